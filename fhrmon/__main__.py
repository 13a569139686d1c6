"""Lets `python -m fhrmon` stand for `fhrmon`."""

from fhrmon.cli import main

if __name__ == "__main__":
    main()
