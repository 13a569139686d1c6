"""A finished chart, played as if it were being found now. It costs no signal processing."""

import secrets
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from fhrmon.chart.chart import Chart, Span
from fhrmon.chart.rate import OVERDUE_S, CurrentRate
from fhrmon.clinical.alarm_rules import Reading, SignalAlarms
from fhrmon.clinical.alarms import AlarmBoard, AlarmKind
from fhrmon.live.snapshot import Phase, Snapshot
from fhrmon.results import State
from fhrmon.settings import Settings

_LEAD_IN_S = 90
"""The alarm rules see this much before the start, which is more than their longest delay."""


class Playback:
    """Stands in for a `Session`, from `from_s` on. At its end the chart starts again."""

    def __init__(
        self,
        stored: Chart,
        from_s: float,
        not_live: str = "REPLAY",
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.chart = Chart(stored.label, datetime.now(UTC) - timedelta(seconds=from_s))
        self.case_id = secrets.token_hex(8)
        self.case_ended = False
        self.alarms = AlarmBoard(lambda *_: None)
        self._stored = stored
        self._not_live = not_live
        self._clock = clock
        self._zero = clock() - from_s
        self._settings = Settings()
        self._copy_up_to(max(0.0, from_s - _LEAD_IN_S))
        self._rules = SignalAlarms(self.alarms, self.chart.end_s)
        while self.chart.end_s < from_s:
            self._play_to(min(from_s, self.chart.end_s + 1))

    def report(self, kind: AlarmKind, detail: str | None) -> None:
        """Raise or end an alarm."""
        self.alarms.report(kind, detail, self.chart.end_s)

    def snapshot(self) -> Snapshot:
        """Play up to the present, and say how things stand."""
        reading = self._play_to(self._clock() - self._zero)
        return Snapshot(
            phase=Phase.RUNNING,
            not_live=self._not_live,
            settings=self._settings,
            fetal_bpm=reading.fetal_bpm,
            maternal_bpm=reading.maternal_bpm,
            state=reading.state,
            quality=float(reading.fetal_bpm is not None),
            maternal_quality=float(reading.maternal_bpm is not None),
            alarms=self.alarms.alarms(),
        )

    def _play_to(self, time_s: float) -> Reading:
        self._copy_up_to(time_s)
        rates = []
        for heart in (self.chart.fetal, self.chart.maternal):
            rate = CurrentRate()
            rate.add(heart.between(time_s - OVERDUE_S).beats(), time_s)
            rates.append(rate.at(time_s))
        fetal, maternal = rates
        state = State.TRACKING if fetal else State.SIGNAL_LOST
        reading = Reading(time_s, fetal, maternal, state)
        self._rules.update(reading, self._settings.alarms)
        return reading

    def _copy_up_to(self, stop_s: float) -> None:
        start_s, length_s = self.chart.end_s, self._stored.end_s
        for lap in range(int(start_s // length_s), int(stop_s // length_s) + 1):
            later_s = lap * length_s
            for name, history in self._stored.histories.items():
                rows = history.rows(start_s - later_s, stop_s - later_s)
                if name == "contractions":  # Each is known only once it is over.
                    rows = history.rows()
                    over_s = rows[:, 2] + later_s
                    rows = rows[(over_s >= start_s) & (over_s < stop_s)]
                rows[:, : 3 if name == "contractions" else 1] += later_s
                self.chart.histories[name].add_rows(rows)
        self.chart.spans = (Span(0.0, stop_s, "", self._not_live),)
