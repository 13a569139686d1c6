"""What has been found in a source so far. A session's threads write here, and displays read."""

import math
from collections.abc import Mapping
from typing import Any

from drivers.source import SourceInfo
from fhrmon.chart.chart import Chart
from fhrmon.chart.events import EventKind
from fhrmon.chart.rate import CurrentRate
from fhrmon.clinical.alarm_rules import Reading, SignalAlarms
from fhrmon.clinical.alarms import AlarmBoard
from fhrmon.clinical.contractions import MOST_PER_10_MIN, TOO_FREQUENT, contractions_per_10_min
from fhrmon.errors import describe
from fhrmon.results import Contact, Output, State
from fhrmon.settings import Settings
from fhrmon.settings.changes import value_text

AS_RECORDED = " (as recorded)"
"""Follows an alarm from a recording's own log. A replay does not log that one again."""
_SAME_ALARM_S = 2.0
LEAD_OFF = "off"
IGNORED = "ignored"
_BAD_CONTACT = {LEAD_OFF, Contact.FLAT, Contact.RAILED, Contact.MISSING}
_REPEAT_AFTER_S = 10.0
"""A notice that keeps coming, such as of lost packets, is logged only this often."""
_ALARMS_OUTLAST_S = 60.0
"""After a shorter break, as for a change of source, an alarm that was up comes back at once."""


class Findings:
    """Beats, rates, alarms and events, and the settings wanted for them."""

    def __init__(self, settings: Settings, chart: Chart | None = None) -> None:
        self.settings = settings
        self.error: Exception | None = None
        self.chart = chart or Chart()
        self.events = self.chart.events
        self.alarms = AlarmBoard(self._log_alarm)
        self.lead_off: tuple[bool, ...] | None = None
        self._signal_alarms = SignalAlarms(self.alarms)
        self.go_on_at(self.chart.end_s)

    def _log_alarm(self, time_s: float, text: str) -> None:
        stored = self.events.on_chart() if self.chart.not_live else []
        if not any(
            e.text == text + AS_RECORDED and abs(e.time_s - time_s) < _SAME_ALARM_S for e in stored
        ):
            self.events.add(time_s, EventKind.ALARM, text)

    def start_at(self, time_s: float) -> None:
        """Forget everything from `time_s` on, for a replay that continues there."""
        self.chart.forget_from(time_s)
        self.alarms.clear()
        self._signal_alarms = SignalAlarms(self.alarms, time_s)
        self.go_on_at(time_s)

    def go_on_at(self, time_s: float) -> None:
        """Get ready for a source that continues the chart. No rate outlasts the last one."""
        self.latest = Output()
        self.lead_off = None
        self.fetal_rate = CurrentRate()
        self.maternal_rate = CurrentRate()
        self._told_s: dict[str, float] = {}
        if time_s - self.chart.end_s > _ALARMS_OUTLAST_S:
            self._signal_alarms = SignalAlarms(self.alarms, time_s)
        self._signal_alarms.skip_to(time_s)

    def add(self, output: Output, time_s: float, info: SourceInfo) -> None:
        """Take what the pipeline handed over after `time_s` of signal."""
        self.chart.add(output, time_s)
        self.fetal_rate.add(output.fetal_beats, time_s)
        self.maternal_rate.add(output.maternal_beats, time_s)
        self.latest = output
        for sentence in output.notices:
            self.tell(time_s, EventKind.NOTICE, sentence)

        if (
            output.contractions
            and (contractions_per_10_min(self.chart, time_s) or 0) > MOST_PER_10_MIN
        ):
            self.tell(time_s, EventKind.NOTICE, TOO_FREQUENT)

        fetal_bpm = self.fetal_rate.at(time_s) if output.state is State.TRACKING else None
        bad_leads = self._bad_leads(info)
        reading = Reading(
            time_s,
            fetal_bpm,
            self.maternal_rate.at(time_s),
            output.state,
            bad_leads,
            output.interference,
            output.above_range,
        )
        self._signal_alarms.update(reading, self.settings.alarms)

    def _bad_leads(self, info: SourceInfo) -> list[str]:
        words = self.contact(info)
        if set(words) <= {Contact.MISSING, Contact.EXCLUDED, IGNORED}:
            return []  # A gap in the whole stream is no electrode's fault.
        leads = zip(info.labels, words, strict=True)
        bad = [label for label, word in leads if word in _BAD_CONTACT]
        if len(bad) > 1 and Contact.GOOD not in words:
            return ["the reference and the bias, as all leads are off"]
        return bad

    def contact(self, info: SourceInfo) -> tuple[str, ...]:
        """Return one word per label."""
        words = [IGNORED] * len(info.labels)
        found = self.latest.contact or (Contact.GOOD,) * len(info.used)
        flags = self.lead_off or (False,) * len(info.labels)
        for column, contact in zip(info.used, found, strict=True):
            words[column] = LEAD_OFF if flags[column] and contact != Contact.EXCLUDED else contact
        return tuple(words)

    def tell(self, time_s: float, kind: EventKind, text: str, topic: str | None = None) -> None:
        """Log a sentence, unless it or another on its topic has only just been logged."""
        if time_s - self._told_s.get(topic or text, -math.inf) >= _REPEAT_AFTER_S:
            told = list(self._told_s.items())
            self._told_s = {key: at_s for key, at_s in told if time_s - at_s < _REPEAT_AFTER_S}
            self._told_s[topic or text] = time_s
            self.events.add(time_s, kind, text)

    def log_settings(self, time_s: float, changes: Mapping[str, Any]) -> None:
        """Log a change of settings."""
        values = (f"{name} = {value_text(value)}" for name, value in changes.items())
        self.events.add(time_s, EventKind.SETTINGS, ", ".join(values))

    def fail(self, time_s: float, error: Exception) -> None:
        """Log a failure. The first one decides the exit code."""
        self.error = self.error or error
        self.events.add(time_s, EventKind.FAILURE, describe(error))
