"""The list of commands."""

import typer

from fhrmon.cli.devices import devices
from fhrmon.cli.simulate import simulate

app = typer.Typer(
    help="A real-time fetal heart monitor for abdominal ECG. With no command, it opens the demo.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def _demo(context: typer.Context) -> None:
    pass


# One line per command.
app.command()(simulate)
app.command()(devices)
