"""The list of commands."""

from typing import Annotated

import typer

from fhrmon.cli.analyze import analyze
from fhrmon.cli.cases import cases
from fhrmon.cli.check import check
from fhrmon.cli.devices import devices
from fhrmon.cli.evaluate import evaluate
from fhrmon.cli.monitor import monitor, run_monitor
from fhrmon.cli.review import review
from fhrmon.cli.simulate import simulate
from fhrmon.cli.ward import ward

app = typer.Typer(
    help="A real-time fetal heart monitor for abdominal ECG. With no command, it opens the demo.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def _demo(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    if version:
        from importlib import metadata

        print(f"fhrmon {metadata.version('fhrmon')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from fhrmon.live.options import MonitorOptions

        run_monitor(MonitorOptions(keeps_devices=True))


app.command()(monitor)
app.command()(analyze)
app.command()(review)
app.command()(cases)
app.command()(ward)
app.command()(evaluate)
app.command()(simulate)
app.command()(check)
app.command()(devices)
