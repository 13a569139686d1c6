"""Finds and follows the fetal heart in what is left once the mother is cancelled."""

import math

from fhrmon.results import Beat, State
from fhrmon.settings import Settings
from fhrmon.stages.evidence.identity import Yardstick
from fhrmon.stages.evidence.phase_lock import is_locked
from fhrmon.stages.evidence.presence import TO_REPORT
from fhrmon.stages.hearts.mother_check import MotherCheck
from fhrmon.stages.hearts.range_watch import RangeWatch
from fhrmon.stages.hearts.recovery import recover
from fhrmon.stages.hearts.reporting import Reporter
from fhrmon.stages.hearts.scout import Scout
from fhrmon.stages.hearts.track import WINDOW, Step, Track
from fhrmon.stages.streams import FS, HOP, BeatLog, Signal, samples
from fhrmon.stages.tracking import acquisition
from fhrmon.stages.tracking.combiner import Combiner, fill_over_noise
from fhrmon.stages.tracking.covariance import SETTLING_HOPS
from fhrmon.stages.tracking.heart_kinds import FETUS

WEAK_Z = 3.2
# A challenger has this many beats, or this long, before a newer one may replace it.
PROBATION_BEATS, PROBATION = 3, samples(6)
# A search score beyond what noise gives counts towards the odds, but never confirms by itself.
NOISE_SCORE, HEAD_START_SHARE, LONGEST_HEAD_START = 50.0, 0.15, 8.0
LOST_AFTER = samples(2)  # without a beat
LOSS_INTERVALS = 2.5  # a shorter hole is one beat that was looked for and was not there
DOUBT_LASTS = samples(15)  # how long "possibly maternal" stands without a new reason
IN_STEP_DOUBT_LASTS = samples(120)  # a fetus that stays in step is cancelled along with her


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
        yardstick: Yardstick | None = None,
    ) -> None:
        self._combiner = combiner = Combiner(residual, usable, FETUS, start)
        self.beats = BeatLog(start)
        self.enhanced = Signal(1, combiner.start)
        self.reporter = Reporter()
        self.recovered: list[Beat] = []
        """Beats that were found late. Whoever reads them empties the list."""
        self.state = State.SEARCHING
        self.track: Track | None = None
        self.delay_s = (2 * HOP + FETUS.lag + FETUS.slack) / FS
        self._challenger: Track | None = None
        self._maternal = maternal
        self._mother_check = MotherCheck(combiner, maternal, leads, yardstick)
        self._scout, self._range = Scout(combiner), RangeWatch(self._mother_check.looks_fetal)
        self._doubt_until = combiner.start
        self._settled = -math.inf
        """Where a beat was last reported or refused. Nothing before it is recovered."""
        self.configure(settings)

    @property
    def above_range(self) -> bool:
        """Whether a fetal heart beats faster than a path can step."""
        return self._range.is_above(self._combiner.end)

    def configure(self, settings: Settings) -> None:
        """Take the two thresholds."""
        self._lowest_z = settings.detector.threshold
        self._tocds_db = settings.tocds.threshold_db

    def advance(self) -> None:
        """Take every hop that is complete."""
        combiner = self._combiner
        # One hop more of the mother's beats, as her P wave comes before them.
        while self._maternal.end >= combiner.end + 2 * HOP and combiner.take_hop():
            self._follow(self._maternal.between(combiner.end - WINDOW, combiner.end + HOP))
            self.beats.end = max(combiner.end - FETUS.lag - FETUS.slack, self.beats.end)
            self._update_state()
            if self.state is State.TRACKING and self.track and self.track.strength >= WEAK_Z:
                self._challenger = None
                self._scout.stand_down()
            elif self._scout.is_due and not self._on_probation():
                self._search()
            self._extend_enhanced()

    def _follow(self, maternal: list[float]) -> None:
        step = self.track.take_hop(maternal, self._lowest_z) if self.track else None
        if challenger := self._challenger:
            challenging = challenger.take_hop(maternal, self._lowest_z)
            if challenging:
                self._range.add(challenger, self._combiner.end)
            if challenging and challenger.presence.present:
                self._challenger = None
                if self._promote(challenger):
                    clear = challenging.position > self.reporter.last_position + FETUS.shortest_rr
                    step = challenging if clear else None
        if step and self.track:
            self._report(step, self.track)

    def _promote(self, challenger: Track) -> bool:
        """Take a confirmed challenger as the track, unless it is hers or contradicts a live one."""
        track = self.track
        live = track and track.presence.present and self.state is State.TRACKING
        if track and live and not challenger.follows(track.positions):
            return False
        if challenger.beats_per_step > 1:
            return False
        if not self._mother_check.admits(challenger):
            self._doubt_until = max(self._doubt_until, self._combiner.end + DOUBT_LASTS)
            return False
        if track and live:
            challenger.time_like(track)
        else:
            self.reporter.interrupt()
        self.track = challenger
        return True

    def _report(self, step: Step, track: Track) -> None:
        self._range.add(track, self._combiner.end)
        if track.beats_per_step > 1:
            step, self._settled = step._replace(seen=False), step.position
        if step.seen:
            allowed = self._mother_check.allows(track)
            self._doubt_until = self._combiner.end
            if self._mother_check.in_step:
                self._doubt_until += IN_STEP_DOUBT_LASTS
            elif not allowed:
                self._doubt_until += DOUBT_LASTS
            self.state = State.TRACKING if allowed else State.POSSIBLY_MATERNAL
            if allowed:
                self.beats.add(step.position)
                if step.position - self._settled > LOSS_INTERVALS * track.usual_rr:
                    found = track, self._combiner, self._maternal
                    self.recovered += recover(*found, self._settled, self._lowest_z)
            else:
                step = step._replace(seen=False)
            self._settled = step.position
        self.reporter.add(step, track.usual_rr)

    def _update_state(self) -> None:
        recent = self.beats.end - self.reporter.last_position <= LOST_AFTER
        if self.state is State.TRACKING and recent:
            return
        if self._combiner.end < self._doubt_until:
            self.state = State.POSSIBLY_MATERNAL
        else:
            self.state = State.SIGNAL_LOST if self.track else State.SEARCHING

    def _on_probation(self) -> bool:
        challenger = self._challenger
        if challenger is None:
            return False
        young = self._combiner.end - challenger.born < PROBATION
        promising = challenger.presence.outlook > TO_REPORT and challenger.n_hers < 2
        recent = self._combiner.end - challenger.positions[-1] < WINDOW
        return (young and challenger.n_judged < PROBATION_BEATS) or (promising and recent)

    def _search(self) -> None:
        combiner, challenger = self._combiner, self._challenger
        maternal = self._maternal.between(combiner.end - acquisition.WINDOW, combiner.end)
        rhythm = self._scout.search(maternal, self._tocds_db)
        beats = rhythm.positions.tolist() if rhythm else []
        if rhythm is None or is_locked(beats, maternal):
            self._challenger = None
        elif not (challenger and challenger.presence.odds > 0 and challenger.follows(beats)):
            head_start = HEAD_START_SHARE * max(rhythm.score - NOISE_SCORE, 0.0)
            self._challenger = Track(combiner, FETUS, rhythm, min(head_start, LONGEST_HEAD_START))

    def _extend_enhanced(self) -> None:
        """Hand over the hop that has just settled, over its noise level."""
        if self._combiner.end - self._combiner.start < SETTLING_HOPS * HOP:
            return
        rows = self.enhanced.extend(HOP)
        if track := self.track or self._challenger:
            fill_over_noise(rows, track.signal, track.noise, len(track.noise) - SETTLING_HOPS)
        else:
            rows[:] = 0
