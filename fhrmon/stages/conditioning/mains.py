"""Cancels mains hum by following its frequency, size and phase in each lead.

A fixed notch would have to be wide to catch mains that is off its nominal value, and would then
take a part of the fetal QRS and ring after every maternal one.
"""

import math

import numpy as np
from numba import njit

from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, Signal

BLOCK = 50  # samples; 50 and 60 Hz and their harmonics are orthogonal over a tenth of a second
HARMONICS = 2  # the band-pass removes the higher ones
GAIN = 0.15  # of each block's error, which makes the notch about 0.5 Hz wide
FREQUENCY_GAIN_HZ = 0.12  # per radian of phase error
LARGEST_OFFSET_HZ = 1.5
CLIP = 2.0  # times a lead's usual error, so that a QRS does not move the estimate

_NOMINAL_HZ = {"auto": (50.0, 60.0), "50": (50.0,), "60": (60.0,), "off": ()}
_TONE = np.dtype([("phasor", "c16"), ("error", "c16"), ("usual_error", "f8"), ("n_blocks", "i8")])


class MainsCanceller:
    """One phasor for each lead and tone, and one frequency for all leads."""

    delay_s = BLOCK / FS

    def __init__(self, signal: Signal, usable: Signal, settings: Settings) -> None:
        self.output = Signal(signal.columns)
        self._signal = signal
        self._usable = usable
        self._mains = ""
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Start afresh if the choice of frequency has changed."""
        if settings.conditioning.mains != self._mains:
            self._mains = settings.conditioning.mains
            self._nominal_hz = np.array(_NOMINAL_HZ[self._mains], dtype=float)
            self._hz = self._nominal_hz.copy()
            self._tones = np.zeros((len(self._hz) * HARMONICS, self._signal.columns), _TONE)

    def advance(self) -> None:
        """Clean every whole block."""
        start = self.output.end
        count = (min(self._signal.end, self._usable.end) - start) // BLOCK * BLOCK
        if count > 0:
            rows = self._signal.window(start, start + count)
            usable = self._usable.window(start, start + count)
            _cancel(
                rows, usable, self._nominal_hz, self._hz, self._tones, self.output.extend(count)
            )


@njit(cache=True, nogil=True)
def _cancel(
    rows: Array, usable: Array, nominal_hz: Array, hz: Array, tones: np.ndarray, output: Array
) -> None:
    n_leads = rows.shape[1]
    block, whole = np.empty((n_leads, BLOCK)), np.empty(n_leads, np.bool_)
    waves, turns = np.empty((len(tones), 2, BLOCK)), np.empty(len(tones), np.complex128)
    for start in range(0, len(rows), BLOCK):
        for tone in range(len(tones)):
            turns[tone] = _fill_wave(waves[tone], (tone % HARMONICS + 1) * hz[tone // HARMONICS])
        for lead in range(n_leads):
            whole[lead] = True
            for row in range(BLOCK):
                block[lead, row] = rows[start + row, lead]
                whole[lead] &= usable[start + row, lead] > 0
        _clean(block, whole, tones, waves, turns)
        for lead in range(n_leads):
            for row in range(BLOCK):
                output[start + row, lead] = block[lead, row]
        for mains in range(len(hz)):
            hz[mains] = _steered(hz[mains], nominal_hz[mains], tones[mains * HARMONICS])


@njit(cache=True, nogil=True)
def _fill_wave(wave: Array, hz: float) -> complex:
    """Fill in a block of cosine and sine, and return the turn from one block to the next."""
    step = complex(math.cos(2 * math.pi * hz / FS), math.sin(2 * math.pi * hz / FS))
    phase = complex(1, 0)
    for row in range(BLOCK):
        wave[0, row], wave[1, row] = phase.real, phase.imag
        phase *= step
    return phase


@njit(cache=True, nogil=True, fastmath=True)
def _clean(
    block: Array, whole: np.ndarray, tones: np.ndarray, waves: Array, turns: np.ndarray
) -> None:
    """Subtract the predicted hum from each lead's block, and correct each tone by what is left."""
    for lead in range(len(block)):
        for index in range(len(tones)):
            tone = tones[index, lead]
            tone.n_blocks = tone.n_blocks + 1 if whole[lead] else 0
            tone.phasor *= whole[lead]
            _subtract(block[lead], waves, index, tone.phasor)
    for index in range(len(tones)):
        surprise, n_known = 0.0, 0
        for lead, tone in enumerate(tones[index]):
            tone.error = _measure(block[lead], waves, index) * whole[lead]
            if tone.n_blocks * GAIN >= 1 and tone.usual_error > 1e-100:
                surprise, n_known = surprise + _size(tone.error) / tone.usual_error, n_known + 1
        # One weight for all leads, or the noise that they share would leak into their differences.
        weight = CLIP / max(surprise / max(n_known, 1), CLIP)
        for lead, tone in enumerate(tones[index]):
            gain = max(GAIN, 1 / max(tone.n_blocks, 1))
            if gain > GAIN:  # too little is known yet for the prediction to do
                _subtract(block[lead], waves, index, gain * tone.error)
            else:
                tone.error *= weight
            tone.usual_error += gain * (_size(tone.error) - tone.usual_error)
            tone.phasor = (tone.phasor + gain * tone.error) * turns[index]
            tone.error *= turns[index]


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _size(phasor: complex) -> float:
    return math.sqrt(phasor.real**2 + phasor.imag**2)


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _subtract(block: Array, waves: Array, index: int, phasor: complex) -> None:
    for row in range(BLOCK):
        block[row] -= phasor.real * waves[index, 0, row] - phasor.imag * waves[index, 1, row]


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _measure(block: Array, waves: Array, index: int) -> complex:
    """A tone's phasor, taken from the slope so that the much larger slow waves do not leak in."""
    along, across = 0.0, 0.0
    for row in range(1, BLOCK):
        slope = block[row] - block[row - 1]
        along += slope * waves[index, 0, row]
        across += slope * waves[index, 1, row]
    slope_gain = complex(1 - waves[index, 0, 1], waves[index, 1, 1])
    return complex(along, -across) / (slope_gain * (BLOCK - 1) / 2)


@njit(cache=True, nogil=True)
def _steered(hz: float, nominal_hz: float, tones: np.ndarray) -> float:
    """Move the frequency by the phase error, over the leads in which the hum stands out."""
    lag, weight = 0.0, 1.0
    for tone in tones:
        if tone.n_blocks > 1 and tone.usual_error > 1e-100:
            lag += (tone.error * np.conj(tone.phasor)).imag / tone.usual_error**2
            weight += (tone.phasor.real**2 + tone.phasor.imag**2) / tone.usual_error**2
    # Without hum it drifts back to nominal, ready for when hum comes.
    offset_hz = (hz - nominal_hz) * (1 - 0.1 / weight) + FREQUENCY_GAIN_HZ * lag / weight
    return nominal_hz + min(max(offset_hz, -LARGEST_OFFSET_HZ), LARGEST_OFFSET_HZ)
