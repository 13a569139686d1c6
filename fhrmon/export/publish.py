"""Sends the results out as LSL streams, for a recorder or a central station."""

import math
import threading
import time
import uuid
from typing import TYPE_CHECKING

from drivers.lsl_library import load_lsl
from fhrmon.chart.rate import OVERDUE_S, CurrentRate
from fhrmon.results import Contact, Output, State

if TYPE_CHECKING:
    import pylsl

RATE_HZ = 4
"""As in a CTG."""
CLOCK_SLIP = 0.001
"""How fast the stamps may follow a source that runs slow: under 1 ms in any fetal RR interval."""
LARGEST_LAG_S = 1.0
"""Beyond this the source has paused, or is not in real time, and the stamps start anew."""
CHANNELS = {
    "fetal_rate": "bpm",
    "maternal_rate": "bpm",
    "fetal_quality": "normalized",
    "maternal_quality": "normalized",
}
NOTHING_KNOWN = [math.nan, math.nan, 0.0, 0.0]
UTERINE_OVERDUE_S = 3.0
"""The pipeline gives at least one value a second."""


class UterineStream:
    """The uterine activity. It is found late, so it cannot share the stamps of the rates."""

    def __init__(self, outlet: "pylsl.StreamOutlet") -> None:
        self._outlet: pylsl.StreamOutlet | None = outlet
        self._lock = threading.Lock()
        self._stamp = -math.inf
        self._sent_at = math.inf

    def send(self, value: float, stamp: float) -> None:
        """Send a value, unless its moment has been given up for lost."""
        with self._lock:
            if stamp > self._stamp:
                self._push(value, stamp)

    def expire(self, after_s: float) -> None:
        """Send NaN if nothing was sent for so long. Its stamp lags as the last value's did."""
        with self._lock:
            if (silent_s := time.monotonic() - self._sent_at) >= after_s:
                self._push(math.nan, self._stamp + max(silent_s, 0.001))

    def close(self) -> None:
        """End on NaN, and withdraw the stream."""
        self.expire(0)
        with self._lock:
            self._outlet = None

    def _push(self, value: float, stamp: float) -> None:
        if self._outlet is not None:
            self._outlet.push_sample([value], stamp)
        self._stamp, self._sent_at = stamp, time.monotonic()


class Publisher:
    """The streams "NAME rates", "NAME uterine", "NAME fetal beats" and "NAME maternal beats".

    Rates go out on a clock of their own. If the source or the pipeline stops, they and the uterine
    activity turn to NaN, so that no receiver is left showing the last one.
    """

    def __init__(self, name: str, network: bool = False, live: bool = True) -> None:
        self._lsl = load_lsl(network)
        self._name, self._live = name, live
        self._fetal, self._maternal = CurrentRate(), CurrentRate()
        # One tuple, so that the sending thread never sees half an update.
        self._latest = (Output(), 0.0, -math.inf)
        rates = self._describe("rates", "HeartRate", len(CHANNELS), RATE_HZ, "float32")
        rates.set_channel_labels(list(CHANNELS))
        rates.set_channel_units(list(CHANNELS.values()))
        uterine = self._describe("uterine", "Uterine", 1, self._lsl.IRREGULAR_RATE, "float32")
        uterine.set_channel_labels(["uterine_activity"])
        uterine.set_channel_units(["arbitrary"])
        self._uterine = UterineStream(self._lsl.StreamOutlet(uterine))
        self._markers = {
            heart: self._lsl.StreamOutlet(
                self._describe(f"{heart} beats", "Markers", 1, self._lsl.IRREGULAR_RATE, "string")
            )
            for heart in ("fetal", "maternal")
        }
        self._first_sample_at = -math.inf
        self._closing = threading.Event()
        self._sender = threading.Thread(
            target=self._send_rates, args=[self._lsl.StreamOutlet(rates)], daemon=True
        )
        self._sender.start()

    def publish(self, output: Output, signal_time_s: float, rate_trusted: bool = True) -> None:
        """Take what the pipeline handed over after `signal_time_s` seconds of signal."""
        if not rate_trusted:
            self._fetal, self._maternal, output = CurrentRate(), CurrentRate(), Output()
        self._fetal.add(output.fetal_beats, signal_time_s)
        self._maternal.add(output.maternal_beats, signal_time_s)
        self._follow_clock(signal_time_s)
        self._latest = (output, signal_time_s, time.monotonic())
        beats = {"fetal": output.fetal_beats, "maternal": output.maternal_beats}
        for heart, outlet in self._markers.items():
            for beat in beats[heart]:
                outlet.push_sample([heart], self._first_sample_at + beat.time)
        for time_s, value in output.uterine:
            self._uterine.send(value, self._first_sample_at + time_s)

    def close(self) -> None:
        """Withdraw the streams."""
        self._closing.set()
        self._sender.join()
        self._markers = {}
        self._uterine.close()

    def _follow_clock(self, signal_time_s: float) -> None:
        """Go by the promptest result, or scheduling jitter would show as variability of the RR."""
        estimate = self._lsl.local_clock() - signal_time_s
        steady = self._first_sample_at + CLOCK_SLIP * (signal_time_s - self._latest[1])
        paused = estimate - steady > LARGEST_LAG_S
        self._first_sample_at = estimate if paused else min(estimate, steady)

    def _describe(
        self, what: str, kind: str, n_channels: int, rate_hz: float, number_format: str
    ) -> "pylsl.StreamInfo":
        # A new id for every run, or a receiver would join two patients into one recording.
        info = self._lsl.StreamInfo(
            f"{self._name} {what}", kind, n_channels, rate_hz, number_format, uuid.uuid4().hex
        )
        info.desc().append_child_value("live", str(self._live).lower())
        return info

    def _send_rates(self, outlet: "pylsl.StreamOutlet") -> None:
        # The turns are counted: a clock that ticks coarsely may not show that a wait has ended.
        due = time.monotonic()
        while not self._closing.wait(due - time.monotonic()):
            outlet.push_sample(self._current_values())
            self._uterine.expire(UTERINE_OVERDUE_S)
            due = max(due, time.monotonic() - 0.5 / RATE_HZ) + 1 / RATE_HZ
        outlet.push_sample(NOTHING_KNOWN)

    def _current_values(self) -> list[float]:
        output, time_s, published_at = self._latest
        # The gap of a stalled source pushes its last beats out late, which must not renew a rate.
        stalled = set(output.contact) - {Contact.EXCLUDED} == {Contact.MISSING}
        if stalled or time.monotonic() - published_at > OVERDUE_S:
            return NOTHING_KNOWN
        fetal = self._fetal.now(time_s, 1.0) if output.state is State.TRACKING else None
        maternal = self._maternal.now(time_s, 1.0)
        return [fetal or math.nan, maternal or math.nan, output.quality, output.maternal_quality]
