"""Moves samples from a source into the ring."""

import threading
import time
from collections.abc import Callable

import numpy as np

from drivers.source import Block, Notice, NoticeKind, Samples, Source, SourceInfo
from fhrmon.analysis.findings import Findings
from fhrmon.chart.events import EventKind
from fhrmon.live.ring import Ring
from fhrmon.live.sleep import BreakMeter
from fhrmon.store.journal import Change

STALLED_AFTER_S = 1.5
"""Longer than any amplifier's bursts, and short enough to be on screen within 2 s."""
READ_AHEAD_S = 3
"""How far a file may get ahead of the slowest cursor. Any more would play on after a pause."""
_DOUBTFUL_S = 1.0
"""On waking, samples from before the sleep may still come, and would join on to new ones."""
_GAP_PIECE_S = 10.0
_STUCK_S = 5.0


class Reader:
    """A device's samples go in at once. A file or the demo can wait, so it loses none."""

    def __init__(
        self,
        source: Source,
        info: SourceInfo,
        ring: Ring,
        findings: Findings,
        stop_at: int | None,
        schedule: Callable[[Change], None],
    ) -> None:
        self.missing_samples = 0
        self._source = source
        self._info = info
        self._ring = ring
        self._findings = findings
        self._stop_at = stop_at
        self._schedule = schedule
        self._stopping = threading.Event()
        self._heard_at = time.monotonic()
        self._outage: str | None = None
        self._rate_trusted = True
        self._doubtful_until = 0
        self._waits_in_gaps = True

    @property
    def stall(self) -> str | None:
        """Why no signal is arriving, or None if it is."""
        silent = not self._ring.closed and time.monotonic() - self._heard_at > STALLED_AFTER_S
        return self._outage or ("no samples are arriving" if silent else None)

    def stop(self) -> None:
        """End the stream after the present block."""
        self._stopping.set()

    def run(self) -> None:
        """Read until the source ends, the duration is reached, or it is stopped."""
        breaks = BreakMeter()
        try:
            while not self._stopping.is_set() and self._samples_left() != 0:
                block = self._source.read()
                if block is None:
                    break
                if self._info.live and (asleep_s := breaks.read().unseen_s):
                    self._write_gap(round(asleep_s * self._info.fs))
                self._take_news(block)
                if len(block.samples):
                    self._write(block.samples[: self._samples_left()])
                elif getattr(self._source, "paused", False):
                    self._heard_at = time.monotonic()
        finally:
            self._ring.close()
            self._source.close()

    def _samples_left(self) -> int | None:
        return None if self._stop_at is None else max(0, self._stop_at - self._ring.end)

    def _take_news(self, block: Block) -> None:
        for notice in block.notices:
            self._take_notice(notice)
        if block.lead_off is not None:
            self._findings.lead_off = block.lead_off
        if block.rate_trusted != self._rate_trusted:
            self._rate_trusted = block.rate_trusted
            self._schedule(Change(self._ring.end, rate_trusted=block.rate_trusted))

    def _take_notice(self, notice: Notice) -> None:
        time_s = self._ring.end / self._info.fs
        if notice.kind is NoticeKind.SAMPLES_LOST:
            self._findings.tell(time_s, EventKind.SOURCE, notice.text, topic=notice.kind)
            return
        self._findings.events.add(time_s, EventKind.SOURCE, notice.text)
        if notice.kind in (NoticeKind.STALLED, NoticeKind.DISCONNECTED):
            self._outage = notice.text
        elif notice.kind is NoticeKind.RECOVERED:
            self._outage = None

    def _write_gap(self, count: int) -> None:
        piece = np.full((round(_GAP_PIECE_S * self._info.fs), self._ring.columns), np.nan)
        for done in range(0, count, len(piece)):
            if not self._stopping.is_set():
                self._write(piece[: count - done][: self._samples_left()])
        self._doubtful_until = self._ring.end + round(_DOUBTFUL_S * self._info.fs)

    def _write(self, samples: Samples) -> None:
        if (doubtful := self._doubtful_until - self._ring.end) > 0:
            samples = samples.copy()
            samples[:doubtful] = np.nan
        missing = int(np.isnan(samples).all(axis=1).sum())
        self.missing_samples += missing
        if missing < len(samples) or not self._info.live:  # A driver fills a silence with NaN.
            self._heard_at = time.monotonic()
        if missing == len(samples) >= self._info.fs and self._waits_in_gaps:
            # Minutes of gap at once would overrun the ring. A stuck thread is waited for only once.
            self._waits_in_gaps = self._ring.wait_for_cursors(self._ring.capacity // 2, _STUCK_S)
        ahead = round(READ_AHEAD_S * self._info.fs)
        while not self._info.live and not self._ring.wait_for_cursors(ahead, timeout_s=0.1):
            self._heard_at = time.monotonic()  # It is not the source that holds things up.
            if self._stopping.is_set():
                return
        self._ring.write(samples)
