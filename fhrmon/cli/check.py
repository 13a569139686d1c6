"""`fhrmon check`."""

import sys
from typing import Annotated

import typer

from fhrmon.cli.errors import INTERRUPTED
from fhrmon.cli.options import Channels, Fs, LslNetwork, finite_positive
from fhrmon.cli.stopping import stop_requests


def check(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="As for `monitor`.")],
    duration: Annotated[
        float,
        typer.Option(
            min=3, max=120, metavar="S", callback=finite_positive, help="Seconds to listen."
        ),
    ] = 20.0,
    channels: Channels = None,
    fs: Fs = None,
    lsl_network: LslNetwork = False,
) -> None:
    """Test the amplifier and each electrode. The exit code is 1 if monitoring cannot work."""
    from drivers.source import SourceError
    from fhrmon.analysis.check.report import heading, last_words, report
    from fhrmon.analysis.check.survey import Check
    from fhrmon.analysis.check.verdict import judge
    from fhrmon.analysis.kernels import load_kernels
    from fhrmon.live.snapshot import COMPILING_MESSAGE
    from fhrmon.settings import Settings

    planned = Check(source, fs=fs, channels=channels, lsl_network=lsl_network)
    print(*heading(source), sep="\n", flush=True)
    load_kernels(Settings(), lambda: print(COMPILING_MESSAGE, file=sys.stderr, flush=True))
    if planned.board and sys.stderr.isatty():
        print(f"Keep still for about {duration + 15:.0f} s.", file=sys.stderr, flush=True)
    # Ctrl-C and `kill` must wait for the board's registers to be restored.
    with stop_requests() as requests:
        try:
            survey = planned.run(duration, stop=lambda: bool(requests))
        except SourceError:
            if requests:
                raise typer.Exit(INTERRUPTED) from None
            for line in last_words(planned.board.transcript if planned.board else ()):
                print(line, flush=True)
            raise
    verdict = judge(survey)
    print(*report(survey, verdict), sep="\n")
    raise typer.Exit(0 if verdict.can_monitor else 1)
