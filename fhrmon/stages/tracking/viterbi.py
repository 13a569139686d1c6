"""Finds the likeliest run of beats among the candidates.

A path gains each beat's evidence and pays for each change of RR. The price has a ceiling, so a
clear premature beat outvotes it. Where a beat is due and there is none, the path steps on a
candidate without evidence; such a step is never reported.
"""

import math

import numpy as np
from numba import njit

from fhrmon.stages.streams import FS, Array
from fhrmon.stages.tracking.candidates import CLARITY, HEIGHT, POSITION, RR_COST

HALF_HEIGHT = 0.45  # a peak of this height speaks neither for a beat nor against
CLEAREST = 6.0  # real noise has heavy tails, so no beat is trusted beyond this
LEAST_EVIDENCE = -5.0  # stepping over a missing beat must be cheaper than halving the rate
RR_SCATTER = 0.025  # the usual change in ln RR from beat to beat, more at low rates
RR_SCATTER_AT = 0.43 * FS
HIGHEST_RR_COST = 8.0
RETURN_COST = 1.5  # extra, for taking up the RR of before an odd beat
DUE = 0.1  # a candidate without evidence must be within this share of the expected RR
BOLD_Z = 1.7  # and so must one that is lower than this, as most peaks of noise are
LEAP = 0.3  # a change of RR by this share costs about the most
SURVIVORS = 3  # paths kept per candidate
BEAM = 9.0  # a path that falls this far behind the best is dropped
BEAM_DECAY = 0.04  # per sample: as fast as the best path loses where there are no beats

_SCORE, _RR, _RR_BEFORE, _COST, _PREVIOUS = range(5)  # what is kept of a path


@njit(cache=True, nogil=True)
def evidence(height: float, clarity: float) -> float:
    """About the log-likelihood ratio of a beat against noise. A huge peak may be an artefact."""
    fit = min(height, 1.1) if height < 2 else max(1.1 - 0.4 * (height - 2), HALF_HEIGHT + 0.05)
    return max(min(clarity, CLEAREST) ** 2 * (fit - HALF_HEIGHT), LEAST_EVIDENCE)


@njit(cache=True, nogil=True, error_model="numpy")
def best_path(found: Array, length: int, shortest: float, longest: float, usual_rr: float) -> Array:
    """Choose beats, `shortest` to `longest` apart, that span `length`. `usual_rr` may be 0."""
    paths, gains = np.zeros((len(found) * SURVIVORS, 5)), np.empty(len(found))
    next_bold = np.full(len(found) + 1, len(found))  # the first one from each candidate on
    for at in range(len(found) - 1, -1, -1):
        gains[at] = evidence(found[at, HEIGHT], found[at, CLARITY])
        bold = gains[at] > 0 and found[at, HEIGHT] * found[at, CLARITY] > BOLD_Z
        next_bold[at] = at if bold else next_bold[at + 1]
        for rank in range(SURVIVORS):
            paths[at * SURVIVORS + rank, _SCORE] = -np.inf
    lead = -np.inf  # the best score so far, as if it had gone on without beats
    for at in range(len(found)):
        position, best = found[at, POSITION], at * SURVIVORS
        lead -= BEAM_DECAY * (position - found[max(at - 1, 0), POSITION])
        # A path starts on a likely beat, or anywhere if none is in reach.
        if next_bold[at] == at or (position > longest and lead == -np.inf):
            start = gains[at] + LEAST_EVIDENCE * (position // longest) * 2
            if start > paths[best + SURVIVORS - 1, _SCORE]:
                _keep(paths, best, start, 0.0, 0.0, 0.0, -1)
        lead = max(lead, paths[best, _SCORE])
        for path in range(best, best + SURVIVORS):
            if paths[path, _SCORE] > lead - BEAM:
                _extend(paths, path, found, gains, next_bold, shortest, longest, usual_rr, lead)
    return _trace_back(found, paths, _best_end(found, paths, length, longest))


@njit(cache=True, nogil=True, inline="always")
def _extend(
    paths: Array,
    path: int,
    found: Array,
    gains: Array,
    next_bold: np.ndarray,
    shortest: float,
    longest: float,
    usual_rr: float,
    lead: float,
) -> None:
    """Offer one path to every candidate that could come next."""
    score, last_rr, rr_before = paths[path, _SCORE], paths[path, _RR], paths[path, _RR_BEFORE]
    position = found[path // SURVIVORS, POSITION]
    at = path // SURVIVORS
    while at + 1 < len(found):
        # Go straight to the next bold candidate, unless a beat falls due before it.
        at += 1
        bold, rr = next_bold[at], found[at, POSITION] - position
        bold_rr = found[bold, POSITION] - position if bold < len(found) else longest + 1
        if not (_falls_due(rr, bold_rr, last_rr) or _falls_due(rr, bold_rr, usual_rr)):
            at, rr = bold, bold_rr
        if rr > longest:
            break
        worst_kept = max(paths[(at + 1) * SURVIVORS - 1, _SCORE], lead - BEAM - BEAM_DECAY * rr)
        due = _falls_due(rr, rr, last_rr) or _falls_due(rr, rr, usual_rr)
        if rr < shortest or not (due or at == bold) or score + gains[at] <= worst_kept:
            continue
        # A leap costs every path the same, so only a candidate's best path need try it.
        nearest = min(abs(rr - last_rr), abs(rr - rr_before), abs(rr - usual_rr))
        leap = last_rr > 0 and nearest > LEAP * rr
        if leap and (path % SURVIVORS > 0 or score + gains[at] - HIGHEST_RR_COST <= worst_kept):
            continue
        if last_rr > 0:
            cost = rr_cost(rr, last_rr, rr_before, usual_rr)
        else:  # the path's first interval
            cost = _overdue_cost(position, rr) + rr_cost(rr, usual_rr or rr, 0.0, 0.0) / 2
        if score + gains[at] - cost > worst_kept:
            _keep(paths, at * SURVIVORS, score + gains[at] - cost, rr, last_rr, cost, path)


@njit(cache=True, nogil=True, inline="always")
def _falls_due(from_rr: float, to_rr: float, expected_rr: float) -> bool:
    return from_rr * (1 - DUE) < expected_rr < to_rr * (1 + DUE)


@njit(cache=True, nogil=True, inline="always")
def _keep(
    paths: Array, best: int, score: float, rr: float, rr_before: float, cost: float, previous: int
) -> None:
    """Put a path among a candidate's survivors, in order of score."""
    slot = best + SURVIVORS - 1
    while slot > best and paths[slot - 1, _SCORE] < score:
        for column in range(5):
            paths[slot, column] = paths[slot - 1, column]
        slot -= 1
    paths[slot, _SCORE], paths[slot, _COST], paths[slot, _PREVIOUS] = score, cost, previous
    paths[slot, _RR], paths[slot, _RR_BEFORE] = rr, rr_before


@njit(cache=True, nogil=True, error_model="numpy")
def rr_cost(rr: float, last_rr: float, rr_before: float, usual_rr: float) -> float:
    """1.5 ln(1 + d²/2), for a change of d times the usual scatter, from the kindest reference."""
    steepness = 2 / (RR_SCATTER * max(rr / RR_SCATTER_AT, 1.0)) ** 2
    back = min(((rr - rr_before) / (rr + rr_before)) ** 2, ((rr - usual_rr) / (rr + usual_rr)) ** 2)
    odds = min(
        1 + steepness * ((rr - last_rr) / (rr + last_rr)) ** 2,
        (1 + steepness * back) * math.exp(RETURN_COST / 1.5),
    )
    cost = 1.5 * math.log(odds) if odds < math.exp(HIGHEST_RR_COST / 1.5) else HIGHEST_RR_COST
    # Leaping over beats that were due must not be cheaper than stepping on them.
    n_skipped = rr / max(last_rr, rr_before, usual_rr) - 1
    return max(cost, -LEAST_EVIDENCE * (n_skipped + 0.6)) if n_skipped > 0.5 else cost


@njit(cache=True, nogil=True, error_model="numpy")
def _overdue_cost(wait: float, rr: float) -> float:
    """The price of reaching the edge of the stretch later than a beat was due."""
    if wait <= rr:
        return 0.0
    return min(rr_cost(wait, rr, 0.0, 0.0), -LEAST_EVIDENCE) * max(wait // rr, 1.0)


@njit(cache=True, nogil=True)
def _best_end(found: Array, paths: Array, length: int, longest: float) -> int:
    best_score, best = -np.inf, -1
    for path in range(len(paths)):
        if paths[path, _RR] > 0 and paths[path, _SCORE] > best_score:
            wait = length - found[path // SURVIVORS, POSITION]
            score = paths[path, _SCORE] - _overdue_cost(wait, paths[path, _RR])
            if wait <= longest and score > best_score:
                best_score, best = score, path
    return best


@njit(cache=True, nogil=True)
def _trace_back(found: Array, paths: Array, path: int) -> Array:
    beats, first = np.empty_like(found), len(found)
    while path >= 0:
        first -= 1
        for column in range(RR_COST):
            beats[first, column] = found[path // SURVIVORS, column]
        beats[first, RR_COST], path = paths[path, _COST], int(paths[path, _PREVIOUS])
    return beats[first:]
