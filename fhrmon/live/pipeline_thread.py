"""Runs the pipeline on what arrives in the ring."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace

from drivers.source import Samples, SourceInfo
from fhrmon.analysis.feed import Feed
from fhrmon.analysis.findings import Findings
from fhrmon.analysis.kernels import kernels_ready
from fhrmon.chart.events import EventKind
from fhrmon.live.recorder_thread import Recorder
from fhrmon.live.ring import Chunk, Ring
from fhrmon.live.traces import RecentTraces
from fhrmon.results import Beat, Output
from fhrmon.settings.changes import all_fields, differences, with_changes
from fhrmon.settings.methods import ChainSettings
from fhrmon.store.journal import Change

_POLL_S = 0.1
_DRAIN_S = 2.0
"""How long it goes on with samples that are still waiting when it is stopped."""
_SAME_BEAT_S = 0.15
"""Two pipelines' beats that lie this close are one beat."""
_UNDECIDED_S = 2.0
"""A pipeline has handed over every beat older than this."""


class PipelineWorker:
    """Takes samples and changes in, and passes each output to the findings and to `on_output`."""

    def __init__(
        self,
        info: SourceInfo,
        ring: Ring,
        findings: Findings,
        changes: Iterable[Change],
        on_output: Callable[[Output, float], None],
    ) -> None:
        self.traces = RecentTraces()
        self.overruns = 0
        self.position = ring.end
        self.trust_changed_at = ring.end
        self.alive_at = time.monotonic()
        self._info = info
        self._ring = ring
        self._findings = findings
        self._on_output = on_output
        self._feed = Feed(
            info, findings.settings, ring.end, changes, traces=True, on_change=self._made
        )
        self._cursor = ring.cursor(ring.end)
        self._from_reader: deque[Change] = deque()
        self._new_recorders: deque[Recorder] = deque()
        self._recorder: Recorder | None = None
        self._logs: list[Recorder] = []
        self._in_overrun = False
        self._give_up_at = math.inf
        self._shown_s = {"fetal": -math.inf, "maternal": -math.inf}

    @property
    def rate_trusted(self) -> bool:
        """False while the source's true sample rate makes every heart rate wrong."""
        return self._feed.rate_trusted

    @property
    def chain(self) -> ChainSettings:
        """The methods that are running."""
        return self._feed.settings.chain

    def schedule(self, change: Change) -> None:
        """Ask, from another thread, for a change at a sample that is not yet in the ring."""
        self._from_reader.append(change)

    def follow(self, recorder: Recorder, exactly: bool) -> None:
        """Log changes to this recording. `exactly` also makes the beats those of its replay."""
        self._logs = [*(each for each in self._logs if each.active), recorder]
        if exactly:
            self._new_recorders.append(recorder)
        else:
            self._log_all_settings(recorder)

    def _log_all_settings(self, recorder: Recorder) -> None:
        values = {each.name: each.value_in(self._feed.settings) for each in all_fields()}
        recorder.log_change(Change(recorder.origin, values, rate_trusted=self.rate_trusted))

    def stop(self) -> None:
        """End soon, even if samples are still waiting."""
        self._give_up_at = min(self._give_up_at, time.monotonic() + _DRAIN_S)

    def run(self) -> None:
        """Work until the stream ends."""
        try:
            while not self._cursor.finished and time.monotonic() < self._give_up_at:
                self.alive_at = time.monotonic()
                self._step()
            if self._cursor.finished:  # Any earlier, and a replay would give other beats.
                self._deliver(self._feed.flush())
        finally:
            self._cursor.release()

    def _step(self) -> None:
        self._cursor.wait(1, _POLL_S)
        if self._new_recorders:
            if self._new_recorders[0].ready.wait(_POLL_S):
                self._start_again(self._new_recorders.popleft())
            return
        self._take_settings()
        chunk = self._cursor.read(round(self._info.fs))
        while self._from_reader:
            self._feed.schedule(self._from_reader.popleft())
        self._note_overrun(chunk)
        for output in self._feed.process(self._as_recorded(chunk.samples)):
            self._deliver(output)

    def _take_settings(self) -> None:
        wanted, present = self._findings.settings, self._feed.settings
        if wanted.chain != present.chain and not kernels_ready(wanted):
            wanted = replace(wanted, chain=present.chain)
        if wanted != present:
            change = Change(self.position, differences(present, wanted))
            self._feed.apply(change)
            self._log(change)

    def _note_overrun(self, chunk: Chunk) -> None:
        if chunk.lost:
            self._feed.schedule(Change(chunk.start, skipped=chunk.lost))
        if chunk.lost and not self._in_overrun:
            self.overruns += 1
            sentence = "Overrun: processing fell behind and missed samples, which count as a gap."
            self._findings.tell(self._feed.time_s, EventKind.NOTICE, sentence)
        self._in_overrun = chunk.lost > 0

    def _made(self, change: Change) -> None:
        """A scheduled change has come due."""
        if change.settings:
            self._findings.settings = with_changes(self._findings.settings, change.settings)
        if change.rate_trusted is not None:
            self.trust_changed_at = self._feed.position
        self._log(change)

    def _log(self, change: Change) -> None:
        for recorder in self._logs:
            recorder.log_change(change)
        if change.settings:
            self._findings.log_settings(self._feed.time_s, change.settings)

    def _as_recorded(self, samples: Samples) -> Samples:
        scale = self._recorder and self._recorder.scale
        return scale.rounded(samples) if scale else samples

    def _start_again(self, recorder: Recorder) -> None:
        """Hand over to a pipeline that has seen just what a replay of the recording will see.

        The recording starts a little in the past, so the new pipeline is tracking by the time it
        has caught up, and the rate on screen goes on.
        """
        old, origin = self._feed, recorder.origin
        self._log_all_settings(recorder)
        self._recorder = recorder
        new = Feed(self._info, old.settings, origin, old.pending, traces=True, on_change=self._made)
        new.rate_trusted = old.rate_trusted
        past = self._as_recorded(self._ring.copy(origin, self.position).samples)
        outputs = list(new.process(past))
        self._feed = new
        for heart, shown_s in self._shown_s.items():
            self._shown_s[heart] = max(shown_s, new.time_s - _UNDECIDED_S)
        for output in outputs:
            if output.traces:
                self.traces.add(output.traces)
        if outputs:
            fetal = [beat for output in outputs for beat in output.fetal_beats]
            recovered = [beat for output in outputs for beat in output.recovered_beats]
            maternal = [beat for output in outputs for beat in output.maternal_beats]
            last = replace(outputs[-1], inserted_times=[], recovered_beats=recovered)
            self._deliver(replace(last, fetal_beats=fetal, maternal_beats=maternal))

    def _deliver(self, output: Output) -> None:
        output.recovered_beats = [
            b for b in output.recovered_beats if b.time > self._shown_s["fetal"]
        ]
        output.fetal_beats = self._not_yet_shown("fetal", output.fetal_beats)
        output.maternal_beats = self._not_yet_shown("maternal", output.maternal_beats)
        if output.traces:
            self.traces.add(output.traces)
        self._findings.add(output, self._feed.time_s, self._info)
        self.position = self._feed.position
        self._on_output(output, self._feed.time_s)

    def _not_yet_shown(self, heart: str, beats: list[Beat]) -> list[Beat]:
        beats = [beat for beat in beats if beat.time > self._shown_s[heart]]
        if beats:
            self._shown_s[heart] = beats[-1].time + _SAME_BEAT_S
        return beats
