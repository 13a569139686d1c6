"""The kernels of template subtraction: fit the template to one beat, and learn from a beat."""

import math

import numpy as np
from numba import njit

from fhrmon.stages import spatial
from fhrmon.stages.streams import Array, samples

BEFORE, AFTER = samples(0.2), samples(0.38)  # from the P wave to the end of the T wave
PAD = 8  # room to shift and interpolate
LENGTH = PAD + BEFORE + AFTER + PAD
CENTRE = PAD + BEFORE
QRS = samples(0.06)  # to each side of the R peak
FIT_REACH = QRS + PAD
LARGEST_SHIFT = 4  # samples
PR_SEGMENT = (CENTRE - samples(0.1), CENTRE - samples(0.04))  # lies somewhere in here
QRS_STIFFNESS, P_STIFFNESS = 0.1, 0.02  # the price of a shift, per sample squared
FADE = 10  # samples over which a beat's ends fade out
OUTLIER_POWER = 3.0  # a beat counts towards the usual error with at most this times its power
SCATTER_RATE = 0.1
MEDIAN_ROUNDS = 5
CLIP = 2.5  # times the usual scatter; a sample moves the template by no more


@njit(cache=True, nogil=True)
def draw(
    template: Array,
    usual: Array,
    rows: Array,
    usable: Array,
    part: float,
    own_from: int,
    canvas: Array,
) -> float:
    """Draw the template where it fits `rows` best, and return its shift from `CENTRE`."""
    first, known = min(own_from, CENTRE - QRS), template[: len(rows)]
    axes = spatial.whitener(usual + spatial.spread(rows[first:] - known[first:]), usable)
    waves, white = np.dot(known, axes), np.dot(rows, axes)
    stiffness = QRS_STIFFNESS / max(spatial.rank(axes), 1)
    shift = _best_shift(waves, white, CENTRE - QRS, CENTRE + QRS, part, LARGEST_SHIFT, stiffness)
    p_from, p_until, p_shift = max(own_from, PAD + FADE), _end_of_p_wave(waves), shift
    if p_from < p_until - FADE:  # the PR interval varies, so the P wave has a shift of its own
        stiffness = P_STIFFNESS / max(spatial.rank(axes), 1)
        p_shift = _best_shift(waves, white, p_from, p_until, shift, PAD, stiffness)
    beat, p_wave = _shifted(template, -shift), _shifted(template[:CENTRE], -p_shift)
    for row in range(own_from, LENGTH):
        fade = max(min(min(row - PAD, LENGTH - PAD - row) / FADE, 1.0), 0.0)
        p_share = max(min((p_until + FADE // 2 - row) / FADE, 1.0), 0.0)
        for lead in range(len(usable)):
            value = beat[row, lead]
            if p_share > 0:
                value += p_share * (p_wave[row, lead] - value)
            canvas[row, lead] = value * fade * usable[lead]
    return shift


@njit(cache=True, nogil=True, fastmath=True)
def _end_of_p_wave(template: Array) -> int:
    """The quietest place before the QRS, so that the P wave's shift moves no part of that."""
    quietest, least = PR_SEGMENT[0], 1e300
    for middle in range(PR_SEGMENT[0], PR_SEGMENT[1], 2):
        power = 0.0
        for row in range(middle - FADE // 2, middle + FADE // 2):
            for lead in range(template.shape[1]):
                power += (template[row + 1, lead] - template[row - 1, lead]) ** 2
        if power < least:
            quietest, least = middle, power
    return quietest


@njit(cache=True, nogil=True, fastmath=True)
def _best_shift(
    waves: Array, white: Array, first: int, stop: int, expected: float, reach: int, stiffness: float
) -> float:
    """Align a wave by least squares, near `expected`."""
    cost, wave, least = np.empty(2 * reach + 1), waves[first:stop].ravel(), 1e300
    for index in range(len(cost)):
        moved, error = white[first - reach + index :].ravel(), spatial.TINY
        for at in range(len(wave)):
            error += (moved[at] - wave[at]) ** 2
        cost[index], least = error, min(least, error)
    for index in range(len(cost)):
        cost[index] = cost[index] / least + stiffness * (index - reach - expected) ** 2
    best = 1
    for index in range(2, len(cost) - 1):
        best = index if cost[index] < cost[best] else best
    bend = cost[best - 1] - 2 * cost[best] + cost[best + 1]
    fine = (cost[best - 1] - cost[best + 1]) / (2 * bend) if bend > 0 else 0.0
    return best - reach + min(max(fine, -1.0), 1.0)


@njit(cache=True, nogil=True, fastmath=True)
def _shifted(rows: Array, shift: float) -> Array:
    """Row i is rows[i + shift], by a cubic through four samples. Zero beyond the ends."""
    whole = math.floor(shift)
    t = shift - whole
    a, b = -t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2
    c, d = -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6
    shifted, n = np.zeros_like(rows), rows.shape[1]
    first, stop = max(1 - whole, 0), min(len(rows), len(rows) - whole - 2)
    output, source = shifted[first:stop].ravel(), rows[first + whole - 1 :].ravel()
    second, third, fourth = source[n:], source[2 * n :], source[3 * n :]
    for at in range(len(output)):
        output[at] = a * source[at] + b * second[at] + c * third[at] + d * fourth[at]
    return shifted


@njit(cache=True, nogil=True)
def count_beat(n_beats: Array, usable: Array, most: int) -> Array:
    """Count a beat in the leads that hold all of it, and return its share of each lead's mean."""
    rates = np.ones(len(n_beats))
    for row in range(len(usable)):
        for lead in range(len(rates)):
            rates[lead] *= usable[row, lead]
    for lead in range(len(rates)):
        n_beats[lead] = min(n_beats[lead] + rates[lead], most)
        rates[lead] /= max(n_beats[lead], 1)
    return rates


@njit(cache=True, nogil=True, fastmath=True)
def learn(
    template: Array,
    scatter: Array,
    usual: Array,
    rows: Array,
    rates: Array,
    part: float,
    own_from: int,
) -> None:
    """Move each lead at its rate. An ectopic beat or a fetal QRS moves the template little."""
    first, stop, rate = max(own_from, 1), len(rows) - 2, max(np.max(rates), SCATTER_RATE)
    error = _shifted(rows, part)[first:stop]
    for row in range(len(error)):
        for lead in range(len(rates)):
            error[row, lead] -= template[first + row, lead]
            error[row, lead] *= rates[lead] > 0
    for row, power in enumerate(spatial.powers(error, spatial.whitener(usual[0], rates))):
        size, limit = math.sqrt(power), CLIP * scatter[first + row]
        weight = limit / size if size > limit > 0 else 1.0
        for lead in range(len(rates)):
            template[first + row, lead] += rates[lead] * weight * error[row, lead]
        scatter[first + row] += rate * (weight * size - scatter[first + row])
    spatial.follow(usual, spatial.spread(error).reshape(usual.shape), np.max(rates), OUTLIER_POWER)


@njit(cache=True, nogil=True)
def middle_beat(beats: Array, usual: Array) -> Array:
    """The spatial median of each row over some beats. Their spread about it goes to `usual`."""
    n_beats, n_rows, n_leads = beats.shape
    weights, middle, errors = np.ones((n_beats, n_rows)), np.empty(beats.shape[1:]), beats.copy()
    for _ in range(MEDIAN_ROUNDS):
        for row in range(n_rows):
            for lead in range(n_leads):
                total, weight = 0.0, 0.0
                for beat in range(n_beats):
                    total += weights[beat, row] * beats[beat, row, lead]
                    weight += weights[beat, row]
                middle[row, lead] = total / weight
                for beat in range(n_beats):
                    errors[beat, row, lead] = beats[beat, row, lead] - middle[row, lead]
        flat = errors.reshape(-1, n_leads)
        spread = spatial.spread(flat)
        for at, power in enumerate(
            spatial.powers(flat, spatial.whitener(spread, np.ones(n_leads)))
        ):
            weights[at // n_rows, at % n_rows] = 1 / math.sqrt(power + 0.1)
    usual[:] = spread
    return middle
