"""The ADS1299's own tests: its test signal, its noise, and the impedance of each electrode."""

import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from drivers.ads1299 import N_LEADS, REFERENCE_UV, Inputs, Probe, Signal
from drivers.link.serial_device import BoardLink, SerialDevice
from drivers.source import Samples, SourceError

TEST_SIGNAL_UV = REFERENCE_UV / 2400
"""Either side of zero, as a square wave of about 1 Hz."""
PROBE_HZ = 31.25
PROBE_UV_PER_KOHM = 6 * 4 / np.pi
"""The fundamental of a square wave of 6 nA."""
SETTLE_S, TEST_S, PROBE_S, PROBE_PIECES = 0.2, 1.1, 1.536, 3
PATIENCE_S = 5.0


def _unknown() -> NDArray[np.float64]:
    return np.full(N_LEADS, np.nan)


@dataclass
class ChipResults:
    """One value per channel: NaN if not measured, and an infinite impedance if it is saturated."""

    gain: int
    details: dict[str, str]
    test_signal_uv: NDArray[np.float64] = field(default_factory=_unknown)
    shorted_noise_uv: NDArray[np.float64] = field(default_factory=_unknown)
    impedance_kohm: NDArray[np.float64] = field(default_factory=_unknown)
    reference_kohm: float = np.nan
    broken_off: str | None = None
    """Why the tests were not finished."""


def run_chip_tests(board: SerialDevice, stop: Callable[[], bool] = lambda: False) -> ChipResults:
    """Test a board that is not being monitored. However this ends, it is left set to monitor."""
    # The port is not told of `stop`, or it would give up on restoring the registers.
    with closing(board.open_port(threading.Event())) as port:
        results = ChipResults(board.inputs.gain, board.start(port, board.inputs).details)
        try:
            _run(lambda inputs: board.start(port, inputs), board.inputs, results, stop)
        except SourceError as error:
            results.broken_off = str(error)
        finally:
            board.start(port, board.inputs)
    return results


def _run(
    start: Callable[[Inputs], BoardLink],
    usual: Inputs,
    results: ChipResults,
    stop: Callable[[], bool],
) -> None:
    def listen(seconds: float, inputs: Inputs) -> tuple[Samples, float]:
        link = start(inputs)
        return _collect(link, seconds, stop), link.info.fs

    # Half and half, as a HackEEG does not stream with every input shorted.
    for shorted in (np.arange(N_LEADS) % 2 == 0, np.arange(N_LEADS) % 2 == 1):
        signals = tuple(Signal.SHORTED if each else Signal.TEST for each in shorted)
        samples, _ = listen(TEST_S, replace(usual, used=tuple(range(N_LEADS)), signals=signals))
        low, one_below, one_above, high = np.nanpercentile(samples, [10, 16, 84, 90], axis=0)
        results.test_signal_uv[~shorted] = (high - low)[~shorted] / 2
        results.shorted_noise_uv[shorted] = (one_above - one_below)[shorted] / 2

    used, rail_uv = list(usual.used), REFERENCE_UV / usual.gain
    samples, fs = listen(PROBE_S, replace(usual, probe=Probe.LEADS))
    results.impedance_kohm[used] = _impedance_kohm(samples[:, used], fs, rail_uv)
    attached = tuple(lead for lead in used if np.isfinite(results.impedance_kohm[lead]))
    if attached and usual.reference != "differential":
        samples, fs = listen(PROBE_S, replace(usual, used=attached, probe=Probe.REFERENCE))
        results.reference_kohm = float(
            np.median(_impedance_kohm(samples[:, attached], fs, rail_uv))
        )


def _collect(link: BoardLink, seconds: float, stop: Callable[[], bool]) -> Samples:
    """So much signal after it has settled, with NaN for what was lost."""
    first = round(SETTLE_S * link.info.fs)
    samples = np.full((first + round(seconds * link.info.fs), N_LEADS), np.nan)
    newest, deadline = -1, time.monotonic() + seconds + PATIENCE_S
    while newest < len(samples) and time.monotonic() < deadline:
        if stop():
            raise SourceError("The check was stopped.")
        if frames := link.receive():
            places = newest + np.cumsum(frames.steps)
            samples[places[places < len(samples)]] = frames.samples[places < len(samples)]
            newest = places[-1]
    if np.isnan(samples[first:]).mean() > 0.25:
        raise SourceError(f"{link.info.name} sent too few samples: check its cable or radio.")
    return samples[first:]


def _impedance_kohm(samples: Samples, fs: float, rail_uv: float) -> NDArray[np.float64]:
    """The middle one of several pieces, so that a movement or a damaged byte does not count."""
    tones = [_tone_uv(piece, fs) for piece in np.array_split(samples, PROBE_PIECES)]
    saturated = (np.abs(samples) > 0.999 * rail_uv).mean(axis=0) > 0.1
    return np.where(saturated, np.inf, np.median(tones, axis=0) / PROBE_UV_PER_KOHM)


def _tone_uv(samples: Samples, fs: float) -> NDArray[np.float64]:
    """The amplitude at the probe's frequency. The taper keeps mains out of it."""
    time_s = np.arange(len(samples)) / fs
    phase = 2 * np.pi * PROBE_HZ * time_s
    basis = np.column_stack([np.cos(phase), np.sin(phase), np.vander(time_s, 3)])
    taper = np.sqrt(np.hanning(len(samples)))[:, None] * np.isfinite(samples[:, :1])
    weights = np.linalg.lstsq(basis * taper, np.nan_to_num(samples) * taper)[0]
    return np.hypot(weights[0], weights[1])
