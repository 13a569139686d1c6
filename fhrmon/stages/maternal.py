"""Finds and follows the mother's heart, also where it is faint or the fetus is larger."""

import numpy as np
from scipy.signal import butter

from fhrmon.results import Beat
from fhrmon.settings import Settings
from fhrmon.stages import identity
from fhrmon.stages.acquisition import WINDOW, Rhythm, Search
from fhrmon.stages.combiner import Combiner
from fhrmon.stages.filters import SosFilter
from fhrmon.stages.hearts import MOTHER
from fhrmon.stages.presence import TO_CONFIRM
from fhrmon.stages.reporting import Reporter
from fhrmon.stages.streams import FS, HOP, BeatLog, Signal, samples
from fhrmon.stages.track import Track

LOW_BAND_SOS = butter(2, 28, fs=FS, output="sos")  # favours her QRS over the fetus's
LOW_BAND_DELAY = 4
FIRST_SEARCH = samples(3.8) + MOTHER.phase
SEARCH_EVERY = samples(1.4)  # while she is not found
LONGEST_BETWEEN_REVIEWS = samples(60)
TOCDS_THRESHOLD_DB = 3.0
CREDIBLE_SCORE = 5.0  # per beat
SAME_RATE = 0.08
LOWEST_Z = 2.5
CLEARLY_ADULT_HZ = 19.0
LONE_FETUS_RR = 0.55 * FS  # 109 bpm


class MaternalTracker:
    """`beats` holds every beat worth cancelling, and `reporter` those that may be shown."""

    def __init__(self, leads: Signal, usable: Signal) -> None:
        self.beats = BeatLog()
        self.reporter = Reporter()
        self._leads = leads
        self._low_band = SosFilter(leads, LOW_BAND_SOS, LOW_BAND_DELAY)
        self._combiner = Combiner(self._low_band.output, usable, MOTHER, 0)
        self._track: Track | None = None
        self._next_search = FIRST_SEARCH
        self._review_after = SEARCH_EVERY
        self._lone_fetus = False
        behind = HOP + self._combiner.reach + MOTHER.lag + MOTHER.slack
        self.delay_s = self._low_band.delay_s + behind / FS

    def configure(self, settings: Settings) -> None:
        """There is nothing to set."""

    def advance(self) -> None:
        """Take every hop that is complete."""
        self._low_band.advance()
        while self._combiner.take_hop():
            self._follow()
            if self._combiner.end >= self._next_search:
                self._search()
            if self._combiner.end >= FIRST_SEARCH:
                self.beats.end = self._combiner.end - MOTHER.lag - MOTHER.slack

    def take_beats(self) -> list[Beat]:
        """Hand over the beats decided since the last call."""
        return self.reporter.take()

    def _follow(self) -> None:
        if self._track is None:
            return
        if step := self._track.take_hop([], LOWEST_Z):
            self.reporter.add(step, self._track.usual_rr)
            if step.seen or (step.z > 2 * LOWEST_Z and step.height > 0.5):
                self.beats.add(step.position)
        if not self._track.presence.present:
            self._next_search = min(self._next_search, self._combiner.end + SEARCH_EVERY)

    def _search(self) -> None:
        """Look for her if she is lost. Otherwise check, ever less often, that this is her."""
        end, track = self._combiner.end, self._track
        present = track is not None and track.presence.present
        longer = min(2 * self._review_after, LONGEST_BETWEEN_REVIEWS)
        self._review_after = longer if present else SEARCH_EVERY
        self._next_search = end + self._review_after
        if track is not None and present:
            shape = self._shape(list(track.positions))
            if shape is not None and shape.centre_hz < CLEARLY_ADULT_HZ:
                return
        rhythm = self._find_mother()
        if rhythm is None:
            return
        if track is not None and present and _shared(rhythm, track):
            return
        self._track = Track(self._combiner, MOTHER, rhythm, TO_CONFIRM)
        if end == FIRST_SEARCH:
            for position in rhythm.positions[rhythm.z > LOWEST_Z]:
                if position < end - MOTHER.lag - MOTHER.slack:
                    self.beats.add(float(position))

    def _find_mother(self) -> Rhythm | None:
        search = Search(self._combiner, MOTHER, [])
        first = search.best(TOCDS_THRESHOLD_DB)
        if first is None or not _credible(first) or not (shape := self._shape(first.positions)):
            return None
        search.remove(first)
        second = search.best(TOCDS_THRESHOLD_DB)
        # At the same rate, the second may be the first one's P or T wave.
        if second and _credible(second) and abs(np.log(_rr(second) / _rr(first))) > SAME_RATE:
            other = self._shape(second.positions)
            return second if other and identity.is_fetal(shape, other) else first
        # A lone heart is the mother's unless all speaks for a fetus. It stays one as it slows.
        fast = _rr(first) < LONE_FETUS_RR
        self._lone_fetus = identity.is_fetal(shape, None) and bool(fast or self._lone_fetus)
        return None if self._lone_fetus else first

    def _shape(self, positions: list[float]) -> identity.Shape | None:
        end = self._combiner.end
        return identity.shape_at(self._leads, positions, max(end - WINDOW, 0), end)


def _credible(rhythm: Rhythm) -> bool:
    return rhythm.score > CREDIBLE_SCORE * len(rhythm.positions)


def _rr(rhythm: Rhythm) -> float:
    return float(np.median(np.diff(rhythm.positions)))


def _shared(rhythm: Rhythm, track: Track) -> bool:
    return identity.is_locked(list(track.positions)[-5:], rhythm.positions)
