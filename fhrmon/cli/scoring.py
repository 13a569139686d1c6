"""The work behind `fhrmon evaluate`: from its arguments to jobs, and running them."""

import re
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn

from fhrmon.analysis.kernels import load_kernels
from fhrmon.cli.errors import complain
from fhrmon.cli.options import build_settings
from fhrmon.errors import MonitorError, printable
from fhrmon.evaluation.job import Job, Result
from fhrmon.evaluation.pool import run_jobs, usable_cores
from fhrmon.evaluation.records import find_recordings
from fhrmon.export.files import check_destination
from fhrmon.live.snapshot import COMPILING_MESSAGE
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.settings.knobs import parse_sweep
from fhrmon.settings.presets import PRESETS, preset_of
from fhrmon.store.reference_marks import ENDINGS

_NAMED_AT_MOST = 5


def settings_by_preset(
    presets: list[str], config: Path | None, assignments: list[str] | None
) -> dict[str, Settings]:
    """The settings to score, each under the name of its preset."""
    names = [name.strip() for text in presets for name in text.split(",")]
    names = [each for name in names for each in (PRESETS if name == "all" else [name])]
    if names:
        return {name: build_settings(name, config, assignments) for name in names}
    settings = build_settings(None, config, assignments)
    return {preset_of(settings) or "custom": settings}


def with_sweep(jobs: list[Job], sweeps: list[str]) -> list[Job]:
    """Repeat each job for every value of the sweep, if there is one."""
    if not sweeps:
        return jobs
    if sweeps[1:] or len({job.preset for job in jobs}) > 1:
        raise MonitorError("A sweep changes one thing: give --sweep once, and at most one preset.")
    swept = []
    for job in jobs:
        field, values = parse_sweep(sweeps[0], job.settings)
        for value in values:
            settings = with_changes(job.settings, {field.name: value})
            preset = preset_of(settings) or "custom"
            swept.append(replace(job, preset=preset, settings=settings, swept=field))
    return swept


def recordings_in(paths: list[Path], marks: str | None) -> tuple[dict[str, Path], list[str]]:
    """The recordings by name, and a sentence for each folder that has none."""
    found = find_recordings(paths, marks)
    if marks and Path(marks).is_file() and len(found.recordings) > 1:
        raise MonitorError(f"{marks} can mark only one recording: give --marks an ending instead.")
    if found.unmarked and found.recordings:
        names = ", ".join(path.name for path in found.unmarked[:_NAMED_AT_MOST])
        more = len(found.unmarked) - _NAMED_AT_MOST
        complain(f"skipped for lack of marks: {names}{f' and {more} more' if more > 0 else ''}.")
    wanted = marks or ", ".join(ENDINGS)
    return found.recordings, [
        f"{folder} holds no recording with marks ({wanted}): name their ending with --marks."
        for folder in found.empty_folders
    ]


def with_plots(jobs: list[Job], plot: Path | None) -> list[Job]:
    """Give each job the path of its plot, which is checked before any scoring."""
    if plot is None or not jobs:
        return jobs
    if plot.suffix.lower() == ".png":
        if jobs[1:]:
            raise MonitorError(f"{plot} can hold only one plot: give --plot a folder.")
        paths = [plot]
    elif plot.is_file():
        raise MonitorError(f"{plot} is a file: give --plot a folder, or a name that ends in .png.")
    else:
        plot.mkdir(parents=True, exist_ok=True)
        has_several = len({job.label for job in jobs}) > 1
        stems = (f"{job.name}-{job.label}" if has_several else job.name for job in jobs)
        paths = [plot / (re.sub(r"[/\\:]", "_", stem).lstrip("._") + ".png") for stem in stems]
    for path in paths:
        check_destination(path)
    return [replace(job, plot=path) for job, path in zip(jobs, paths, strict=True)]


def run_with_progress(jobs: list[Job], processes: int | None) -> list[Result]:
    """Return the results in the order of the jobs, showing progress meanwhile."""
    # Compile once, not in every worker at the same time.
    for settings in {
        job.settings.chain: job.settings for job in jobs if job.path.exists()
    }.values():
        load_kernels(settings, lambda: print(COMPILING_MESSAGE, file=sys.stderr))
    console = Console(stderr=True)
    columns = (SpinnerColumn(), *Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_interactive)
    results = {}
    with bar, closing(run_jobs(jobs, processes or usable_cores())) as finished:
        task = bar.add_task("Scoring", total=len(jobs))
        for result in finished:
            job = result.job
            results[job.name, job.label] = result
            bar.advance(task)
            if bar.disable and jobs[1:]:
                line = f"{len(results)}/{len(jobs)} {job.name} ({job.label})"
                print(printable(line), file=sys.stderr, flush=True)
    return [results[job.name, job.label] for job in jobs]
