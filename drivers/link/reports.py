"""Turns what is seen sample by sample into a few notices."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from drivers.link.rate_check import INTOLERABLE_ERROR, NOTICED_ERROR
from drivers.source import Notice, NoticeKind, SourceInfo

LOSS_REPORT_EVERY_S = 10.0
BURST_PAUSE_S = 0.38
"""Longer than a driver holds frames back, and shorter than an FTDI adapter's half second."""
BURSTS, BURSTS_WITHIN_S = 5, 8.0
"""So many pauses in so short a time are the connection's habit, and no accident."""
CONTACT_CHANGE_S = 0.2
"""Lead-off flags are judged over this long, so that one damaged status word changes nothing."""
OFF_SHARE, STILL_OFF_SHARE = 0.5, 0.1
"""Mains can pull an open input off its rail for part of each cycle."""
HYSTERESIS = 0.75
"""A rate error must fall to this share of a limit to count as under it again."""


class LossReport:
    """Tells of the first loss at once, and sums up what follows."""

    def __init__(self, fs: float) -> None:
        self._fs = fs
        self._reported = 0
        self._next_report_s = -np.inf

    def update(self, lost: int, now: float) -> list[Notice]:
        """Take the number of samples lost since the start."""
        new = lost - self._reported
        if new == 0 or now < self._next_report_s:
            return []
        self._reported, self._next_report_s = lost, now + LOSS_REPORT_EVERY_S
        text = f"Samples lost or damaged on the way: {new} ({new / self._fs:.3f} s), left as gaps."
        return [Notice(NoticeKind.SAMPLES_LOST, text)]


class BurstReport:
    """Says once that samples come in bursts. That loses none, but it delays everything."""

    def __init__(self, advice: str) -> None:
        self._advice = advice
        self._bursts_s: deque[float] = deque(maxlen=BURSTS)
        self._told = False

    def update(self, pause_s: float, now: float) -> list[Notice]:
        """Take the length of the silence before frames that have just arrived."""
        if self._told or pause_s < BURST_PAUSE_S:
            return []
        self._bursts_s.append(now)
        if len(self._bursts_s) < BURSTS or now - self._bursts_s[0] > BURSTS_WITHIN_S:
            return []
        self._told = True
        text = f"Samples come in bursts {pause_s:.1f} s apart, which delays the display"
        return [Notice(NoticeKind.WARNING, f"{text}: {self._advice}.")]


class RateReport:
    """Says when the true rate is off, and whether heart rates can still be trusted."""

    def __init__(self, fs: float, advice: str) -> None:
        self._fs = fs
        self._advice = advice
        self._noticed = False
        self.trusted = True

    def update(self, error: float) -> list[Notice]:
        """Take the true rate over the nominal one, less 1."""
        noticed = abs(error) > NOTICED_ERROR * (HYSTERESIS if self._noticed else 1)
        trusted = abs(error) <= INTOLERABLE_ERROR * (1 if self.trusted else HYSTERESIS)
        if (noticed, trusted) == (self._noticed, self.trusted):
            return []
        self._noticed, self.trusted = noticed, trusted
        if not noticed:
            return [Notice(NoticeKind.WARNING, f"The sample rate is {self._fs:g} Hz again.")]
        text = f"The true sample rate is {self._fs * (1 + error):.1f} Hz, not {self._fs:g} Hz, so "
        if trusted:
            text += f"heart rates read {abs(error):.1%} too {'low' if error > 0 else 'high'}."
        else:
            text += f"heart rates are withheld; {self._advice}."
        return [Notice(NoticeKind.WRONG_RATE, text)]


class ContactReport:
    """Steadies the amplifier's lead-off flags."""

    def __init__(self, info: SourceInfo, wiring_advice: str) -> None:
        self.lead_off: tuple[bool, ...] | None = None
        self._labels = info.labels
        self._in_use = np.isin(np.arange(len(info.labels)), info.used)
        self._wiring_advice = wiring_advice
        self._needed = round(CONTACT_CHANGE_S * info.fs)
        self._recent = np.zeros((0, len(info.labels)), dtype=bool)

    def update(self, flags: NDArray[np.bool_]) -> list[Notice]:
        """Take the flags of the next frames, shaped (frames, leads)."""
        self._recent = np.concatenate([self._recent, flags])[-self._needed :]
        was_off = np.array(self.lead_off or [False] * len(self._labels))
        off_share = self._recent.sum(axis=0) / self._needed
        off = self._in_use & (off_share > np.where(was_off, STILL_OFF_SHARE, OFF_SHARE))
        self.lead_off = tuple(off.tolist())
        notices = []
        names = self._names(off & ~was_off)
        if names and off.sum() == self._in_use.sum() > 1:
            text = f"All leads are off: check the reference and the bias; {self._wiring_advice}."
            notices.append(Notice(NoticeKind.WARNING, text))
        elif names:
            text = (
                f"Electrode off or input saturated on {names}: check the contact, "
                "and if it is good add ,gain=8 to the source."
            )
            notices.append(Notice(NoticeKind.WARNING, text))
        if names := self._names(was_off & ~off):
            notices.append(Notice(NoticeKind.WARNING, f"Contact is back on {names}."))
        return notices

    def _names(self, chosen: NDArray[np.bool_]) -> str:
        return ", ".join(self._labels[lead] for lead in np.flatnonzero(chosen))
