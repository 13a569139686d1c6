"""Measures several leads together, so that no result depends on how the leads are mixed.

Whatever the leads share, such as noise at the reference electrode, can be a hundred times what
tells them apart. So no stage weighs or limits a lead by itself. Sizes are taken after whitening,
and a weight or a limit applies to all leads of a sample alike.
"""

import numpy as np
from numba import njit

from fhrmon.stages.streams import Array

REDUNDANT = 1e-10  # a lead with only this share of its power to itself is a mix of the others
TINY = 1e-200


@njit(cache=True, nogil=True)
def spread(rows: Array) -> Array:
    """The covariance of the leads, about zero."""
    return np.dot(rows.T, rows) / max(len(rows), 1)


@njit(cache=True, nogil=True)
def whitener(covariance: Array, usable: Array) -> Array:
    """`rows @ whitener` are uncorrelated and of power 1. Leads that add nothing give zeros."""
    n_leads = len(covariance)
    axes = np.zeros((n_leads, n_leads))
    for lead in range(n_leads):
        own = covariance[lead, lead]
        axes[lead, lead] = 1.0
        for earlier in range(lead):
            shared = 0.0
            for k in range(earlier + 1):
                shared += covariance[lead, k] * axes[k, earlier]
            own -= shared**2
            for k in range(earlier + 1):
                axes[k, lead] -= shared * axes[k, earlier]
        adds = usable[lead] > 0 and own > REDUNDANT * covariance[lead, lead] + TINY
        scale = 1 / np.sqrt(own) if adds else 0.0
        for k in range(lead + 1):
            axes[k, lead] *= scale
    return axes


@njit(cache=True, nogil=True)
def rank(axes: Array) -> int:
    """How many independent leads a whitener has."""
    count = 0
    for lead in range(len(axes)):
        count += axes[lead, lead] > 0
    return count


@njit(cache=True, nogil=True, fastmath=True)
def powers(rows: Array, axes: Array) -> Array:
    """The power of each row after whitening, per independent lead: 1 for a usual row."""
    white, power, share = np.dot(rows, axes), np.empty(len(rows)), 1 / max(rank(axes), 1)
    for row in range(len(rows)):
        total = 0.0
        for lead in range(len(axes)):
            total += white[row, lead] ** 2
        power[row] = total * share
    return power


@njit(cache=True, nogil=True, fastmath=True)
def mean_power(covariance: Array, axes: Array) -> float:
    """The mean of `powers` over rows with this covariance."""
    half, total = np.dot(covariance, axes), 0.0
    for i in range(len(axes)):
        for j in range(len(axes)):
            total += half[i, j] * axes[i, j]
    return total / max(rank(axes), 1)


@njit(cache=True, nogil=True)
def follow(usual: Array, newest: Array, rate: float, outlier: float) -> None:
    """Move covariances, by lag, towards the newest. A power beyond `outlier` adds no more."""
    live = np.diag(newest[0])
    rate *= outlier / max(mean_power(newest[0], whitener(usual[0], live)), outlier)
    for lag in range(len(usual)):
        for i in range(len(live)):
            for j in range(len(live)):
                if live[i] > 0 or live[j] > 0:  # leads that are out keep what is known of them
                    usual[lag, i, j] += rate * (newest[lag, i, j] - usual[lag, i, j])


def clearest_mix(wave: Array, noise: Array) -> Array:
    """The weights that lift a wave furthest above the noise, to the size of its largest lead."""
    axes = whitener(noise, np.ones(len(noise)))
    mix: Array = axes @ np.linalg.eigh(spread(wave @ axes))[1][:, -1]
    return mix * float(np.abs(wave).max() / max(np.abs(wave @ mix).max(), TINY))
