"""Tables in which the leads take turns, one value a row. As one lead, they give a wrong rate."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from drivers.files.columns import Kind
from drivers.leads import is_bookkeeping, words_of
from drivers.source import Samples, SourceError

MOST_LEADS_IN_TURN = 64  # a longer cycle is a packet counter
_LEAD_NAME = re.compile(r"(ch|chan|channel|kanal|lead|electrode|sensor|signal|variable)( \D+)?")


def refuse_names_in_turn(path: Path, text_columns: Sequence[Sequence[str]]) -> None:
    """Refuse a table with a column of text that cycles through a few names."""
    if any(map(_takes_turns, text_columns)):
        raise taking_turns(path)


def refuse_numbers_in_turn(
    path: Path, head: Samples, names: Sequence[str], kinds: Sequence[Kind]
) -> None:
    """Refuse a table with a column that cycles through the numbers of the leads."""
    for name, kind, column in zip(names, kinds, head.T, strict=True):
        n_other_leads = kinds.count(Kind.LEAD) - (kind is Kind.LEAD)
        could_number_leads = n_other_leads == 1 and not is_bookkeeping(name)
        if could_number_leads or _LEAD_NAME.fullmatch(words_of(name)):
            numbers = column[np.isfinite(column)]
            if np.all((numbers >= 0) & (numbers % 1 == 0)) and _takes_turns(numbers):
                raise taking_turns(path)


def _takes_turns(column: ArrayLike) -> bool:
    """Whether a few values follow each other in a fixed order, but for some lost rows."""
    values, codes = np.unique(column, return_inverse=True)
    if not 2 <= len(values) <= min(MOST_LEADS_IN_TURN, len(codes) / 3):
        return False
    followers = np.zeros((len(values), len(values)))
    np.add.at(followers, (codes[:-1], codes[1:]), 1)
    np.fill_diagonal(followers, 0)
    return bool(followers.max(axis=1).sum() > 0.8 * len(codes))


def taking_turns(path: Path) -> SourceError:
    """The refusal of such a table."""
    return SourceError(
        f"In {path.name} the leads take turns, with one value in each row: "
        "save it with a column for each lead."
    )
