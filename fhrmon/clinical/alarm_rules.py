"""When the signal raises an alarm. It runs on signal time, so a replay gives the same alarms."""

from collections.abc import Sequence
from dataclasses import dataclass

from fhrmon.clinical.alarms import AlarmBoard, AlarmKind
from fhrmon.results import State
from fhrmon.settings.alarms import AlarmSettings

COINCIDENCE_BPM = 5.0
"""Two rates this close cannot be told apart on a chart."""
RECOVERY_S = 5.0
"""A cause must be absent for this long, without a break, before its alarm ends."""
BRIDGED_GAP_S = 15.0
"""A gap in the signal counts as more of what came before it, for at most this long."""
ABOVE_RANGE = "above 240 bpm, too fast to measure"


@dataclass(frozen=True)
class Reading:
    """What the monitor shows at one moment."""

    time_s: float
    fetal_bpm: float | None
    maternal_bpm: float | None
    state: State
    bad_leads: Sequence[str] = ()
    interference: bool = False
    above_range: bool = False


class Delay:
    """Holds back an alarm until its cause has lasted.

    Time with the cause counts up and time without it counts down, so a wavering rate alarms if it
    is outside its limit more than inside. Signal loss is common in a bradycardia, so a gap neither
    resets the count nor ends the alarm; but only a measurement raises it.
    """

    def __init__(self) -> None:
        self.raised = False
        self._count_s = 0.0
        self._absent_s = 0.0
        self._unknown_s = 0.0
        self._was_present = False

    def step(self, present: bool | None, elapsed_s: float, delay_s: float) -> None:
        """Let time pass with the cause present, absent or, as None, unknown."""
        if present is None:
            self._unknown_s += elapsed_s
            if self._was_present and self._unknown_s <= BRIDGED_GAP_S:
                self._count_s += elapsed_s
            return
        self._unknown_s, self._was_present = 0.0, present
        if present:
            self._absent_s = 0.0
            self._count_s += elapsed_s
            self.raised = self.raised or self._count_s >= delay_s
        else:
            self._absent_s += elapsed_s
            self._count_s = max(0.0, self._count_s - elapsed_s)
            if self._absent_s >= RECOVERY_S:
                self.raised, self._count_s = False, 0.0


class SignalAlarms:
    """Watches rates, state and leads, and reports to a board."""

    def __init__(self, board: AlarmBoard, start_s: float = 0.0) -> None:
        self._board = board
        self._time_s = start_s
        self._delays = {kind: Delay() for kind in AlarmKind}
        self._details: dict[AlarmKind, str] = {}

    def skip_to(self, time_s: float) -> None:
        """Go on after a break in monitoring, which counts neither for an alarm nor against it."""
        self._time_s = time_s

    def update(self, reading: Reading, limits: AlarmSettings) -> None:
        """Take the next reading. They must come at least once a second."""
        elapsed_s, self._time_s = reading.time_s - self._time_s, reading.time_s
        for kind, present, delay_s, detail in _causes(reading, limits):
            delay = self._delays[kind]
            delay.step(present, elapsed_s, delay_s)
            if present:
                self._details[kind] = detail
            self._board.report(kind, self._details[kind] if delay.raised else None, self._time_s)


def _causes(
    reading: Reading, limits: AlarmSettings
) -> list[tuple[AlarmKind, bool | None, float, str]]:
    """For each alarm: whether its cause is present, its delay, and the words to show."""
    fetal, maternal = reading.fetal_bpm, reading.maternal_bpm
    # Rounded as on screen, so that a shown 110 is never "below 110".
    low = None if fetal is None else round(fetal) < limits.low_bpm
    high = None if fetal is None else round(fetal) > limits.high_bpm
    too_fast = ABOVE_RANGE if reading.above_range else f"above {limits.high_bpm} bpm"
    slow_mother = None if maternal is None else round(maternal) < limits.maternal_low_bpm
    fast_mother = None if maternal is None else round(maternal) > limits.maternal_high_bpm
    mother_s = limits.maternal_delay_s
    alike = fetal is not None and maternal is not None and abs(fetal - maternal) <= COINCIDENCE_BPM
    coincide = alike or reading.state is State.POSSIBLY_MATERNAL
    bad_leads = ", ".join(reading.bad_leads)
    return [
        (AlarmKind.LOW_FHR, low, limits.low_delay_s, f"below {limits.low_bpm} bpm"),
        (AlarmKind.HIGH_FHR, reading.above_range or high, limits.high_delay_s, too_fast),
        (AlarmKind.LOW_MHR, slow_mother, mother_s, f"below {limits.maternal_low_bpm} bpm"),
        (AlarmKind.HIGH_MHR, fast_mother, mother_s, f"above {limits.maternal_high_bpm} bpm"),
        (AlarmKind.INTERFERENCE, reading.interference, 0.0, "look for a stimulator nearby"),
        (AlarmKind.COINCIDENCE, coincide, limits.coincidence_delay_s, "confirm by other means"),
        (AlarmKind.SIGNAL_LOSS, fetal is None, limits.signal_loss_delay_s, "no fetal rate"),
        (AlarmKind.LEAD_OFF, bool(bad_leads), limits.lead_off_delay_s, f"check {bad_leads}"),
    ]
