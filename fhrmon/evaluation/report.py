"""Results as tables and as JSON."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import NamedTuple

from fhrmon.analysis.effect import FIGURES, Effect, mean_effect
from fhrmon.analysis.verdict import advice
from fhrmon.chart.scores import TAIL_S, TOLERANCE_S, WARM_UP_S
from fhrmon.errors import printable
from fhrmon.evaluation.job import Result
from fhrmon.evaluation.measures import Scores, mean_scores

JSON_VERSION = 1


class Column(NamedTuple):
    """A score, its heading in two lines, and its format."""

    key: str
    top: str
    bottom: str
    form: str


COLUMNS = (
    Column("f1", "F1", "", ".4f"),
    Column("f1_whole", "F1", "whole", ".4f"),
    Column("sensitivity", "Sens.", "", ".3f"),
    Column("ppv", "PPV", "", ".3f"),
    Column("performance_index", "Kotas", "PI", ".1%"),
    Column("rr_error_ms", "RR error", "ms", ".2f"),
    Column("time_with_rate", "With", "rate", ".1%"),
    Column("time_within_10_percent", "Within", "10%", ".1%"),
    Column("event_4_bpm2", "Event 4", "bpm^2", ".1f"),
    Column("event_5_percent", "Event 5", "%", ".2f"),
    Column("first_beat_s", "First", "beat s", ".1f"),
    Column("delay_p99_s", "Delay", "p99 s", ".2f"),
)
_LEGEND = (
    f"Beats match within {1000 * TOLERANCE_S:.0f} ms. F1 leaves out the {WARM_UP_S:.0f} s warm-up, "
    f"the last {TAIL_S:.0f} s and unmarked stretches; F1 whole does not."
)
_GUARD_NOTES = {
    True: "Guarded, as when monitoring: a method's beats count only if the default chain confirms "
    "them. --unguarded shows its false beats too.",
    False: "Unguarded: these are each method's own beats, not what the monitor would show.",
}


def as_text(results: Sequence[Result]) -> str:
    """One preset's scores record by record, several presets side by side, or a sweep."""
    presets, effects = _by_label(results), _effects_by_label(results)
    if not presets and not effects:
        return ""
    means = {preset: mean_scores(list(records.values())) for preset, records in presets.items()}
    if effects:
        lines = _sweep_tables(effects)
        lines += dict.fromkeys(each.remark for each in results if each.remark)
    elif len(presets) == 1:
        ((preset, records),) = presets.items()
        lines = score_table("Record", [*records.items(), ("Mean", means[preset])])
    else:
        lines = [*_f1_table(presets, means), "", *score_table("Mean", list(means.items()))]
    notes = {f"{each.job.name}: {note}": None for each in results for note in each.notes}
    guard = {_GUARD_NOTES[each.job.guarded] for each in results if each.job.preset != "default"}
    lines += ["", _LEGEND, *guard, *_incomplete_means(presets), *notes]
    return "\n".join(map(printable, lines))


def as_json(results: Sequence[Result], errors: Sequence[str]) -> str:
    """Every score, with null for one that there is nothing to base on."""
    records = [
        {
            "record": each.job.name,
            "path": str(each.job.path),
            "preset": each.job.preset,
            "guarded": each.job.guarded,
            **({"swept": each.job.label} if each.job.swept else {}),
            **_numbers(each.scores, each.effect),
            "unmarked_s": each.unmarked_s,
            "marks_look_maternal": each.marks_look_maternal,
            "notes": each.notes,
        }
        for each in results
        if each.scores or each.effect
    ]
    scores, effects, means = _by_label(results), _effects_by_label(results), {}
    for label, counted in (effects or scores).items():
        mean = mean_scores(list(scores[label].values())) if label in scores else None
        effect = mean_effect(list(effects[label].values())) if effects else None
        means[label] = {"records": len(counted), **_numbers(mean, effect)}
    report = {"version": JSON_VERSION, "records": records, "mean": means, "errors": errors}
    return json.dumps(report, indent=2, allow_nan=False)


def score_table(title: str, rows: Sequence[tuple[str, Scores]]) -> list[str]:
    """The lines of a table with every column."""
    head = [[title, *(each.top for each in COLUMNS)], ["", *(each.bottom for each in COLUMNS)]]
    body = [
        [name, *(_cell(getattr(scores, each.key), each.form) for each in COLUMNS)]
        for name, scores in rows
    ]
    return _aligned(head + body)


def _f1_table(
    presets: Mapping[str, Mapping[str, Scores | Effect]], means: Mapping[str, Scores | Effect]
) -> list[str]:
    rows = [["F1", *presets]]
    for name in {name: None for records in presets.values() for name in records}:
        f1s = (records[name].f1 if name in records else math.nan for records in presets.values())
        rows.append([name, *(_cell(f1, ".4f") for f1 in f1s)])
    return _aligned([*rows, ["Mean", *(_cell(mean.f1, ".4f") for mean in means.values())]])


def _sweep_tables(effects: dict[str, dict[str, Effect]]) -> list[str]:
    """The mean figures of each value, after each record's F1 if there are several."""
    setting = next(iter(effects)).partition("=")[0]
    by_value = {label.partition("=")[2]: records for label, records in effects.items()}
    means = {value: mean_effect(list(records.values())) for value, records in by_value.items()}
    rows = [[value, *(figure.text(mean) for figure in FIGURES)] for value, mean in means.items()]
    lines = _aligned([[setting, *(figure.name.strip() for figure in FIGURES)], *rows])
    if any(len(records) > 1 for records in by_value.values()):
        lines = [*_f1_table(by_value, means), "", *lines]
    return [*lines, "", advice(means)]


def _incomplete_means(presets: dict[str, dict[str, Scores]]) -> list[str]:
    """A method that stays silent must not look precise for it."""
    lines = []
    for preset, records in presets.items():
        lacking = sum(
            any(math.isnan(getattr(scores, each.key)) for each in COLUMNS)
            for scores in records.values()
        )
        if lacking and len(records) > 1:
            lines.append(
                f"{preset}: {lacking} of {len(records)} records lack some scores, "
                "and are not in the means of those."
            )
    return lines


def _by_label(results: Sequence[Result]) -> dict[str, dict[str, Scores]]:
    presets: dict[str, dict[str, Scores]] = {}
    for each in results:
        if each.scores:
            presets.setdefault(each.job.label, {})[each.job.name] = each.scores
    return presets


def _effects_by_label(results: Sequence[Result]) -> dict[str, dict[str, Effect]]:
    effects: dict[str, dict[str, Effect]] = {}
    for each in results:
        if each.effect:
            effects.setdefault(each.job.label, {})[each.job.name] = each.effect
    return effects


def _numbers(*parts: Scores | Effect | None) -> dict[str, float | None]:
    pairs = (pair for part in parts if part for pair in asdict(part).items())
    return {key: None if math.isnan(value) else value for key, value in pairs}


def _cell(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)


def _aligned(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows]
