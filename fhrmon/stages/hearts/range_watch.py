"""Notices a fetal heart that beats faster than a path can step."""

from collections.abc import Callable

from fhrmon.stages.hearts.track import Track
from fhrmon.stages.streams import samples

LONGEST_RR = samples(0.23)  # a path follows anything slower by itself
SHORTEST_RR = samples(0.14)  # a motor unit fires faster still
STEPS_TO_TELL = 8
LASTS = samples(4)  # after the last such step


class RangeWatch:
    """Counts the steps that skip beats. Such a track never lasts, so they may be of any track."""

    def __init__(self, looks_fetal: Callable[[Track], bool]) -> None:
        self._looks_fetal = looks_fetal
        self._n_steps = 0
        self._until = 0.0

    def is_above(self, now: int) -> bool:
        """Whether the rate is above the range at sample `now`."""
        return self._n_steps >= STEPS_TO_TELL and now < self._until

    def add(self, track: Track, now: int) -> None:
        """Take note of the step that `track` has just made."""
        rr = track.usual_rr / track.beats_per_step
        if track.beats_per_step == 1 or not SHORTEST_RR < rr < LONGEST_RR:
            return
        self._n_steps = self._n_steps + 1 if now < self._until else 1
        self._until = now + LASTS
        if self._n_steps == STEPS_TO_TELL and not self._looks_fetal(track):
            self._n_steps = 0
