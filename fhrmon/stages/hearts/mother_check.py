"""Keeps watch that the rhythm followed as the fetus is not the mother's."""

from fhrmon.stages.evidence import identity, phase_lock
from fhrmon.stages.evidence.shape import Shape, shape_at
from fhrmon.stages.hearts.track import Track
from fhrmon.stages.streams import FS, BeatLog, Signal, samples
from fhrmon.stages.tracking.acquisition import WINDOW
from fhrmon.stages.tracking.combiner import Combiner

CHECK_EVERY = samples(15)  # a mean beat takes longer than this to change
RECHECK_AFTER = samples(1)
LONE_Z = 4.5  # leads that show no mother are more likely to show noise than a fetus
SAME_RATE = 0.05
LOCK_BEATS = 8
LONGEST_LOCK = samples(20)  # two free hearts whose rates cross keep step for less than this


class MotherCheck:
    """Without `leads`, the leads before cancelling, it can only check for phase lock."""

    def __init__(
        self,
        combiner: Combiner,
        maternal: BeatLog,
        leads: Signal | None,
        yardstick: identity.Yardstick | None = None,
    ) -> None:
        self._combiner, self._maternal, self._leads = combiner, maternal, leads
        self._yardstick = yardstick or identity.Yardstick()
        self._fetal_shape: Shape | None = None
        self._looks_fetal = False
        self._next_check = 0
        self._locked_since: int | None = None

    @property
    def in_step(self) -> bool:
        """Whether the track kept time with the mother at its last beat."""
        return self._locked_since is not None

    def admits(self, challenger: Track) -> bool:
        """Whether a new track may be taken for the fetus."""
        if self._is_locked(challenger) or not self._is_fetal(challenger, None):
            return False
        self._looks_fetal, self._locked_since = True, None
        self._next_check = self._combiner.end + CHECK_EVERY
        return True

    def looks_fetal(self, track: Track) -> bool:
        """Whether a rhythm that is not reported has a fetal QRS."""
        return self._is_fetal(track, self._fetal_shape)

    def allows(self, track: Track) -> bool:
        """Whether the latest beat of the admitted track may be reported."""
        now = self._combiner.end
        if now >= self._next_check:
            self._looks_fetal = self._is_fetal(track, self._fetal_shape)
            self._next_check = now + (CHECK_EVERY if self._looks_fetal else RECHECK_AFTER)
        if not self._is_locked(track):
            self._locked_since = None
        elif self._locked_since is None:
            self._locked_since = now
        return self._looks_fetal and now - (self._locked_since or now) <= LONGEST_LOCK

    def _is_locked(self, track: Track) -> bool:
        beats = list(track.positions)[-LOCK_BEATS:]
        maternal = self._maternal.between(beats[0] - FS, self._combiner.end)
        return phase_lock.is_locked(beats, maternal) or phase_lock.includes(beats, maternal)

    def _is_fetal(self, track: Track, known: Shape | None) -> bool:
        """A fetus that is `known` stays one at any rate, as long as it looks the same."""
        if self._leads is None:
            return True
        span = max(self._combiner.end - WINDOW, self._combiner.start), self._combiner.end
        if phase_lock.keeps_phase(track.positions, self._yardstick.ticks.between(*span)):
            return False
        heart = shape_at(self._combiner.leads, track.positions, *span)
        if heart is None:
            return False
        if known and identity.looks_unchanged(heart, known):
            return True
        mother = shape_at(self._leads, self._maternal.between(*span), *span, track.positions)
        if mother and identity.is_unseen(mother, heart):
            mother = None
        if not known and not _stands_apart(heart, mother, track):
            return False
        if fetal := self._yardstick.is_fetal(heart, mother):
            self._fetal_shape = heart
        return fetal


def _stands_apart(heart: Shape, mother: Shape | None, track: Track) -> bool:
    """A new fetus must be clear if it has the mother's rate, or if there is no mother."""
    if identity.could_be_muscle(heart):
        return False
    if mother is None or not identity.could_be_mother(mother):
        return track.strength >= LONE_Z
    return heart.steadiness >= identity.STEADY or abs(heart.bpm / mother.bpm - 1) > SAME_RATE
