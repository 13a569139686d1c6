"""Holds the beats of a published method to the same standard as the default chain's.

Those methods report their best guess whatever the input. So the default chain keeps running beside
them, and a beat is handed over only where it has found the fetus too.
"""

from collections import deque

from fhrmon.results import Beat
from fhrmon.stages.streams import FS, BeatLog, samples
from fhrmon.stages.tracking.heart_kinds import FETUS

TOLERANCE = samples(0.05)
UNGUARDED_CONFIDENCE = 0.5  # the methods give none


class CrossCheck:
    """Passes on a method's beats, at the method's own times. Unless `strict`, it passes all."""

    def __init__(self, beats: BeatLog, inserted: BeatLog, start: int, strict: bool) -> None:
        self._beats, self._inserted, self._strict = beats, inserted, strict
        self._end = start
        self._witnesses: deque[Beat] = deque(maxlen=64)
        self._last: float | None = None
        self._last_witness: Beat | None = None

    def take(self, witnesses: list[Beat], decided: int) -> tuple[list[Beat], list[float]]:
        """Return new beats and inserted times, given the default chain's beats up to `decided`."""
        self._witnesses += witnesses
        start, stop = self._end, min(self._beats.end, decided - TOLERANCE)
        self._end = max(start, stop)
        check = self._witnessed if self._strict else self._unchecked
        beats = [beat for at in self._beats.between(start, stop) if (beat := check(at))]
        inserted = [
            at / FS
            for at in self._inserted.between(start, stop)
            if not self._strict or self._witness_at(at) is not None
        ]
        return beats, inserted

    def _witness_at(self, position: float) -> int | None:
        near = (abs(beat.time * FS - position) <= TOLERANCE for beat in self._witnesses)
        return next((index for index, is_near in enumerate(near) if is_near), None)

    def _witnessed(self, position: float) -> Beat | None:
        index = self._witness_at(position)
        if index is None or (witness := self._witnesses[index]) is self._last_witness:
            return None
        rr_ms = None
        if self._last and witness.rr_ms and self._witnesses[index - 1] is self._last_witness:
            rr_ms = 1000 * (position - self._last) / FS
        self._last, self._last_witness = position, witness
        return Beat(position / FS, rr_ms, witness.confidence)

    def _unchecked(self, position: float) -> Beat:
        last, self._last = self._last, position
        measured = last and position - last <= FETUS.longest_rr
        rr_ms = None
        if last and measured and not self._inserted.between(last, position):
            rr_ms = 1000 * (position - last) / FS
        return Beat(position / FS, rr_ms, UNGUARDED_CONFIDENCE)
