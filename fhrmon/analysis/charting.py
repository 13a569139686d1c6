"""Makes a chart of a file, by running the pipeline over it as the monitor would."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from fhrmon.analysis.feed import Feed
from fhrmon.analysis.findings import Findings
from fhrmon.analysis.sources import OpenFile
from fhrmon.chart.chart import Chart
from fhrmon.chart.events import Event, EventKind, EventLog
from fhrmon.results import Output
from fhrmon.settings import Settings

_LEAD_IN_S = 600.0
"""A stretch is entered this early, so that the hearts are found and the uterus's rest is known."""
_RUN_OUT_S = 120.0
"""It is left this late, so that its last beats and its last contraction are decided."""
_SAME_EVENT_S = 30.0
"""Another version of the pipeline raises a recorded alarm up to this much earlier or later."""
_UNHEARD = " (not in the recording's log)"
"""Such as an alarm that was up already when the recording began."""


def is_as_recorded(file: OpenFile) -> bool:
    """Whether this is a recording of the monitor's, with the settings and leads that it had."""
    return bool(file.journal.settings_at(0)) and file.info.roles == file.recording.info.roles


def chart_file(
    file: OpenFile,
    settings: Settings,
    chart: Chart | None = None,
    *,
    start_s: float = 0.0,
    stop_s: float = math.inf,
    not_live: str = "",
    with_stored: bool = True,
    on_progress: Callable[[float], object] = lambda share: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Chart:
    """Chart a file or a stretch of it, into a new chart or an empty one that others watch.

    A recording's logged settings outrank `settings`, and it then gets its stored log, with no alarm
    raised twice. Leave `with_stored` off if you have its marks and alarms already. Once
    `cancelled`, the chart is returned as far as it has come.
    """
    chart = chart or Chart(kept_events=None)
    chart.start_time = file.info.start_time
    as_recorded = is_as_recorded(file)
    stored = [e for e in file.journal.events if as_recorded or e[1] is EventKind.MARK]
    for time_s, kind, text in stored if with_stored else ():
        if start_s <= time_s < stop_s:
            chart.events.add(time_s, kind, text)

    def log(event: Event) -> None:
        near = (text for at_s, _, text in stored if abs(at_s - event.time_s) < _SAME_EVENT_S)
        if start_s <= event.time_s < stop_s and event.text not in near:
            is_unheard = as_recorded and event.text.startswith("*")
            chart.events.add(event.time_s, event.kind, event.text + _UNHEARD * is_unheard)

    fs, is_whole = file.info.fs, start_s <= 0 and math.isinf(stop_s)
    first = round(max(0.0, start_s - _LEAD_IN_S) * fs)
    count = min((stop_s + _RUN_OUT_S) * fs, file.n_samples) - first
    logged = file.journal.settings_at(first)
    feed = Feed(file.info, logged or settings, first, file.journal.changes_from(first))
    findings = Findings(feed.settings, chart if is_whole else None)
    findings.events = EventLog()
    findings.events.listeners.append(log)
    findings.start_at(feed.time_s)
    findings.chart.begin(feed.time_s, file.info.name, not_live)
    for output in _outputs(file, feed, stop_s + _RUN_OUT_S):
        if cancelled():
            break
        findings.settings = feed.settings
        findings.add(output, feed.time_s, file.info)
        on_progress(min(1.0, (feed.position - first) / max(1.0, count)))
    if not is_whole:
        _copy_stretch(findings.chart, chart, start_s, stop_s)
    return chart


def _outputs(file: OpenFile, feed: Feed, last_s: float) -> Iterator[Output]:
    end = file.journal.end
    for block in file.recording.blocks(feed.position):
        yield from feed.process(block if end is None else block[: max(0, end - feed.position)])
        if feed.time_s >= last_s:
            return
    yield feed.flush()


def _copy_stretch(found: Chart, chart: Chart, start_s: float, stop_s: float) -> None:
    for name, history in found.histories.items():
        chart.histories[name].add_rows(history.rows(start_s, stop_s))
    if found.end_s > start_s:
        chart.spans = (replace(found.spans[0], start_s=start_s, stop_s=min(stop_s, found.end_s)),)
