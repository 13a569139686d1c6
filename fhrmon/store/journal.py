"""The log inside a recording that lets a replay give the beats that were shown.

Each entry is an annotation: the word `fhrmon` and a JSON object. docs/recording.md lists them.
"""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from drivers.source import SourceError, SourceInfo
from fhrmon.chart.events import EventKind
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.store.bdf import FORMAT_VERSION

_PREFIX = "fhrmon "
_SETTINGS_PER_ENTRY = 6
"""Keeps an entry within the length of an annotation."""


@dataclass(frozen=True)
class Change:
    """Something beside the samples that decides the beats, from `sample` on."""

    sample: int
    settings: Mapping[str, Any] = field(default_factory=dict)
    skipped: int = 0
    """How many samples the pipeline missed in an overrun."""
    rate_trusted: bool | None = None


def _entry(**values: Any) -> str:
    return _PREFIX + json.dumps(values, separators=(",", ":"))


def first_entry(info: SourceInfo, offset_s: float) -> str:
    """Describe the source. The header cannot hold every rate exactly."""
    doubt = {"unit_guessed": True} if info.unit_guessed else {}
    return _entry(format=FORMAT_VERSION, fs=info.fs, offset_s=offset_s, **doubt)


def last_entry(count: int) -> str:
    """Say where the samples end and the filling of the last record begins."""
    return _entry(end=count)


def change_entries(change: Change) -> list[str]:
    """Describe a change."""
    items = list(change.settings.items())
    entries = [
        _entry(sample=change.sample, settings=dict(items[at : at + _SETTINGS_PER_ENTRY]))
        for at in range(0, len(items), _SETTINGS_PER_ENTRY)
    ]
    if change.skipped:
        entries.append(_entry(sample=change.sample, skipped=change.skipped))
    if change.rate_trusted is not None:
        entries.append(_entry(sample=change.sample, rate_trusted=change.rate_trusted))
    return entries


@dataclass
class Journal:
    """What a recording says about the session that made it. It is empty for other sources."""

    fs: float | None = None
    unit_guessed: bool = False
    end: int | None = None
    changes: list[Change] = field(default_factory=list)
    events: list[tuple[float, EventKind, str]] = field(default_factory=list)
    """The log as it was shown: marks, alarms, changes of settings and notices."""

    @property
    def marks(self) -> list[tuple[float, str]]:
        """The user's marks."""
        return [(time_s, text) for time_s, kind, text in self.events if kind is EventKind.MARK]

    def corrected(self, info: SourceInfo) -> SourceInfo:
        """Give `info` the exact rate that the session had, and its doubt about the unit."""
        # A larger difference is the user's own `--fs`.
        if self.fs is not None and math.isclose(self.fs, info.fs, rel_tol=1e-5):
            info = replace(info, fs=self.fs)
        return replace(info, unit_guessed=info.unit_guessed or self.unit_guessed)

    def without_settings(self) -> "Journal":
        """Keep only what is true of the signal, for a fresh analysis with other settings."""
        about_rate = [each for each in self.changes if each.rate_trusted is not None]
        return replace(self, changes=about_rate)

    def settings_at(self, sample: int) -> Settings | None:
        """Return the settings in force at `sample`, or None if none were logged."""
        values: dict[str, Any] = {}
        for change in self.changes:
            if change.sample <= sample:
                values.update(change.settings)
        return with_changes(Settings(), values) if values else None

    def method_changes(self) -> list[Settings]:
        """Return the settings at each change of method, so that its kernels can be made ready."""
        samples = [
            change.sample
            for change in self.changes
            if any(name.startswith("chain.") for name in change.settings)
        ]
        return [settings for sample in samples if (settings := self.settings_at(sample))]

    def changes_from(self, start: int) -> list[Change]:
        """Return the changes for a pipeline that starts at `start` with `settings_at(start)`."""
        return [
            replace(each, settings={}) if each.sample <= start else each for each in self.changes
        ]


def read_journal(annotations: Iterable[tuple[float, Any, str]], name: str) -> Journal:
    """Collect the journal from a file's annotations."""
    journal = Journal()
    for onset_s, _, text in annotations:
        kind, colon, line = text.partition(": ")
        if colon and kind in list(EventKind):
            journal.events.append((onset_s, EventKind(kind), line))
        elif text.startswith(_PREFIX + "{"):
            try:
                _take_entry(journal, json.loads(text.removeprefix(_PREFIX)))
            except (ValueError, TypeError, KeyError, OverflowError):
                raise SourceError(
                    f"The log in {name} is damaged at {onset_s:g} s: use an unedited copy."
                ) from None
    journal.changes.sort(key=lambda change: change.sample)
    return journal


def _take_entry(journal: Journal, entry: dict[str, Any]) -> None:
    if "format" in entry:
        journal.fs, journal.unit_guessed = float(entry["fs"]), bool(entry.get("unit_guessed"))
    elif "end" in entry:
        journal.end = int(entry["end"])
    else:
        sample, settings = int(entry["sample"]), dict(entry.get("settings", {}))
        last = journal.changes[-1] if journal.changes else None
        if settings and last and last.settings and last.sample == sample:
            # One change that was split over several entries.
            journal.changes[-1] = Change(sample, {**last.settings, **settings})
        else:
            skipped = int(entry.get("skipped", 0))
            journal.changes.append(Change(sample, settings, skipped, entry.get("rate_trusted")))
