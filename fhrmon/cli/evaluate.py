"""`fhrmon evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from fhrmon.cli.errors import complain
from fhrmon.cli.options import Assignments, Channels, Config, Fs


def evaluate(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Recordings, or folders of them.")
    ],
    marks: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|ENDING",
            help="The reference marks, if they do not end in .fqrs, .fqrs.txt or .edf.qrs.",
        ),
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="DIR|F.png", help="Save a picture of each record's errors."),
    ] = None,
    processes: Annotated[
        int | None,
        typer.Option("--jobs", metavar="N", min=1, help="Use this many cores, in place of all."),
    ] = None,
    presets: Annotated[
        list[str] | None,
        typer.Option(
            "--preset",
            metavar="NAME",
            help="The method. Repeat it, or give a,b or all, to compare presets side by side.",
        ),
    ] = None,
    sweeps: Annotated[
        list[str] | None,
        typer.Option(
            "--sweep",
            metavar="NAME=a,b,c",
            help="Compare these values of one setting. With NAME alone, its whole range.",
        ),
    ] = None,
    unguarded: Annotated[
        bool,
        typer.Option(
            "--unguarded", help="Score a preset's own beats, without the monitor's guard."
        ),
    ] = False,
    config: Config = None,
    assignments: Assignments = None,
    channels: Channels = None,
    fs: Fs = None,
) -> None:
    """Score against the fetal marks beside each recording."""
    from fhrmon.cli import scoring
    from fhrmon.evaluation.job import Job
    from fhrmon.evaluation.report import as_json, as_text

    choices = scoring.settings_by_preset(presets or [], config, assignments)
    recordings, errors = scoring.recordings_in(paths, marks)
    jobs = [
        Job(
            name=name,
            path=path,
            preset=preset,
            settings=settings,
            guarded=not unguarded,
            marks=marks,
            channels=channels,
            fs=fs,
        )
        for name, path in recordings.items()
        for preset, settings in choices.items()
    ]
    jobs = scoring.with_plots(scoring.with_sweep(jobs, sweeps or []), plot)
    results = scoring.run_with_progress(jobs, processes)
    errors += list(dict.fromkeys(result.error for result in results if result.error))
    if report := as_json(results, errors) if json else as_text(results):
        print(report, flush=True)
    for error in errors:
        complain(error)
    if errors:
        raise typer.Exit(1)
