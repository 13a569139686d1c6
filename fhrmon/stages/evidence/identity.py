"""Tells whose heart a rhythm is, by the width and size of its QRS.

Rate only tips the balance, where the widths are alike or there is no second heart: a fetus in
trouble beats at its mother's rate.
"""

from dataclasses import dataclass, field

from fhrmon.stages.evidence.shape import Shape
from fhrmon.stages.streams import BeatLog

# In the 10-100 Hz leads of the public recordings, the QRS spectrum of a real mother centres on
# 15 to 22 Hz, and that of a fetus on 20 to 34 Hz, nearly always above 23 Hz.
WIDEST_MATERNAL_HZ = 14.0  # wider rhythms are T waves or electrode motion
WIDEST_FETAL_HZ = 18.0
SURELY_ADULT_HZ = 19.0
NARROWEST_MATERNAL_HZ = 21.5
NARROW_HZ = 23.0
USUAL_FETAL_HZ = 25.5
MUSCLE_HZ = 34.0  # bursts of muscle noise centre above this
SPIKE_HZ = 42.0
SHARPEST_FETAL_HZ = 55.0  # two real ones in 90 centre on 45 to 52 Hz
RINGING = 0.3  # hum that swells and fades is as sharp as those, but rings more than this
CLEARLY_NARROWER = 1.07
# Some simulators draw the mother as narrow as a fetus. Only her size gives her away then.
CLEARLY_LARGER = 3.0
LARGEST_LONE_FETUS_UV = 80.0
ABOVE_P_WAVES = 5.0  # in heart block her P waves make a second, wider rhythm
FAST_BPM = 105.0
CLEARLY_FASTER = 1.2
TREMOR_BPM = 180.0  # tremor and atrial flutter are faster
UNEVEN = 0.05  # a motor unit that fires at a heart's rate is more uneven
BARELY_STEADY, STEADY, VERY_STEADY = 1.5, 2.0, 3.0  # a muscle stays near 1
# By how many of rate, width and evenness are odd.
LEAST_STEADINESS = (0.0, BARELY_STEADY, STEADY, VERY_STEADY)


@dataclass
class Yardstick:
    """Holds a heart against the other one in the leads, or else against what is known."""

    unit_guessed: bool = False
    """Whether the leads may be in another unit than microvolts."""
    ticks: BeatLog = field(default_factory=BeatLog)
    """The pulses of a machine that is being cancelled."""
    mother: Shape | None = None
    """The mother as she was last seen, if she could not be followed."""

    def is_fetal(self, heart: Shape, other: Shape | None) -> bool:
        """Whether `heart` is the fetus. A lone one is the mother's unless all speaks against."""
        if other and could_be_mother(other):
            return _is_fetal_beside(heart, other)
        if not _is_narrow_and_fast(heart):
            return False
        if self.mother and _is_fetal_beside(heart, self.mother):
            return True
        if self.unit_guessed:  # the noise is then the only measure of size
            return heart.steadiness < VERY_STEADY
        return heart.size_uv < LARGEST_LONE_FETUS_UV

    def cannot_tell(self, heart: Shape) -> bool:
        """Whether only its size in microvolts could show a lone heart to be the mother's."""
        return self.unit_guessed and _is_narrow_and_fast(heart)


def _is_narrow_and_fast(heart: Shape) -> bool:
    return heart.centre_hz >= NARROW_HZ and heart.bpm > FAST_BPM


def _is_fetal_beside(heart: Shape, other: Shape) -> bool:
    narrow = heart.centre_hz >= NARROW_HZ
    if narrow and other.size_uv > CLEARLY_LARGER * heart.size_uv:
        return True
    if other.centre_hz >= NARROWEST_MATERNAL_HZ and heart.size_uv > CLEARLY_LARGER * other.size_uv:
        return False
    if heart.bpm < FAST_BPM and heart.size_uv > ABOVE_P_WAVES * other.size_uv:
        return False
    faster = heart.bpm > max(FAST_BPM, CLEARLY_FASTER * other.bpm)
    if faster and heart.size_uv < other.size_uv:
        return heart.centre_hz >= max(WIDEST_FETAL_HZ, other.centre_hz / CLEARLY_NARROWER)
    widest_hz = SURELY_ADULT_HZ if faster else NARROWEST_MATERNAL_HZ
    return heart.centre_hz >= max(widest_hz, CLEARLY_NARROWER * other.centre_hz)


def could_be_mother(heart: Shape) -> bool:
    """Whether a rhythm has a QRS at all, and not slow waves or spikes."""
    return WIDEST_MATERNAL_HZ <= heart.centre_hz < SPIKE_HZ


def is_unseen(mother: Shape, heart: Shape) -> bool:
    """Whether the mother's shape is that of noise, as when only a chest lead shows her."""
    return mother.steadiness < BARELY_STEADY and mother.size_uv < heart.size_uv


def could_be_muscle(heart: Shape) -> bool:
    """The less a rhythm is like a usual fetus's, the more exactly its waveform must repeat."""
    slow, fast = heart.bpm < FAST_BPM, heart.bpm > TREMOR_BPM
    odd_width = heart.centre_hz < USUAL_FETAL_HZ or (slow and heart.centre_hz > MUSCLE_HZ)
    sharpest_hz = MUSCLE_HZ if heart.ringing > RINGING else SHARPEST_FETAL_HZ
    if (fast and odd_width) or heart.centre_hz > sharpest_hz:
        return heart.steadiness < VERY_STEADY
    n_odd = (slow or fast) + odd_width + (heart.unevenness > UNEVEN)
    return heart.steadiness < LEAST_STEADINESS[n_odd]


def is_surely_adult(heart: Shape) -> bool:
    """Whether a QRS is too wide to be taken for a fetus's, whatever else is there."""
    return WIDEST_MATERNAL_HZ <= heart.centre_hz < SURELY_ADULT_HZ


def looks_unchanged(heart: Shape, before: Shape) -> bool:
    """Whether a heart is no wider or larger than it was, as it would be if it became the mother."""
    as_narrow = heart.centre_hz * CLEARLY_NARROWER**2 > before.centre_hz
    return as_narrow and heart.size_uv < CLEARLY_LARGER * before.size_uv
