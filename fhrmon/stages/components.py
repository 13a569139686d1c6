"""Independent components, as views of the leads in which a heart may stand out."""

import numpy as np

from fhrmon.stages.streams import HOP, Array

MOST_DIMENSIONS = 8
ITERATIONS = 8
DECIMATION = 2  # the leads end at 100 Hz, so every other sample says all


def independent_components(leads: Array, count: int) -> Array:
    """Return the `count` most peaked components by FastICA, one in each row."""
    if leads.shape[1] < 2:
        return np.empty((0, len(leads)))
    # Level the loudest hops first, or every component would be a view of one artefact.
    scaled = leads / np.abs(leads[::8]).mean(axis=0).clip(1e-300)
    hops = scaled.reshape(-1, HOP * leads.shape[1])
    power = np.einsum("ij,ij->i", hops, hops)
    usual = 2 * np.sort(power[power > 0])[np.count_nonzero(power) // 2]
    levelled = (hops * np.sqrt(usual / power.clip(usual))[:, np.newaxis]).reshape(leads.shape)
    sparse = np.ascontiguousarray(levelled[::DECIMATION].T)

    variances, axes = np.linalg.eigh(sparse @ sparse.T / sparse.shape[1])
    kept = np.flatnonzero(variances > 1e-8 * variances[-1])[-MOST_DIMENSIONS:]
    whitening = (axes[:, kept] / np.sqrt(variances[kept])).T
    white = whitening @ sparse
    rotation = np.eye(len(kept))
    for _ in range(ITERATIONS):
        sources = rotation @ white
        left, _, right = np.linalg.svd(
            sources * sources * sources @ white.T / white.shape[1] - 3 * rotation
        )
        rotation = left @ right
    peakedness = np.square(np.square(rotation @ white)).mean(axis=1)
    return (rotation @ whitening)[np.argsort(-peakedness)[:count]] @ scaled.T
