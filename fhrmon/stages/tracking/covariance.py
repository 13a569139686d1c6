"""The covariance of all leads at several delays, hop by hop, ready for solving.

Each hop's matrix is that of the surrounding second, which lets the combiner null a passing
artefact, plus a share of a robust long-run one, which keeps it steady. It is loaded with noise
that is white in time and spread over the leads as the noise between the beats is. Without that,
the combiner would null a strong heart as soon as its beats vary.
"""

import numpy as np
from numba import njit

from fhrmon.stages import spatial
from fhrmon.stages.streams import HOP, Array

LOCAL_HOPS = 5
SETTLING_HOPS = 3  # a hop's matrix is final once the local window is centred on it
KEPT_HOPS = 80  # as far back as beats are recovered
LONG_RUN_HOPS = 80
LONG_RUN_SHARE = 0.5
OUTLIER_POWER = 3.0  # a hop counts towards the long run with at most this times its power
QUIET_RATE = 0.2  # of the covariance between the beats, which must be known by the first search
QUIET_STRIDE = 3  # samples; closer ones say little more

# Tapered, overlapping windows keep the matrix positive definite, whatever the input.
_LOCAL_WEIGHTS = np.array([0.1, 0.35, 0.35, 0.15, 0.05])  # from the newest window back
_TAPER = np.sin(np.pi * (np.arange(2 * HOP) + 0.5) / (2 * HOP))


class Covariance:
    """`factors[hop % KEPT_HOPS]` is a Cholesky factor over the leads in `in_use[...]`."""

    def __init__(self, n_leads: int, taps: int, spacing: int, loading: float) -> None:
        self.taps, self.spacing = taps, spacing
        self.factors = np.zeros((KEPT_HOPS, n_leads * taps, n_leads * taps))
        self.in_use = np.zeros((KEPT_HOPS, n_leads), dtype=bool)
        self.n_hops = 0
        self.long_run = np.zeros((taps, n_leads, n_leads))
        """By lag, lead and lead."""
        self._local = np.zeros((LOCAL_HOPS, taps, n_leads, n_leads))
        self.quiet = np.zeros((1, n_leads, n_leads))
        """The same between the beats, at lag 0 alone."""
        self._loading = loading

    @property
    def n_settled(self) -> int:
        """How many hops have a factor. Later ones borrow the last."""
        return max(self.n_hops - SETTLING_HOPS + 1, 1)

    def add_hop(self, rows: Array, usable: Array) -> None:
        """Take in the next hop. Both arguments hold it and the one before."""
        _add_hop(
            rows,
            usable,
            self.n_hops,
            self.spacing,
            self._loading,
            self._local,
            self.long_run,
            self.quiet,
            self.factors,
            self.in_use,
        )
        self.n_hops += 1


@njit(cache=True, nogil=True)
def _add_hop(
    rows: Array,
    usable: Array,
    hop: int,
    spacing: int,
    loading: float,
    local: Array,
    long_run: Array,
    quiet: Array,
    factors: Array,
    in_use: np.ndarray,
) -> None:
    newest = local[hop % LOCAL_HOPS]
    _lag_products(rows, usable, spacing, newest)
    spatial.follow(long_run, newest, max(1 / (hop + 1), 1 / LONG_RUN_HOPS), OUTLIER_POWER)
    for lead in range(rows.shape[1]):
        in_use[hop % KEPT_HOPS, lead] = usable[HOP:, lead].sum() > HOP / 2
    settled = max(hop - SETTLING_HOPS + 1, 0)
    factor = factors[settled % KEPT_HOPS]
    axes = spatial.whitener(quiet[0], usable[-1])
    load = loading * spatial.rank(axes) * spatial.mean_power(long_run[0], axes) * quiet[0]
    _follow_quiet(quiet, rows[HOP:], usable[HOP:], axes)
    _fill_matrix(factor, local, hop, long_run, in_use[settled % KEPT_HOPS], load)
    _cholesky(factor)


@njit(cache=True, nogil=True, fastmath=True)
def _follow_quiet(quiet: Array, hop: Array, usable: Array, axes: Array) -> None:
    """Learn from the quieter half of a hop's rows."""
    rows = np.empty((-(-HOP // QUIET_STRIDE), hop.shape[1]))
    for row in range(len(rows)):
        for lead in range(hop.shape[1]):
            rows[row, lead] = hop[row * QUIET_STRIDE, lead] * usable[row * QUIET_STRIDE, lead]
    powers = spatial.powers(rows, axes)
    for row in range(len(rows)):
        n_quieter = 0
        for other in range(len(rows)):
            n_quieter += powers[other] < powers[row]
        for lead in range(hop.shape[1]):
            rows[row, lead] *= 2 * n_quieter <= len(rows)
    spatial.follow(quiet, spatial.spread(rows).reshape(quiet.shape), QUIET_RATE, 1.0)


@njit(cache=True, nogil=True, fastmath=True)
def _lag_products(rows: Array, usable: Array, spacing: int, products: Array) -> None:
    """Fill `products[lag, i, j]` with the mean of x_i(t + lag) x_j(t)."""
    stride = 1 if spacing % 2 else spacing // 2  # taps that lie far apart are for a slow signal
    tapered = np.empty((len(rows) // stride, rows.shape[1]))
    for at in range(len(tapered)):
        row, weight = at * stride, _TAPER[at * stride] * np.sqrt(stride / HOP)
        for lead in range(rows.shape[1]):
            tapered[at, lead] = rows[row, lead] * usable[row, lead] * weight
    for lag in range(len(products)):
        shift = lag * spacing // stride
        np.dot(tapered[shift:].T, tapered[: len(tapered) - shift], products[lag])


@njit(cache=True, nogil=True)
def _fill_matrix(
    matrix: Array, local: Array, newest: int, long_run: Array, in_use: np.ndarray, load: Array
) -> None:
    """Fill the lower triangle. Rows go lead by lead, and tap by tap within a lead."""
    taps, n_leads, _ = long_run.shape
    blend = np.empty_like(long_run)
    for lag in range(taps):
        for i in range(n_leads):
            for j in range(n_leads):
                total = LONG_RUN_SHARE * long_run[lag, i, j] + (load[i, j] if lag == 0 else 0.0)
                for age in range(LOCAL_HOPS):
                    total += _LOCAL_WEIGHTS[age] * local[(newest - age) % LOCAL_HOPS, lag, i, j]
                blend[lag, i, j] = total if in_use[i] and in_use[j] else 0.0
    for i in range(n_leads):
        in_use[i] &= blend[0, i, i] > 0
        blend[0, i, i] = blend[0, i, i] * (1 + spatial.REDUNDANT) if in_use[i] else 1.0
        for a in range(taps):
            row = matrix[i * taps + a]
            for j in range(i + 1):
                for b in range(taps):
                    row[j * taps + b] = blend[a - b, i, j] if a >= b else blend[b - a, j, i]


@njit(cache=True, nogil=True, fastmath=True)
def _cholesky(matrix: Array) -> None:
    """Factor in place. LAPACK would start threads, which cost more than the work at this size."""
    for j in range(len(matrix)):
        pivot_row, scale = matrix[j], 0.0
        for i in range(j, len(matrix)):
            row = matrix[i]
            rest = row[j]
            for k in range(j):
                rest -= row[k] * pivot_row[k]
            if i == j:
                scale = 1 / np.sqrt(rest)
            row[j] = rest * scale
