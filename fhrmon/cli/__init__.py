"""The `fhrmon` command. Its modules import heavy libraries only inside their functions."""


def main() -> None:
    """Run the command line."""
    from fhrmon.cli.app import app
    from fhrmon.cli.errors import one_sentence

    with one_sentence():
        app(prog_name="fhrmon")
