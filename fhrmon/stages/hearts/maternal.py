"""Finds and follows the mother's heart, also where it is faint or the fetus is larger."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.signal import butter

from fhrmon.settings import Settings
from fhrmon.stages.conditioning.filters import SosFilter
from fhrmon.stages.evidence import identity
from fhrmon.stages.evidence.presence import TO_CONFIRM
from fhrmon.stages.evidence.shape import Shape, shape_at
from fhrmon.stages.hearts.odd_beats import MaternalReporter
from fhrmon.stages.hearts.track import Track
from fhrmon.stages.streams import FS, HOP, BeatLog, Signal, samples
from fhrmon.stages.tracking.acquisition import WINDOW, Rhythm, Search
from fhrmon.stages.tracking.combiner import Combiner
from fhrmon.stages.tracking.heart_kinds import MOTHER

LOW_BAND_SOS = butter(2, 28, fs=FS, output="sos")  # favours her QRS over the fetus's
LOW_BAND_DELAY = 4
FIRST_SEARCH = samples(3.8) + MOTHER.phase
SEARCH_EVERY, LONGEST_PAUSE = samples(1.4), samples(4)  # while she is not found
LONGEST_BETWEEN_REVIEWS = samples(60)
TOCDS_THRESHOLD_DB = 3.0
CREDIBLE_SCORE, CREDIBLE_SCORE_PER_BEAT = 35.0, 5.0  # noise does not reach both
CLEAR_SCORE_PER_BEAT = 9.0  # asked of waves too wide for a QRS, as electrode motion makes them
SAME_RATE = 0.08
LARGER_IN_ONE_LEAD = 1.4  # one lead cannot null the fetus, so she must stand this far above it
LOWEST_Z = 2.5
WORTH_CANCELLING_Z, WORTH_CANCELLING_HEIGHT = 5.0, 0.5  # even if her rhythm is in doubt


class MaternalTracker:
    """`beats` holds every beat worth cancelling, and `reporter` those that may be shown."""

    def __init__(
        self, leads: Signal, usable: Signal, yardstick: identity.Yardstick | None = None
    ) -> None:
        self.beats = BeatLog()
        self.yardstick = yardstick or identity.Yardstick()
        self._leads = leads
        self._low_band = SosFilter(leads, LOW_BAND_SOS, LOW_BAND_DELAY)
        self._combiner = Combiner(self._low_band.output, usable, MOTHER, 0)
        self._reporting = MaternalReporter(self._low_band.output, usable)
        self.reporter = self._reporting.reporter
        self._last_seen = -math.inf
        self._track: Track | None = None
        self._next_search = FIRST_SEARCH
        self._pause = SEARCH_EVERY
        self._lone_fetus: Shape | None = None
        self._rival: Shape | None = None
        """A fetus that has once been too large for a single lead to follow her beside it."""
        self._nameless = False
        """Whether the heart that is followed may be the fetus. It is cancelled, but not shown."""
        behind = HOP + self._combiner.reach + MOTHER.lag + MOTHER.slack
        self.delay_s = self._low_band.delay_s + behind / FS

    def configure(self, settings: Settings) -> None:
        """There is nothing to set."""

    def advance(self) -> None:
        """Take every hop that is complete."""
        self._low_band.advance()
        while self._combiner.take_hop():
            if self._track:
                self._follow(self._track)
            if self._combiner.end >= self._next_search:
                self._search()
            if self._combiner.end >= FIRST_SEARCH:
                self.beats.end = self._combiner.end - MOTHER.lag - MOTHER.slack
                self._reporting.take_hop(self.beats.end)

    def _follow(self, track: Track) -> None:
        step = track.take_hop([], LOWEST_Z)
        if step and step.position > self._last_seen + MOTHER.shortest_rr / 2:
            self._reporting.add(
                step._replace(seen=False) if self._nameless else step, track.usual_rr
            )
            self._last_seen = step.position if step.seen else self._last_seen
            if step.seen or (step.z > WORTH_CANCELLING_Z and step.height > WORTH_CANCELLING_HEIGHT):
                self.beats.add(step.position)
        if self._pause > LONGEST_PAUSE and not self._is_present():
            self._pause = SEARCH_EVERY
            self._next_search = min(self._next_search, self._combiner.end + SEARCH_EVERY)

    def _is_present(self) -> bool:
        recent = self._combiner.end - self._last_seen < 2.5 * MOTHER.longest_rr
        if self._track is None or not self._track.presence.present:
            return False
        return recent or self._combiner.end - self._track.born < 2 * MOTHER.longest_rr

    def _search(self) -> None:
        """Look for her if she is lost. Otherwise check, ever less often, that this is her."""
        end, followed = self._combiner.end, self._track if self._is_present() else None
        self._next_search = end + self._pause
        settled = followed and not self._rival
        self._pause = min(2 * self._pause, LONGEST_BETWEEN_REVIEWS if settled else LONGEST_PAUSE)
        shape = self._shape(followed.positions) if followed else None
        if shape and self._is_plainly_hers(shape):
            self._nameless = False
            return
        rhythm = self._find_mother()
        if rhythm is None or (followed and followed.follows(rhythm.positions.tolist())):
            return
        self._track = Track(self._combiner, MOTHER, rhythm, TO_CONFIRM)
        self._pause, self._next_search = 4 * SEARCH_EVERY, end + 2 * SEARCH_EVERY
        self.reporter.interrupt()
        if end == FIRST_SEARCH:  # nothing has been decided yet, so these can still be cancelled
            for position in rhythm.positions[rhythm.z > LOWEST_Z].tolist():
                if 0 <= position < end - MOTHER.lag:
                    self.beats.add(position)

    def _find_mother(self) -> Rhythm | None:
        """The strongest rhythm, unless that is the fetus."""
        search = Search(self._combiner, MOTHER, [])
        first = _credible(search)
        shape = self._shape(first.positions.tolist()) if first else None
        if first is None or shape is None:
            return None
        self._nameless = False
        if self._is_plainly_hers(shape):
            return first
        search.remove(first)
        second = _credible(search)
        # At the same rate, the second may be the first one's P or T wave.
        if second and abs(math.log(second.rr / first.rr)) > SAME_RATE:
            other = self._shape(second.positions.tolist(), first.positions.tolist())
            if other and identity.could_be_mother(other):
                if self.yardstick.is_fetal(other, shape):
                    return self._if_apart(first, shape, other) if self._rival else first
                if self.yardstick.is_fetal(shape, other):
                    self._reporting.forget()
                    return self._if_apart(second, other, shape)
        # A lone fetus stays one as it slows.
        if not (self._lone_fetus and identity.looks_unchanged(shape, self._lone_fetus)):
            self._lone_fetus = shape if self.yardstick.is_fetal(shape, None) else None
        if self._lone_fetus:
            self._reporting.forget()
            return None
        self._nameless = self.yardstick.cannot_tell(shape)
        clear = first.score > CLEAR_SCORE_PER_BEAT * len(first.z)
        return first if clear or identity.could_be_mother(shape) else None

    def _is_plainly_hers(self, shape: Shape) -> bool:
        apart = self._rival is None or self._can_keep_apart(shape, self._rival)
        return apart and identity.is_surely_adult(shape)

    def _if_apart(self, rhythm: Rhythm, mother: Shape, fetus: Shape) -> Rhythm | None:
        if self._can_keep_apart(mother, fetus):
            return rhythm
        self._track = None  # if it is not on the fetus yet, it soon would be
        self.yardstick.mother, self._rival = mother, fetus
        return None

    def _can_keep_apart(self, mother: Shape, fetus: Shape) -> bool:
        several_leads = np.count_nonzero(self._combiner.whitener().diagonal()) > 1
        return bool(several_leads) or mother.size_uv >= LARGER_IN_ONE_LEAD * fetus.size_uv

    def _shape(self, positions: Sequence[float], others: Sequence[float] = ()) -> Shape | None:
        end = self._combiner.end
        return shape_at(self._leads, positions, max(end - WINDOW, 0), end, others)


def _credible(search: Search) -> Rhythm | None:
    rhythm = search.best(TOCDS_THRESHOLD_DB)
    if rhythm and rhythm.score > max(CREDIBLE_SCORE, CREDIBLE_SCORE_PER_BEAT * len(rhythm.z)):
        return rhythm
    return None
