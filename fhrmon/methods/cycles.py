"""Cuts time into maternal cycles, for the methods that work a cycle at a time."""

from typing import NamedTuple

from fhrmon.stages.streams import BeatLog, samples

SHORTEST_CYCLE = samples(0.2)
LONGEST_CYCLE = samples(1.4)  # 43 bpm. Waiting longer would delay the fetal beats too much.


class Cycle(NamedTuple):
    """A stretch of samples. It is whole if it runs from one maternal R peak to the next."""

    start: int
    stop: int
    whole: bool


class MaternalCycles:
    """Hands out cycles that follow on from each other, even while no maternal beat comes."""

    def __init__(self, maternal: BeatLog, start: int) -> None:
        self._maternal = maternal
        self._start = start
        self._starts_on_beat = False

    def peek(self) -> Cycle | None:
        """Return the next cycle, or None if its end is not known yet."""
        start, latest = self._start, self._start + LONGEST_CYCLE
        if beats := self._maternal.between(start + SHORTEST_CYCLE, latest - 1):
            return Cycle(start, round(beats[0]), self._starts_on_beat)
        return Cycle(start, latest, False) if self._maternal.end >= latest else None

    def pass_over(self, cycle: Cycle) -> None:
        """Move on to the cycle after this one."""
        self._start = cycle.stop
        self._starts_on_beat = cycle.stop - cycle.start < LONGEST_CYCLE
