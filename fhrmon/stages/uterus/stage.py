"""The uterine trace and its contractions, from the raw leads and the size of the mother's QRS."""

import math
from collections.abc import Sequence

from fhrmon.results import Contraction, Output
from fhrmon.settings import Settings
from fhrmon.stages.front_end import FrontEnd
from fhrmon.stages.streams import Signal
from fhrmon.stages.uterus.humps import Humps
from fhrmon.stages.uterus.power import AFTER, BandPower
from fhrmon.stages.uterus.qrs_size import QrsSize
from fhrmon.stages.uterus.slow import SLOW_HZ, SlowLeads
from fhrmon.stages.uterus.trace import LAG_S, LevelTrace

BATCH_S = 2  # starting the work costs more than doing it, so it is not done every second
AT_REST = 5.0
HALF_SCALE = 2.6  # the rise of the level that is drawn half-way up
STEEPNESS = 2.5  # keeps the small stirrings of a resting abdomen near the line
REST_KNOWN_S = 50  # until then a level stretch may be the top of a contraction
CLEAR_RISE = 1.0


class Uterus:
    """Gives a point for each second. Chest leads and excluded leads are left out."""

    delay_s = LAG_S + AFTER / SLOW_HZ + BATCH_S

    def __init__(
        self,
        raw: Signal,
        fs: float,
        qrs_size: QrsSize,
        chest_leads: Sequence[int] = (),
    ) -> None:
        self._slow = SlowLeads(raw, fs)
        self._power = BandPower(self._slow)
        self._qrs_size = qrs_size
        self._trace = LevelTrace()
        self.humps = Humps()
        self._power.left_out = self._chest_leads = set(chest_leads)
        self._second = 0
        self._points: list[tuple[float, float]] = []
        self._contractions: list[Contraction] = []

    @classmethod
    def behind(
        cls, front: FrontEnd, raw: Signal, fs: float, chest_leads: Sequence[int] = ()
    ) -> "Uterus":
        """Make one that takes the mother's beats from `front`, which must advance first."""
        return cls(raw, fs, QrsSize(front.wide, front.usable, front.maternal), chest_leads)

    def configure(self, settings: Settings) -> None:
        """Take the leads to leave out."""
        excluded = {number - 1 for number in settings.conditioning.excluded_leads}
        self._power.left_out = self._chest_leads | excluded

    def advance(self) -> None:
        """Work through the seconds that are complete."""
        if self._is_due() or self._slow.must_advance():
            self._slow.advance()
        while self._is_due():
            self._power.advance()
            for _ in range(BATCH_S):
                self._measure()

    def finish(self, end_s: float) -> None:
        """Draw the trace up to the end of the stream, and end a contraction that is under way."""
        self._slow.advance()
        self._power.advance()
        while self._has_come(self._second):
            self._measure()
        while self._second - LAG_S < end_s:
            self._add(math.nan, math.nan, math.nan, math.nan)
        if found := self.humps.close():
            self._contractions.append(found)

    def collect(self, output: Output) -> None:
        """Move what has been found since the last call to `output`."""
        output.uterine += self._points
        output.contractions += self._contractions
        self._points, self._contractions = [], []

    def _is_due(self) -> bool:
        return self._has_come(self._second + BATCH_S - 1)

    def _has_come(self, second: int) -> bool:
        return self._slow.reaches(SLOW_HZ * second + AFTER) and self._qrs_size.is_ready(second)

    def _measure(self) -> None:
        activity, high, low = self._power.measure(self._second)
        qrs, power = self._qrs_size.measure(self._second)
        self._add(activity, high, low - power, qrs)

    def _add(self, activity: float, high: float, low_share: float, qrs: float) -> None:
        level, rest = self._trace.add(activity, high, low_share, qrs)
        second, self._second = self._second - LAG_S, self._second + 1
        if second < 0:
            return
        known = self._trace.heard_s >= REST_KNOWN_S or level - rest > CLEAR_RISE
        self._points.append((float(second), _drawn(level - rest) if known else math.nan))
        if found := self.humps.add(second, level, rest):
            self._contractions.append(found)


def _drawn(rise: float) -> float:
    """A rise of the level on the chart's scale. It never reaches 100, so no peak is cut flat."""
    odds = (0.0 if rise < 0 else rise / HALF_SCALE) ** STEEPNESS
    return AT_REST + (100 - AT_REST) * odds / (1 + odds)
