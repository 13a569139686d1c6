"""Finds the likeliest run of beats in a stretch of enhanced signal.

Every peak is a candidate. A path gains each beat's evidence and pays for each change of RR. The
price has a ceiling, so a clear premature beat outvotes it. Where a beat is due and there is none,
the path steps on a candidate without evidence; such a beat is never reported.
"""

import math

import numpy as np
from numba import njit

from fhrmon.stages.streams import FS, HOP, Array

BEAT = np.dtype(
    [
        ("position", "f8"),  # in samples
        ("height", "f8"),  # 1 is a typical beat
        ("clarity", "f8"),  # a typical beat's height over the noise at this place
        ("rr_cost", "f8"),
    ]
)

PEAK_REACH = 6  # samples; a candidate is the highest point this far to each side
LONGEST_WITHOUT_CANDIDATE = 16  # samples
MOTHER_REACH = 22  # samples to each side of her R peak, in which what is left of her QRS is noise
HALF_HEIGHT = 0.45  # a peak of this height speaks neither for a beat nor against
CLEAREST = 6.0  # real noise has heavy tails, so no beat is trusted beyond this
LEAST_EVIDENCE = -5.0  # stepping over a missing beat must be cheaper than halving the rate
RR_SCATTER = 0.02  # the usual change in ln RR from beat to beat, at RR_SCATTER_AT
RR_SCATTER_AT = 0.43 * FS
HIGHEST_RR_COST = 8.0
RETURN_COST = 1.5  # extra, for taking up the RR of before an odd beat
SURVIVORS = 3  # paths kept per candidate

_PATH = np.dtype(
    [("score", "f8"), ("rr", "f8"), ("rr_before", "f8"), ("cost", "f8"), ("previous", "i8")]
)


@njit(cache=True, nogil=True)
def find_candidates(
    signal: Array, noise: Array, typical: float, maternal: Array, maternal_noise: float
) -> np.ndarray:
    """List the peaks. `noise` is per hop, and `maternal_noise` times that at the mother's beats."""
    found = np.zeros(len(signal) // PEAK_REACH + 1, BEAT)
    count, last = 0, 0
    for at in range(1, len(signal) - 1):
        is_peak = signal[at - 1] < signal[at] >= signal[at + 1] and _is_highest(signal, at)
        if not is_peak and at - last < LONGEST_WITHOUT_CANDIDATE:
            continue
        if count == len(found):
            break
        beat, count, last = found[count], count + 1, at
        beat.position = at
        if is_peak:
            slope, bend = signal[at + 1] - signal[at - 1], signal[at + 1] + signal[at - 1]
            beat.position += slope / (4 * signal[at] - 2 * bend)
            beat.height = signal[at] / typical
        level = noise[at // HOP] * _raised(at, maternal, maternal_noise)
        beat.clarity = typical / level if level > 0 and signal[at] != 0 else 0.0
    return found[:count]


@njit(cache=True, nogil=True, inline="always")
def _is_highest(signal: Array, at: int) -> bool:
    for other in range(max(at - PEAK_REACH, 0), min(at + PEAK_REACH + 1, len(signal))):
        if signal[other] > signal[at]:
            return False
    return True


@njit(cache=True, nogil=True, inline="always")
def _raised(at: int, maternal: Array, maternal_noise: float) -> float:
    for position in maternal:
        distance = abs(at - position) / MOTHER_REACH
        if distance < 1:
            return 1 + (maternal_noise - 1) * min(2 * (1 - distance), 1.0)
    return 1.0


@njit(cache=True, nogil=True)
def evidence(height: float, clarity: float) -> float:
    """About the log-likelihood ratio of a beat against noise. A huge peak may be an artefact."""
    fit = min(height, 1.1) if height < 2 else max(1.1 - 0.4 * (height - 2), HALF_HEIGHT)
    return max(min(clarity, CLEAREST) ** 2 * (fit - HALF_HEIGHT), LEAST_EVIDENCE)


@njit(cache=True, nogil=True)
def best_path(
    candidates: np.ndarray, length: int, shortest: float, longest: float, usual_rr: float
) -> np.ndarray:
    """Choose beats, `shortest` to `longest` apart, that span `length`. `usual_rr` may be 0."""
    paths = np.zeros((len(candidates), SURVIVORS), _PATH)
    first = 0
    for at in range(len(candidates)):
        beat, kept = candidates[at], paths[at]
        for path in kept:
            path.score, path.previous = -np.inf, -1
        if beat.position <= longest:
            kept[0].score = 0.0
        while beat.position - candidates[first].position > longest:
            first += 1
        for before in range(first, at):
            rr = beat.position - candidates[before].position
            if rr < shortest:
                break
            if paths[before, 0].score > kept[-1].score:
                _extend(paths, before, candidates[before].position, rr, usual_rr, kept)
        gain = evidence(beat.height, beat.clarity)
        for path in kept:
            path.score += gain
    return _trace_back(candidates, paths, length, longest)


@njit(cache=True, nogil=True, inline="always")
def _extend(
    paths: np.ndarray, before: int, position: float, rr: float, usual_rr: float, kept: np.ndarray
) -> None:
    """Offer `kept` the best way to come from one earlier candidate."""
    best_score, best_rank, best_cost = kept[-1].score, -1, 0.0
    for rank in range(SURVIVORS):
        path = paths[before, rank]
        if path.score <= best_score:
            break
        if path.rr > 0:
            cost = _rr_cost(rr, path.rr, path.rr_before, usual_rr)
        else:  # the path's first interval
            cost = (
                _overdue_cost(position, rr) + (_rr_cost(rr, usual_rr, 0, 0) if usual_rr else 0) / 2
            )
        if path.score - cost > best_score:
            best_score, best_rank, best_cost = path.score - cost, rank, cost
    if best_rank < 0:
        return
    slot = SURVIVORS - 1
    while slot > 0 and kept[slot - 1].score < best_score:
        kept[slot] = kept[slot - 1]
        slot -= 1
    new = kept[slot]
    new.score, new.cost, new.previous = best_score, best_cost, before * SURVIVORS + best_rank
    new.rr, new.rr_before = rr, paths[before, best_rank].rr


@njit(cache=True, nogil=True, inline="always")
def _rr_cost(rr: float, last_rr: float, rr_before: float, usual_rr: float) -> float:
    """1.5 ln(1 + d²/2), for a change of d times the usual scatter, from the kindest reference."""
    scatter = RR_SCATTER * max(rr / RR_SCATTER_AT, 1.0)
    odds = _change_odds(rr, last_rr, scatter)
    odds_back = min(_change_odds(rr, rr_before, scatter), _change_odds(rr, usual_rr, scatter))
    odds = min(odds, odds_back * math.exp(RETURN_COST / 1.5))
    return 1.5 * math.log(odds) if odds < math.exp(HIGHEST_RR_COST / 1.5) else HIGHEST_RR_COST


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _change_odds(rr: float, other: float, scatter: float) -> float:
    return 1 + 2 * ((rr - other) / ((rr + other) * scatter)) ** 2


@njit(cache=True, nogil=True, inline="always")
def _overdue_cost(wait: float, rr: float) -> float:
    """The price of reaching the edge of the stretch later than a beat was due."""
    return min(_rr_cost(wait, rr, 0, 0), -LEAST_EVIDENCE) if wait > rr else 0.0


@njit(cache=True, nogil=True)
def _trace_back(
    candidates: np.ndarray, paths: np.ndarray, length: int, longest: float
) -> np.ndarray:
    best_score, best = -np.inf, -1
    for at in range(len(candidates)):
        wait = length - candidates[at].position
        for rank in range(SURVIVORS):
            path = paths[at, rank]
            if wait <= longest and path.rr > 0 and path.score > best_score:
                score = path.score - _overdue_cost(wait, path.rr)
                if score > best_score:
                    best_score, best = score, at * SURVIVORS + rank
    beats = np.zeros(len(candidates), BEAT)
    first = len(beats)
    while best >= 0:
        first -= 1
        path = paths[best // SURVIVORS, best % SURVIVORS]
        beats[first] = candidates[best // SURVIVORS]
        beats[first].rr_cost, best = path.cost, path.previous
    return beats[first:]
