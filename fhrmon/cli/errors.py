"""The one place where bad input becomes a sentence and an exit code."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130
"""What shells expect after Ctrl-C."""


def complain(sentence: str) -> None:
    """Tell the user what went wrong."""
    from fhrmon.errors import printable

    print(f"fhrmon: {printable(sentence)}", file=sys.stderr, flush=True)


@contextmanager
def one_sentence() -> Iterator[None]:
    """End with one sentence and exit code 1 on bad input. A bug keeps its traceback."""
    try:
        yield
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # Nobody reads any more; without this Python complains again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        from fhrmon.errors import USER_ERRORS, describe

        if not isinstance(error, USER_ERRORS):
            raise
        complain(describe(error))
        sys.exit(1)
