"""The kernels of template subtraction: fit the template to one beat, and learn from a beat."""

import math

import numpy as np
from numba import njit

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
FADE = 10  # samples over which a beat's ends, and the fit to its QRS, fade out
# How much a lead's QRS is expected to vary. The fit goes no further than noise allows, so that it
# does not swallow a fetal QRS that falls on the mother's.
GAIN_SCATTER = 0.1
SHIFT_SCATTER = 0.3  # samples
WIDTH_SCATTER = 0.08
LEEWAY = 2.2  # times a lead's usual adjustment, beyond which it is not followed
LEEWAY_RATE = 0.12
NOISE_SPAN = 8.0  # samples over which the noise is alike
CLIP = 2.5  # times the usual scatter; a sample moves the template by no more


@njit(cache=True, nogil=True)
def draw(
    template: Array,
    leeway: Array,
    rows: Array,
    usable: Array,
    part: float,
    own_from: int,
    canvas: Array,
) -> tuple[float, float]:
    """Draw the fitted beat. Return its shift from `CENTRE`, and the share of its power left."""
    shift = _best_shift(
        template, rows, usable, CENTRE - QRS, CENTRE + QRS, part, LARGEST_SHIFT, QRS_STIFFNESS
    )
    p_from, p_until, p_shift = max(own_from, PAD + FADE), _end_of_p_wave(template), shift
    if p_from < p_until - FADE:  # the PR interval varies, so the P wave has a shift of its own
        p_shift = _best_shift(template, rows, usable, p_from, p_until, shift, PAD, P_STIFFNESS)
    beat, p_wave = np.empty(LENGTH), np.empty(p_until + FADE // 2)
    n_leads, clearness = 0, 0.0
    for lead in range(template.shape[1]):
        _shifted(template[:, lead], -shift, beat)
        _shifted(template[:, lead], -p_shift, p_wave)
        for row in range(len(p_wave)):
            beat[row] += min((len(p_wave) - row) / FADE, 1.0) * (p_wave[row] - beat[row])
        if usable[lead]:
            power = _qrs_power(beat)
            misfit = _fit_qrs(beat, rows[:, lead], leeway[lead])
            n_leads, clearness = n_leads + 1, clearness + (power + misfit) / max(misfit, 1e-300)
        for row in range(own_from, LENGTH):
            fade = min(min(row - PAD, LENGTH - PAD - row) / FADE, 1.0)
            canvas[row, lead] = beat[row] * max(fade, 0.0) * usable[lead]
    return shift, n_leads / clearness if clearness > 0 else 0.0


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
    template: Array,
    rows: Array,
    usable: Array,
    first: int,
    stop: int,
    expected: float,
    reach: int,
    stiffness: float,
) -> float:
    """Align a wave by least squares, over the leads that fit well, and near `expected`."""
    cost, errors = np.empty(2 * reach + 1), np.empty(2 * reach + 1)
    wave, signal = np.empty(stop - first), np.empty(stop - first + 2 * reach)
    for index in range(len(cost)):
        cost[index] = stiffness * (index - reach - expected) ** 2
    for lead in range(template.shape[1]):
        for row in range(len(wave)):
            wave[row] = template[first + row, lead]
        for row in range(len(signal)):
            signal[row] = rows[first - reach + row, lead]
        least = 1e300
        for index in range(len(cost)):
            moved, error = signal[index:], 0.0
            for row in range(len(wave)):
                error += (moved[row] - wave[row]) ** 2
            errors[index], least = error, min(least, error)
        if usable[lead] and least > 0:
            for index in range(len(cost)):
                cost[index] += errors[index] / least
    best = 1
    for index in range(2, len(cost) - 1):
        best = index if cost[index] < cost[best] else best
    bend = cost[best - 1] - 2 * cost[best] + cost[best + 1]
    fine = (cost[best - 1] - cost[best + 1]) / (2 * bend) if bend > 0 else 0.0
    return best - reach + min(max(fine, -1.0), 1.0)


@njit(cache=True, nogil=True, fastmath=True)
def _shifted(source: Array, shift: float, output: Array) -> None:
    """output[i] = source[i + shift], by a cubic through four samples. Zero beyond the ends."""
    whole = math.floor(shift)
    t = shift - whole
    a, b = -t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2
    c, d = -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6
    output[:] = 0
    for row in range(max(1 - whole, 0), min(len(output), len(source) - whole - 2)):
        at = row + whole
        output[row] = a * source[at - 1] + b * source[at] + c * source[at + 1] + d * source[at + 2]


@njit(cache=True, nogil=True)
def _qrs_power(beat: Array) -> float:
    power = 0.0
    for row in range(CENTRE - QRS, CENTRE + QRS):
        power += beat[row] ** 2
    return power


@njit(cache=True, nogil=True, fastmath=True)
def _fit_qrs(beat: Array, lead: Array, leeway: Array) -> float:
    """Adjust the QRS of `beat` in gain, shift and width. Return the power that is left."""
    ways, error = np.empty((3, 2 * QRS)), np.empty(2 * QRS)
    for index in range(2 * QRS):
        row = CENTRE - QRS + index
        fade = min(min(index + 1, 2 * QRS - index) / FADE, 1.0)
        slope = (beat[row + 1] - beat[row - 1]) / 2
        ways[0, index] = GAIN_SCATTER * fade * beat[row]
        ways[1, index] = SHIFT_SCATTER * fade * slope
        ways[2, index] = WIDTH_SCATTER * fade * (slope * (index - QRS) + beat[row] / 2)
        error[index] = lead[row] - beat[row]
    amounts = np.zeros(3)
    for _ in range(3):  # ridge regression, one way at a time; the ways are nearly orthogonal
        for way in range(3):
            along, power, left = 0.0, 0.0, 0.0
            for index in range(2 * QRS):
                along += ways[way, index] * error[index]
                power += ways[way, index] ** 2
                left += error[index] ** 2
            noise = NOISE_SPAN * left / (2 * QRS)
            change = (along - noise * amounts[way]) / (power + noise) if power > 0 else 0.0
            amounts[way] += change
            for index in range(2 * QRS):
                error[index] -= change * ways[way, index]
    for way in range(3):
        allowed = min(max(amounts[way], -leeway[way]), leeway[way])
        leeway[way] += LEEWAY_RATE * (LEEWAY * max(abs(allowed), 0.02) - leeway[way])
        for index in range(2 * QRS):
            error[index] += (amounts[way] - allowed) * ways[way, index]
    left = 0.0
    for index in range(2 * QRS):
        beat[CENTRE - QRS + index] = lead[CENTRE - QRS + index] - error[index]
        left += error[index] ** 2
    return left


@njit(cache=True, nogil=True, fastmath=True)
def learn(
    template: Array,
    scatter: Array,
    n_beats: Array,
    rows: Array,
    usable: Array,
    part: float,
    own_from: int,
    length: int,
) -> None:
    """Move the template towards a beat. An ectopic beat or a fetal QRS moves it little."""
    beat = np.empty(LENGTH)
    for lead in range(template.shape[1]):
        if usable[:, lead].min() == 0:
            continue
        _shifted(rows[:, lead], part, beat)
        n_beats[lead] = min(n_beats[lead] + 1, length)
        rate = 1 / n_beats[lead]
        for row in range(max(own_from, 1), len(rows) - 2):
            error, usual = beat[row] - template[row, lead], scatter[row, lead]
            if usual > 0:
                error = min(max(error, -CLIP * usual), CLIP * usual)
            template[row, lead] += rate * error
            scatter[row, lead] += max(rate, 0.1) * (abs(error) - usual)
