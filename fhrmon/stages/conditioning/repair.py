"""Makes each raw lead continuous, and marks where it holds no signal.

The level at the first sample is removed, and so is every later step, as from an electrode that
comes off or back. The filters that follow therefore never ring on an offset.
"""

import numpy as np
from numba import njit

from fhrmon.results import Contact
from fhrmon.settings import Settings
from fhrmon.stages.streams import Array, Signal

BRIDGE_S = 0.024  # a longer gap could hide a whole fetal QRS
CURVED_BRIDGE_S = 0.006  # over a longer gap, a cubic swings on the noise
FLAT_S = 0.3  # no live lead repeats one value for so long
RAIL_UV = 1000.0  # a lead stuck further than this from zero is at the end of its range
STEP_FACTOR = 8.0  # times the steepest recent slope, which is a QRS
SLOPE_MEMORY_S = 5.0
SLOPE_KNOWN_S = 2.0  # by now there has been a QRS
LARGEST_UV = 1e12  # beyond any amplifier, and still safe to cube

_GOOD, _FLAT, _RAILED, _MISSING = range(4)
_CONTACTS = (Contact.GOOD, Contact.FLAT, Contact.RAILED, Contact.MISSING)
_LEAD = np.dtype(
    [
        ("last_uv", "f8"),
        ("output_uv", "f8"),
        ("steepest_uv", "f8"),
        ("n_seen", "i8"),
        ("n_same", "i8"),
        ("contact", "i8"),
    ]
)


class LeadRepair:
    """Works at the input's own rate. `usable` is 1 where `output` is signal, else 0."""

    def __init__(self, raw: Signal, fs: float) -> None:
        self.output = Signal(raw.columns)
        self.usable = Signal(raw.columns)
        self._raw = raw
        self._fs = float(fs)
        self._reach = round(BRIDGE_S * fs) + 2
        self._leads = np.zeros(raw.columns, _LEAD)
        self._leads["contact"] = _MISSING
        self._excluded: list[int] = []
        self.delay_s = self._reach / fs

    @property
    def contact(self) -> tuple[Contact, ...]:
        """The present condition of each lead."""
        return tuple(
            Contact.EXCLUDED if lead in self._excluded else _CONTACTS[code]
            for lead, code in enumerate(self._leads["contact"].tolist())
        )

    def configure(self, settings: Settings) -> None:
        """Take the leads to leave out."""
        numbers = settings.conditioning.excluded_leads
        self._excluded = [number - 1 for number in numbers if number <= self._raw.columns]

    def advance(self) -> None:
        """Repair as far as the far side of a short gap can be seen."""
        start, stop = self.output.end, self._raw.end - self._reach
        if stop <= start:
            return
        raw = self._raw.window(start - self._reach, stop + self._reach)
        output, usable = self.output.extend(stop - start), self.usable.extend(stop - start)
        _repair(raw, self._reach, self._fs, self._leads, output, usable)
        if self._excluded:
            usable[:, self._excluded] = 0


@njit(cache=True, nogil=True)
def _repair(
    raw: Array, reach: int, fs: float, leads: np.ndarray, output: Array, usable: Array
) -> None:
    n_flat, n_known, fading = FLAT_S * fs, SLOPE_KNOWN_S * fs, 1 - 1 / (SLOPE_MEMORY_S * fs)
    for row in range(len(output)):
        for column in range(len(leads)):
            lead, value = leads[column], raw[row + reach, column]
            if not abs(value) < LARGEST_UV and lead.contact != _MISSING:
                value = _bridged(raw[:, column], row + reach, reach - 2, CURVED_BRIDGE_S * fs)
            if not abs(value) < LARGEST_UV:
                lead.contact = _MISSING
            else:
                change = 0.0 if lead.contact == _MISSING else value - lead.last_uv
                lead.n_same = lead.n_same + 1 if value == lead.last_uv else 0
                lead.last_uv = value
                if lead.n_same >= n_flat:
                    lead.contact = _RAILED if abs(value) > RAIL_UV else _FLAT
                else:
                    lead.output_uv += _unless_step(lead, change, n_known, fading)
                    lead.contact = _GOOD
            output[row, column] = lead.output_uv
            usable[row, column] = lead.contact == _GOOD


@njit(cache=True, nogil=True, inline="always")
def _unless_step(lead: np.record, change_uv: float, n_known: float, fading: float) -> float:
    """Return the change from one sample to the next, or zero if no heart could have made it."""
    if lead.contact != _GOOD or change_uv == 0:
        return 0.0
    lead.n_seen += 1
    if lead.n_seen > n_known and abs(change_uv) > STEP_FACTOR * lead.steepest_uv:
        lead.steepest_uv *= 1.5  # so that a lasting rise in gain is soon accepted
        return 0.0
    lead.steepest_uv = max(lead.steepest_uv * fading, abs(change_uv))
    return change_uv


@njit(cache=True, nogil=True)
def _bridged(lead: Array, at: int, n_longest: int, n_curved: float) -> float:
    """Interpolate a missing sample, or return NaN if its gap is too long."""
    before, after = at - 1, at + 1
    while at - before <= n_longest and not abs(lead[before]) < LARGEST_UV:
        before -= 1
    while after - before <= n_longest and not abs(lead[after]) < LARGEST_UV:
        after += 1
    span = after - before
    if span > n_longest + 1:
        return np.nan
    share, slope = (at - before) / span, (lead[after] - lead[before]) / span
    straight = lead[before] + slope * (at - before)
    bend_before = (lead[before] - lead[before - 1] - slope) / (span + 1)
    bend_after = (slope - lead[after + 1] + lead[after]) / (span + 1)
    weight_after = (share * span + 1) / (span + 2)
    bend = (1 - weight_after) * bend_before + weight_after * bend_after
    if span > n_curved + 1 or not np.isfinite(bend):
        return straight
    return straight + bend * (at - before) * (after - at)
