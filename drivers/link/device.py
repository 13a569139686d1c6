"""The part of a live source that is the same for every device."""

import threading
import time
from abc import ABC, abstractmethod
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime

from drivers.leads import choose_channels
from drivers.link.frames import Frames, Link
from drivers.link.glitches import GlitchFilter
from drivers.link.rate_check import RateCheck
from drivers.link.reports import BurstReport, ContactReport, LossReport, RateReport
from drivers.link.timeline import Timeline
from drivers.source import Block, Notice, NoticeKind, SourceError, SourceInfo

STALLED_AFTER_S = 1.5
"""Longer than the pauses of a sender that works in one-second chunks."""
RECONNECT_AFTER_S = 3.0
RETRY_EVERY_S = 0.25
IDLE_S = 0.02


class Device(ABC):
    """A `Source` that fills gaps, watches for stalls and wrong rates, and reconnects.

    A driver only has to implement `connect`. `speed` is for a simulator that runs faster than
    real time: it scales the expected sample rate, while stalls are still timed in real seconds.
    `channels` is the text of `--channels`.
    """

    counter_period: int | None = None
    """Where the frame counter wraps, if a dropout can outlast it."""
    damage_possible = False
    """Whether damaged sample values can get through."""
    rate_advice = "check the device's clock"
    burst_advice = "set the USB adapter's latency timer to 1 ms"
    wiring_advice = "see the amplifier's manual for where they belong"
    """On the reference and the bias."""
    is_hardware = True
    """False for a playback or a made-up signal, which must not be shown as live."""

    def __init__(self, speed: float = 1.0, channels: str | None = None) -> None:
        self._speed = speed
        self._channels = channels
        self._closing = threading.Event()
        self._link: Link | None = None
        self._attempt: Future[Link] | None = None
        self._notices: list[Notice] = []
        self._interrupted = False
        self._last_failure = ""

    @abstractmethod
    def connect(self, cancel: threading.Event) -> Link:
        """Start the device streaming, or raise `SourceError`. Give up soon once `cancel` is set."""

    def open(self) -> SourceInfo:
        """Connect for the first time."""
        self._closing.clear()
        link = self.connect(self._closing)
        try:
            info = self._chosen_leads(link.info)
        except SourceError:
            link.close()
            raise
        live = self.is_hardware and self._speed == 1
        info = self._info = replace(info, live=live, start_time=datetime.now())
        self._timeline = Timeline(info.fs, len(info.labels), self.counter_period, self._speed)
        self._glitches = GlitchFilter(len(info.labels), info.used)
        self._by_computer = RateCheck(info.fs * self._speed)
        self._by_device = RateCheck(info.fs)
        self._rate = RateReport(info.fs, self.rate_advice)
        self._loss = LossReport(info.fs)
        self._bursts = BurstReport(self.burst_advice)
        self._contact = ContactReport(info, self.wiring_advice)
        # A handshake takes seconds, and `read` must not.
        self._connector = ThreadPoolExecutor(1, "reconnect")
        self._adopt(link)
        return info

    def read(self) -> Block | None:
        """The next samples. A live stream ends only when it is closed."""
        if self._closing.is_set():
            return None
        frames = self._receive()
        now = time.monotonic()
        if frames is None:
            self._on_silence(now)
        else:
            self._on_frames(frames, now)
        samples = self._timeline.take()
        if self.damage_possible:
            samples = self._glitches.process(samples)
        if not self._interrupted:
            self._notices += self._loss.update(self._timeline.lost + self._glitches.blanked, now)
        notices, self._notices = tuple(self._notices), []
        return Block(samples, notices, self._contact.lead_off, self._rate.trusted)

    def close(self) -> None:
        """Stop the device and any attempt to reconnect."""
        self._closing.set()
        if self._attempt is not None and self._attempt.exception() is None:
            self._link = self._attempt.result()
        link, self._link, self._attempt = self._link, None, None
        if link is not None:
            link.close()

    def notify(self, kind: NoticeKind, text: str) -> None:
        """Send a notice along with the next block."""
        self._notices.append(Notice(kind, text))

    def on_long_silence(self) -> None:
        """Make the connection anew."""
        self._reconnect()

    def _chosen_leads(self, info: SourceInfo) -> SourceInfo:
        chosen = choose_channels(info, self._channels)
        if not chosen.used:
            raise SourceError(
                f"{info.name} has no ECG lead among {', '.join(info.labels)}: "
                "choose another source, or name the leads with --channels."
            )
        return chosen

    def _adopt(self, link: Link) -> None:
        self._link, self._attempt = link, None
        self._heard_s = time.monotonic()
        self._timeline.start(self._heard_s)
        self._by_computer.restart()
        self._by_device.restart()

    def _receive(self) -> Frames | None:
        if self._link is None:
            self._follow_reconnection()
            return None
        try:
            return self._link.receive()
        except SourceError as error:
            self._report_failure(error)
            self._reconnect()
            return None

    def _on_frames(self, frames: Frames, now: float) -> None:
        self._notices += self._bursts.update(now - self._heard_s, now)
        self._heard_s = now
        if frames.lead_off is not None:
            self._notices += self._contact.update(frames.lead_off)
        arrival = self._timeline.add(frames, now)
        if arrival is None:
            return
        if self._interrupted:
            self._interrupted, self._last_failure = False, ""
            self.notify(NoticeKind.RECOVERED, f"{self._info.name} is sending again.")
        self._by_computer.add(arrival.index, arrival.time_s)
        if frames.device_time_s is not None:
            self._by_device.add(self._timeline.newest, frames.device_time_s)
        shortfall = 0.0 if frames.delivered_share is None else frames.delivered_share - 1
        error = max(self._by_device.error, self._by_computer.error, shortfall, key=abs)
        self._notices += self._rate.update(error)

    def _on_silence(self, now: float) -> None:
        self._timeline.fill_silence(now)
        silent_s = now - self._heard_s
        if silent_s >= STALLED_AFTER_S and not self._interrupted:
            self._interrupted = True
            self.notify(NoticeKind.STALLED, f"{self._info.name} has stopped sending.")
        if silent_s >= RECONNECT_AFTER_S and self._link is not None:
            self.on_long_silence()

    def _reconnect(self) -> None:
        old, self._link = self._link, None
        self._attempt = self._connector.submit(self._replace_link, old)

    def _replace_link(self, old: Link | None) -> Link:
        if old is not None:
            old.close()
        if self._closing.wait(RETRY_EVERY_S):
            raise SourceError("The source was closed.")
        return self.connect(self._closing)

    def _follow_reconnection(self) -> None:
        if self._attempt is None or not self._attempt.done():
            time.sleep(IDLE_S)
            return
        try:
            self._adopt(self._attempt.result())
        except SourceError as error:
            self._report_failure(error)
            self._reconnect()

    def _report_failure(self, error: SourceError) -> None:
        self._interrupted = True
        if str(error) != self._last_failure:
            self._last_failure = str(error)
            self.notify(NoticeKind.DISCONNECTED, f"{error} Reconnecting.")
