"""Where on a chart the present lies while no source is counting samples."""

import math
from datetime import UTC, datetime, timedelta

from fhrmon.chart.chart import Chart
from fhrmon.chart.clock import elapsed
from fhrmon.chart.events import EventKind
from fhrmon.live.opening import OpenSource

GOES_ON = "Monitoring goes on"


class ChartTime:
    """`stopped_at` is when a stored chart last grew."""

    def __init__(self, chart: Chart, stopped_at: datetime | None = None) -> None:
        self._chart = chart
        self._stopped = (chart.end_s, stopped_at or datetime.now(UTC))

    def stop(self, time_s: float) -> None:
        """Note that a source has ended at this time of the chart."""
        self._stopped = (time_s, datetime.now(UTC))

    @property
    def _follows_clock(self) -> bool:
        start = self._chart.start_time
        return bool(start and start.tzinfo) and any(not s.not_live for s in self._chart.spans)

    def now_s(self) -> float:
        """The present."""
        return self.time_of(datetime.now(UTC))

    def time_of(self, now: datetime) -> float:
        """Place a moment since the stop. Whatever was done to the clock, it follows the chart."""
        chart, (stopped_s, stopped_at) = self._chart, self._stopped
        if not chart.spans:
            return 0.0
        time_s = max(chart.end_s, stopped_s + (now - stopped_at).total_seconds())
        if chart.start_time and self._follows_clock:
            time_s = max(time_s, (now - chart.start_time).total_seconds())
        return time_s

    def place(self, opened: OpenSource) -> int:
        """Return the sample at which a source joins. The first, or a patient, sets the clock."""
        chart, info, now = self._chart, opened.info, datetime.now(UTC)
        start = math.ceil(self.time_of(now) * info.fs)
        start_s = start / info.fs
        if not chart.spans:
            chart.start_time = info.start_time if opened.file else now
            return start
        if info.live and not self._follows_clock:
            chart.start_time = now - timedelta(seconds=start_s)
        gap = elapsed(round(start_s - chart.end_s))
        sentence = f"{GOES_ON} with {info.name}, after a gap of {gap}."
        chart.events.add(start_s, EventKind.SOURCE, sentence)
        return start
