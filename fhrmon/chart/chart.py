"""All that was found for one woman. The window, review, exports and the ward read this one type."""

import math
import threading
from dataclasses import dataclass, replace
from datetime import datetime

from fhrmon.chart.events import KEPT_EVENTS, EventLog
from fhrmon.chart.history import BeatHistory, ContractionHistory, History, UterineHistory
from fhrmon.results import Beat, Output


@dataclass(frozen=True)
class Span:
    """A stretch that went through the pipeline. Outside of these nothing was looked at."""

    start_s: float
    stop_s: float
    source: str = ""
    not_live: str = ""
    """DEMO or REPLAY, for signal that did not come from a patient at that time."""


class Watch:
    """Tells one reader how far back a chart has changed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._from_s = math.inf

    def note(self, time_s: float) -> None:
        """Count everything from `time_s` on as changed."""
        with self._lock:
            self._from_s = min(self._from_s, time_s)

    def take(self) -> float:
        """Return the time of the earliest row added since the last call, or infinity."""
        with self._lock:
            from_s, self._from_s = self._from_s, math.inf
        return from_s


class Chart:
    """Times are seconds from `start_time`. Any thread may read it while another writes."""

    def __init__(
        self,
        label: str = "",
        start_time: datetime | None = None,
        kept_events: int | None = KEPT_EVENTS,
    ) -> None:
        self.label = label
        """The case's label or study ID, as the user typed it."""
        self.start_time = start_time
        """See `fhrmon.chart.clock`."""
        self.fetal = BeatHistory()
        self.maternal = BeatHistory()
        self.inserted = BeatHistory()
        """Where a method filled in a beat. These never give a rate."""
        self.uterine = UterineHistory()
        self.contractions = ContractionHistory()
        self.events = EventLog(kept_events)
        self.spans: tuple[Span, ...] = ()
        """In order of time. Outputs extend the last."""
        self._lock = threading.Lock()
        self._watches: list[Watch] = []

    @property
    def histories(self) -> dict[str, History]:
        """Each history by its name."""
        names = ("fetal", "maternal", "inserted", "uterine", "contractions")
        return {name: getattr(self, name) for name in names}

    @property
    def end_s(self) -> float:
        """The end of what was analysed."""
        spans = self.spans
        return spans[-1].stop_s if spans else 0.0

    @property
    def sources(self) -> list[str]:
        """The names of the sources, each once."""
        return list(dict.fromkeys(span.source for span in self.spans if span.source))

    @property
    def not_live(self) -> str:
        """The word for a chart that did not come from a patient at its time, or only in part."""
        words = {span.not_live for span in self.spans}
        named = " AND ".join(sorted(words - {""}))
        return f"PART {named}" if named and "" in words else named

    def begin(self, time_s: float, source: str = "", not_live: str = "") -> None:
        """Note that a source starts here."""
        with self._lock:
            self.spans = (*self.spans, Span(time_s, time_s, source, not_live))

    def add(self, output: Output, time_s: float) -> None:
        """Take what the pipeline handed over at `time_s`."""
        fetal = [*output.recovered_beats, *output.fetal_beats]
        self.fetal.extend(fetal)
        self.maternal.extend(output.maternal_beats)
        self.inserted.extend(Beat(time, None, 0.0) for time in output.inserted_times)
        self.uterine.add_rows(output.uterine)
        self.contractions.extend(output.contractions)
        with self._lock:
            *earlier, last = self.spans or (Span(0.0, 0.0),)
            self.spans = (*earlier, replace(last, stop_s=time_s))
        times = [beat.time for beat in (*fetal, *output.maternal_beats)] + output.inserted_times
        times += [at_s for at_s, _ in output.uterine] + [c.start_s for c in output.contractions]
        self._changed(min(times, default=math.inf))

    def absorb(self, other: "Chart", later_s: float = 0.0) -> None:
        """Take in the chart of a stretch that this one lacks, moved `later_s` on."""
        for name, history in other.histories.items():
            rows = history.rows()
            rows[:, : 3 if name == "contractions" else 1] += later_s
            self.histories[name].add_rows(rows)
            self._changed(rows[:, 0].min(initial=math.inf))
        numbers: dict[int | None, int | None] = {None: None}
        for event in other.events.since():
            numbers[event.number] = self.events.add(
                event.time_s + later_s, event.kind, event.text, numbers.get(event.corrects)
            ).number
        moved = [
            replace(span, start_s=span.start_s + later_s, stop_s=span.stop_s + later_s)
            for span in other.spans
        ]
        with self._lock:
            self.spans = tuple(sorted((*self.spans, *moved), key=lambda span: span.start_s))

    def forget_from(self, time_s: float) -> None:
        """Drop what a replay is about to find again."""
        for history in self.histories.values():
            history.replace(time_s, math.inf)
        with self._lock:
            kept = (span for span in self.spans if span.start_s < time_s)
            self.spans = tuple(replace(span, stop_s=min(span.stop_s, time_s)) for span in kept)

    def unanalysed(self, start_s: float, stop_s: float) -> list[tuple[float, float]]:
        """Return the stretches at which nothing was looked at. They are not lost signal."""
        gaps, at_s = [], start_s
        for span in self.spans:
            if at_s < min(span.start_s, stop_s):
                gaps.append((at_s, min(span.start_s, stop_s)))
            at_s = max(at_s, span.stop_s)
        return [*gaps, (at_s, stop_s)] if at_s < stop_s else gaps

    def watch(self) -> Watch:
        """Follow the changes from now on."""
        self._watches.append(watch := Watch())
        return watch

    def _changed(self, from_s: float) -> None:
        for watch in self._watches:
            watch.note(from_s)
