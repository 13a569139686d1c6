"""Where on a chart the present lies while no source is counting samples."""

from datetime import UTC, datetime, timedelta

from fhrmon.chart.chart import Chart
from fhrmon.live.opening import OpenSource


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

    def place(self, opened: OpenSource) -> float:
        """Return the time at which a source joins. The first one, or a patient, sets the clock."""
        start_s, now = self.now_s(), datetime.now(UTC)
        if not self._chart.spans:
            self._chart.start_time = opened.info.start_time if opened.file else now
        elif opened.info.live and not self._follows_clock:
            self._chart.start_time = now - timedelta(seconds=start_s)
        return start_s
