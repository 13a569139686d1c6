"""`fhrmon analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from fhrmon.cli.choices import choices_from
from fhrmon.cli.options import Assignments, Beats, Channels, Config, Fs, Preset


def analyze(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="The recordings or cases.")],
    beats: Beats = None,
    pdf: Annotated[
        Path | None, typer.Option(metavar="F.pdf", help="Save the CTG at true paper scale.")
    ] = None,
    png: Annotated[
        Path | None, typer.Option(metavar="F.png", help="Save the CTG as one picture.")
    ] = None,
    wfdb: Annotated[
        Path | None,
        typer.Option(metavar="RECORD.EXT", help="Save the fetal beats as WFDB annotations."),
    ] = None,
    csv: Annotated[
        Path | None,
        typer.Option(metavar="F.csv", help="Save the rates, the uterine trace and the log."),
    ] = None,
    contractions: Annotated[
        Path | None,
        typer.Option(metavar="F.csv", help="Save each contraction's start, peak and stop."),
    ] = None,
    paper_speed: Annotated[
        int, typer.Option(metavar="1|2|3", help="The paper speed of the CTG, in cm/min.")
    ] = 1,
    paper_range: Annotated[
        str, typer.Option(metavar="50-210|30-240", help="The scale of the CTG, in bpm.")
    ] = "50-210",
    preset: Preset = None,
    config: Config = None,
    assignments: Assignments = None,
    channels: Channels = None,
    fs: Fs = None,
) -> None:
    """Analyse files at full speed, and print a summary of each.

    A case is given as it was shown. With settings, --channels or --fs, its leads are analysed
    afresh. With several files, each output has its record's name put in front: a01-F.csv.
    """
    from fhrmon.cli.batch import Batch, Outputs
    from fhrmon.clinical.paper import Paper, parse_scale

    batch = Batch(
        choices_from(preset, config, assignments, channels, fs),
        Outputs(beats, pdf, png, wfdb, csv, contractions),
        Paper(paper_speed, parse_scale(paper_range)),
    )
    if not batch.run(files):
        raise typer.Exit(1)
