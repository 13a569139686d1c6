"""Finds and follows the fetal heart in what is left once the mother is cancelled."""

from dataclasses import replace

import numpy as np

from fhrmon.results import Beat, State
from fhrmon.settings import Settings
from fhrmon.stages import identity
from fhrmon.stages.acquisition import WINDOW as SEARCH_WINDOW
from fhrmon.stages.acquisition import Search
from fhrmon.stages.combiner import Combiner
from fhrmon.stages.covariance import SETTLING_HOPS
from fhrmon.stages.hearts import FETUS
from fhrmon.stages.presence import HIGHEST_ODDS
from fhrmon.stages.reporting import Reporter
from fhrmon.stages.streams import FS, HOP, BeatLog, Signal, samples
from fhrmon.stages.track import WINDOW, Step, Track

FIRST_SEARCH = samples(4)
SEARCH_EVERY = samples(1)  # while the track is weak
PROBATION = 3  # a challenger has this long before a newer one may replace it
IDENTITY_EVERY = samples(5)
LOST_AFTER = samples(2)  # without a beat
LOCK_BEATS = 8
LONGEST_LOCK = samples(10)  # two free hearts whose rates cross keep step for less than this
STRENGTH_RATE = 0.15
WEAK_Z = 3.2


class FetalTracker:
    """Follows one track, and while that is weak lets a fresh one challenge it.

    `leads` are the leads before cancelling, which show what the mother looks like.
    """

    def __init__(
        self,
        residual: Signal,
        usable: Signal,
        maternal: BeatLog,
        settings: Settings,
        start: int = 0,
        leads: Signal | None = None,
    ) -> None:
        self.beats = BeatLog(start)
        self.reporter = Reporter()
        self.track: Track | None = None
        self._challenger: Track | None = None
        self._combiner = Combiner(residual, usable, FETUS, start)
        self.enhanced = Signal(1, self._combiner.start)
        self._maternal, self._leads = maternal, leads
        self._next_search = self._combiner.start + FIRST_SEARCH
        self._next_identity = start
        self._looks_fetal = True
        self._locked_since: float | None = None
        self._strength = 0.0
        self.state = State.SEARCHING
        self.delay_s = (HOP + self._combiner.reach + FETUS.lag + FETUS.slack) / FS
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Take the two thresholds."""
        self._lowest_z = settings.detector.threshold
        self._tocds_db = settings.tocds.threshold_db

    def advance(self) -> None:
        """Take every hop that is complete."""
        combiner = self._combiner
        while self._maternal.end >= combiner.end + 2 * HOP and combiner.take_hop():
            maternal = self._maternal.between(combiner.end - WINDOW, combiner.end + HOP)
            if step := self._steps(maternal):
                self._report(step)
            if combiner.end >= self._next_search and self._is_weak():
                self._search()
            self.beats.end = max(combiner.end - FETUS.lag - FETUS.slack, self.beats.end)
            self._publish()

    def take_beats(self) -> list[Beat]:
        """Hand over the beats decided since the last call."""
        return self.reporter.take()

    def _steps(self, maternal: list[float]) -> list[Step]:
        steps = self.track.take_hop(maternal, self._lowest_z) if self.track else None
        if (challenger := self._challenger) is None:
            return steps
        challenging = challenger.take_hop(maternal, self._lowest_z)
        if not challenger.presence.present:
            return steps
        self._challenger = None
        if self._is_locked(challenger) or not self._is_fetal(challenger):
            if self.state is not State.TRACKING:
                self.state = State.POSSIBLY_MATERNAL
            return steps
        if self.track and self.track.presence.outlook >= HIGHEST_ODDS:
            if not identity.is_locked(list(challenger.positions)[-4:], list(self.track.positions)):
                return steps
        self.track, self._looks_fetal, self._locked_since = challenger, True, None
        self._next_identity = self._combiner.end + IDENTITY_EVERY
        self._strength = WEAK_Z + 1
        self.reporter.interrupt()
        earliest = self.reporter.last_position + FETUS.shortest_rr
        return challenging if challenging.position > earliest else None

    def _report(self, step: Step) -> None:
        track, end = self.track, self._combiner.end
        assert track is not None
        if not step.near_mother:
            self._strength += STRENGTH_RATE * (min(step.z, 6.0) - self._strength)
        if step.seen and end >= self._next_identity:
            self._looks_fetal = self._is_fetal(track)
            self._next_identity = end + (IDENTITY_EVERY if self._looks_fetal else SEARCH_EVERY)
        if not self._is_locked(track):
            self._locked_since = None
        elif self._locked_since is None:
            self._locked_since = step.position
        too_long = (
            self._locked_since is not None and step.position - self._locked_since > LONGEST_LOCK
        )
        if step.seen and (too_long or not self._looks_fetal):
            step, self.state = replace(step, seen=False), State.POSSIBLY_MATERNAL
        self.reporter.add(step, track.usual_rr)
        if step.seen:
            self.beats.add(step.position)
            self.state = State.TRACKING

    def _is_weak(self) -> bool:
        return self.state is not State.TRACKING or self._strength < WEAK_Z

    def _search(self) -> None:
        end, challenger = self._combiner.end, self._challenger
        if challenger and (
            challenger.n_judged < PROBATION
            and end - challenger.born < 3000
            or challenger.presence.outlook > 6
        ):
            return
        self._next_search = end + SEARCH_EVERY
        maternal = self._maternal.between(end - SEARCH_WINDOW, end)
        rhythm = Search(self._combiner, FETUS, maternal).best(self._tocds_db)
        self._challenger = rhythm and Track(self._combiner, FETUS, rhythm)

    def _is_locked(self, track: Track) -> bool:
        beats = list(track.positions)[-LOCK_BEATS:]
        return identity.is_locked(beats, self._maternal.between(beats[0] - FS, self._combiner.end))

    def _is_fetal(self, track: Track) -> bool:
        if self._leads is None:
            return True
        end = self._combiner.end
        span = max(end - SEARCH_WINDOW, self._combiner.start), end
        heart = identity.shape_at(self._combiner.leads, track.positions, *span)
        mother = identity.shape_at(self._leads, self._maternal.between(*span), *span)
        self.shapes = heart, mother
        return heart is not None and identity.is_fetal(heart, mother)

    def _publish(self) -> None:
        if (
            self.state is State.TRACKING
            and self.beats.end - self.reporter.last_position > LOST_AFTER
        ):
            self.state = State.SIGNAL_LOST
        if self._combiner.end - self._combiner.start >= SETTLING_HOPS * HOP:
            track, rows = self.track or self._challenger, self.enhanced.extend(HOP)
            noise = track.noise[-SETTLING_HOPS] if track else 0.0
            if track and noise > 0:
                np.divide(track.signal[-SETTLING_HOPS * HOP :][:HOP], noise, out=rows[:, 0])
            else:
                rows[:] = 0
