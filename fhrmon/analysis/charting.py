"""Makes a chart of a file, by running the pipeline over it as the monitor would."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from fhrmon.analysis.feed import Feed
from fhrmon.analysis.findings import Findings
from fhrmon.analysis.sources import OpenFile
from fhrmon.chart.chart import Chart
from fhrmon.chart.events import EventKind
from fhrmon.results import Output
from fhrmon.settings import Settings

_LEAD_IN_S = 600.0
"""A stretch is entered this early, so that the hearts are found and the uterus's rest is known."""
_RUN_OUT_S = 120.0
"""It is left this late, so that its last beats and its last contraction are decided."""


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

    A recording's logged settings outrank `settings`, and it then gets the alarms that it stored in
    place of new ones. Leave `with_stored` off if you have its marks and alarms already. Once
    `cancelled`, the chart is returned as far as it has come.
    """
    chart = chart or Chart(kept_events=None)
    chart.start_time = file.info.start_time
    as_recorded = is_as_recorded(file)
    for time_s, kind, text in file.journal.events if with_stored else ():
        if (as_recorded or kind is EventKind.MARK) and start_s <= time_s < stop_s:
            chart.events.add(time_s, kind, text)

    fs = file.info.fs
    first = round(max(0.0, start_s - _LEAD_IN_S) * fs)
    last_s = min(stop_s + _RUN_OUT_S, file.n_samples / fs)
    logged = file.journal.settings_at(first)
    feed = Feed(file.info, logged or settings, first, file.journal.changes_from(first))
    findings = Findings(feed.settings, chart)
    findings.start_at(start_s)
    chart.begin(start_s, file.info.name, not_live)
    for output in _outputs(file, feed, stop_s + _RUN_OUT_S):
        if cancelled():
            break
        if feed.time_s > start_s:
            output, time_s = _within(output, start_s, stop_s), min(feed.time_s, stop_s)
            if as_recorded or feed.time_s > stop_s:
                chart.add(output, time_s)
            else:
                findings.settings = feed.settings
                findings.add(output, time_s, file.info)
        on_progress(min(1.0, (feed.position - first) / max(1.0, last_s * fs - first)))
    return chart


def _outputs(file: OpenFile, feed: Feed, last_s: float) -> Iterator[Output]:
    end = file.journal.end
    for block in file.recording.blocks(feed.position):
        yield from feed.process(block if end is None else block[: max(0, end - feed.position)])
        if feed.time_s >= last_s:
            return
    yield feed.flush()


def _within(output: Output, start_s: float, stop_s: float) -> Output:
    """Leave out what belongs to the stretches on either side."""
    if start_s <= 0 and math.isinf(stop_s):
        return output
    return replace(
        output,
        fetal_beats=[each for each in output.fetal_beats if start_s <= each.time < stop_s],
        recovered_beats=[each for each in output.recovered_beats if start_s <= each.time < stop_s],
        maternal_beats=[each for each in output.maternal_beats if start_s <= each.time < stop_s],
        inserted_times=[each for each in output.inserted_times if start_s <= each < stop_s],
        uterine=[each for each in output.uterine if start_s <= each[0] < stop_s],
        contractions=[each for each in output.contractions if start_s <= each.peak_s < stop_s],
    )
