"""Judging trials against each other, in a sentence."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from fhrmon.analysis.effect import Effect
from fhrmon.analysis.trial import Trial
from fhrmon.chart.scores import WARM_UP_S, match

Value = TypeVar("Value")

LOST_SHARE = 0.05  # of the time with a rate, or of F1: a few beats more than chance costs
SAME_SHARE, SAME_DB = 0.02, 0.5  # smaller differences come and go with the minute
SAME_HEART = 0.5  # the least share of beats that two trials following one heart have in common


class Verdict(NamedTuple):
    """What to tell the operator."""

    text: str
    is_warning: bool = False


def judge(before: Trial, after: Trial) -> Verdict:
    """Say what changing from the settings of `before` to those of `after` does."""
    old, new = before.effect, after.effect
    rates = f"a rate {new.time_with_rate:.0%} of the time, against {old.time_with_rate:.0%}"
    f1s = f"F1 {new.f1:.3f}, against {old.f1:.3f}"
    if old.time_with_rate > 0 and new.time_with_rate == 0:
        return Verdict(f"This loses the fetus: {rates}.", True)
    if new.time_with_rate < old.time_with_rate - LOST_SHARE:
        return Verdict(f"This loses the fetus at times: {rates}.", True)
    if new.f1 < old.f1 - LOST_SHARE:
        return Verdict(f"This loses fetal beats: {f1s}.", True)
    if new_notices := [each for each in after.notices if each not in before.notices]:
        return Verdict(" ".join(new_notices), True)
    if new.time_with_rate == 0:
        return Verdict("Neither finds a fetus here, so the trial cannot vouch for this.", True)
    if new.f1 > old.f1 + SAME_SHARE:
        return Verdict(f"This finds more fetal beats: {f1s}.")
    if match(before.fetal.times, after.fetal.times).counts(WARM_UP_S).sensitivity < SAME_HEART:
        return Verdict("This follows another rhythm: make sure that it is the fetus.", True)
    if new.time_with_rate > old.time_with_rate + LOST_SHARE:
        return Verdict(f"This gives {rates}.")
    return Verdict(_on_cancelling(old, new))


def _on_cancelling(old: Effect, new: Effect) -> str:
    changes_db = {
        "Mother removed": new.mother_removed_db - old.mother_removed_db,
        "Fetus over noise": new.fetal_snr_db - old.fetal_snr_db,
    }
    clear = [f"{name}: {db:+.1f} dB." for name, db in changes_db.items() if abs(db) > SAME_DB]
    return f"The fetus is found as before. {' '.join(clear) or 'This changes little here.'}"


def advice(effects: Mapping[str, Effect]) -> str:
    """Say which of the values of a sweep, given as text, are best."""
    if not any(effect.time_with_rate > 0 for effect in effects.values()):
        return "No value finds a fetus here."
    best = best_values(effects)
    if len(best) == len(effects):
        return "No value is clearly better than another here."
    return f"Best here: {', '.join(best)}."


def best_values(effects: Mapping[Value, Effect]) -> list[Value]:
    """Those that no other clearly beats.

    The mother removed does not count, as a canceller that eats the fetus removes the most. What
    is left of her counts as noise.
    """
    best = list(effects)
    for key, margin in (
        ("f1", SAME_SHARE),
        ("time_with_rate", SAME_SHARE),
        ("fetal_snr_db", SAME_DB),
    ):
        figures = {value: getattr(effects[value], key) for value in best}
        if known := [figure for figure in figures.values() if not math.isnan(figure)]:
            best = [value for value in best if figures[value] >= max(known) - margin]
    return best
