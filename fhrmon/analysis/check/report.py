"""A check as text, with all that a bug report needs."""

import platform
from collections.abc import Iterable
from importlib import metadata

import numpy as np

from fhrmon.analysis.check.survey import Survey
from fhrmon.analysis.check.verdict import Condition, Verdict
from fhrmon.errors import printable

LONGEST_QUOTE = 120


def figure(value: float, unit: str = "") -> str:
    """A measured value in a few characters, or a dash."""
    if not np.isfinite(value):
        return "-" if np.isnan(value) else "open"
    return f"{value:.{0 if value >= 10 or unit == '%' else 1}f}{unit}"


def heading(source: str) -> list[str]:
    """What was checked, and with what."""
    system = f"Python {platform.python_version()}, {platform.platform()}"
    return [f"fhrmon {metadata.version('fhrmon')}, {system}", printable(f"Source: {source}")]


def last_words(transcript: Iterable[tuple[str, bytes]]) -> list[str]:
    """The end of the talk with a board that failed."""
    return [f"{way}: {data[:LONGEST_QUOTE]!r}" for way, data in transcript]


def report(survey: Survey, verdict: Verdict) -> list[str]:
    """A line a lead, the two shared electrodes, and what to do."""
    info, chip = survey.info, survey.chip
    lines = [f"{info.name}: {len(info.used)} of {len(info.labels)} leads at {info.fs:g} Hz"]
    lines += [f"{name}: {value}" for name, value in chip.details.items()] if chip else []
    lines += ["", *_aligned(_rows(survey, verdict)), ""]
    if chip and chip.broken_off:
        lines.append(f"The board's own tests were not finished. {chip.broken_off}")
    lines += [f"Log: {notice}" for notice in survey.notices]
    lines += [*verdict.advice, *remarks(survey), conclusion(verdict)]
    return [printable(line) for line in lines]


def remarks(survey: Survey) -> list[str]:
    """What limits the figures."""
    lines = []
    if survey.info.unit_guessed:
        lines.append("The source's unit is a guess, so these may not be microvolts.")
    if not survey.has_fetus:
        lines.append("No fetus has been found, so the leads' shares of its signal are unknown.")
    return lines


def conclusion(verdict: Verdict) -> str:
    """The verdict in one sentence."""
    if not verdict.can_monitor:
        return "Monitoring cannot work like this."
    return "Monitoring can work." if verdict.advice else "No electrode needs redoing."


def _rows(survey: Survey, verdict: Verdict) -> list[list[str]]:
    levels, chip = survey.levels, survey.chip
    columns = {
        "Noise µV": map(figure, [*levels.noise_uv, levels.common_noise_uv]),
        f"{levels.mains_hz} Hz µV": map(figure, [*levels.mains_uv, levels.common_mains_uv]),
        "Fetus µV": map(figure, survey.fetal_uv),
        "Share": (figure(100 * share, "%") for share in survey.fetal_share),
    }
    if chip:
        columns["kOhm"] = map(figure, [*chip.impedance_kohm, chip.reference_kohm])
        columns["Test µV"] = map(figure, chip.test_signal_uv)
        columns["Shorted µV"] = map(figure, chip.shorted_noise_uv)
    cells = [iter(column) for column in columns.values()]
    conditions: list[Condition] = [*verdict.leads, verdict.reference, verdict.bias]
    return [["Electrode", "Contact", *columns]] + [
        [name, condition, *(next(column, "") for column in cells)]
        for name, condition in zip(
            [*survey.info.labels, "Reference", "Bias"], conditions, strict=True
        )
    ]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if at < 2 else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
