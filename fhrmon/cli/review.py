"""`fhrmon review`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from fhrmon.cli.choices import choices_from
from fhrmon.cli.errors import INTERRUPTED, complain
from fhrmon.cli.options import Assignments, Channels, Config, Fs, Preset
from fhrmon.cli.stopping import stop_requests

_SUBJECT_HELP = "A case's folder or name, or a recording. Without it, the list of cases opens."


def review(
    source: Annotated[
        str | None, typer.Argument(metavar="[CASE_OR_FILE]", help=_SUBJECT_HELP)
    ] = None,
    screenshot: Annotated[
        Path | None,
        typer.Option(
            metavar="F.png", help="Save the window once the chart is whole, and close it."
        ),
    ] = None,
    preset: Preset = None,
    config: Config = None,
    assignments: Assignments = None,
    channels: Channels = None,
    fs: Fs = None,
) -> None:
    """Open the whole chart of a case or a file, with its log and its leads.

    A case is given as it was shown. With settings, --channels or --fs, its leads are analysed
    afresh.
    """
    from fhrmon.analysis.subject import Choices, open_subject
    from fhrmon.cli.destinations import check_destinations

    choices = choices_from(preset, config, assignments, channels, fs)
    if source is None and (screenshot or choices != Choices()):
        raise typer.BadParameter("name the case or the file that the options are for.")
    check_destinations({"--screenshot": screenshot})
    subject = None if source is None else open_subject(source, choices)
    _prepare_qt(needs_screen=screenshot is None)
    from fhrmon.gui.review_app import run_cases, run_review

    with stop_requests() as requests:
        if subject is None:
            return run_cases(requests)
        run_review(subject, screenshot, requests)
    for sentence in subject.problems:
        complain(sentence)
    if subject.problems:
        raise typer.Exit(1)
    if screenshot and requests:
        raise typer.Exit(INTERRUPTED)


def _prepare_qt(needs_screen: bool) -> None:
    from fhrmon.errors import MonitorError
    from fhrmon.gui.display import has_display, load_qt

    if not has_display():
        if needs_screen:
            raise MonitorError(
                "There is no display for review: add --screenshot F.png, "
                "or print the chart with `fhrmon analyze CASE_OR_FILE --pdf F.pdf`."
            )
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    load_qt()
