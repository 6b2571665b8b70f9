"""The rival: a Gaussian copula on the normal scores of the same unit Frechet values.

With h the distance between two sites, the covariance of variables k and k' is

    B0[k, k'] + B1[k, k'] exp(−h / ρ) + B2[k, k'] 1(same site),

scaled to unit variances. The regional, spatial and local B are each L L' for a triangular L.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr, ndtri_exp

from nestmax.arrays import Floats

_RIDGE = 1e-4  # of local variance, which keeps twin series from making the matrix singular
_RANGES = (0.01, 10)  # the bounds of ρ, in units of the largest distance


@dataclass(frozen=True)
class GaussianCopula:
    """`correlation` is between cells, in the order of a flattened variable x site array."""

    correlation: Floats

    def log_density(self, z: Floats) -> Floats:
        """Of each replicate, over that of independence. Missing cells are left out."""
        x = normal_scores(z)
        return _log_normal(x, self.correlation)[0] + np.nansum(x**2, axis=1) / 2

    def simulate(self, count: int, rng: np.random.Generator) -> Floats:
        """Unit Frechet values, replicate x cell."""
        root = np.linalg.cholesky(self.correlation)
        return -1 / log_ndtr(rng.standard_normal((count, len(root))) @ root.T)


def normal_scores(z: Floats) -> Floats:
    """Replicate x cell."""
    return ndtri_exp(-1 / z.reshape(len(z), -1))


def fit_gaussian(z: Floats, sites: Floats) -> GaussianCopula:
    """By maximum likelihood, for z as replicate x variable x site."""
    family, x = Family(z.shape[1], sites), normal_scores(z)
    bounds = [(None, None)] * (len(family.start) - 1) + [tuple(np.log(_RANGES))]
    found = minimize(family.cost, family.start, (x,), "L-BFGS-B", jac=True, bounds=bounds, tol=1e-7)
    return GaussianCopula(family.correlation(found.x))


class Family:
    """The correlations of a vector that holds the three triangles, and then log ρ."""

    def __init__(self, variables: int, sites: Floats) -> None:
        distances = cdist(sites, sites)
        self.distances = distances / max(distances.max(), 1e-9)
        self.triangles = np.tile(np.tri(variables, dtype=bool), (3, 1, 1))
        start = np.tile(np.eye(variables) / np.sqrt(3), (3, 1, 1))
        self.start = np.r_[start[self.triangles], np.log(0.3)]

    def correlation(self, vector: Floats) -> Floats:
        return self._parts(vector)[0]

    def cost(self, vector: Floats, x: Floats) -> tuple[float, Floats]:
        """Minus the mean log likelihood of normal scores x, and its gradient."""
        correlation, roots, fields, spread = self._parts(vector)
        logs, by_correlation = _log_normal(x, correlation)
        # Back through the scaling to unit variances, the Kronecker products and L L'.
        by_covariance = by_correlation - np.diag((by_correlation * correlation).sum(axis=1))
        by_covariance /= np.outer(spread, spread)
        by_cells = by_covariance.reshape(2 * (len(roots[0]), len(fields[0])))
        by_roots = 2 * np.einsum("kdje,bde->bkj", by_cells, fields) @ roots
        slope = fields[1] * self.distances / np.exp(vector[-1])
        by_range = np.einsum("kdje,kj,de->", by_cells, roots[1] @ roots[1].T, slope)
        return -logs.mean(), -np.r_[by_roots[self.triangles], by_range] / len(x)

    def _parts(self, vector: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        roots = np.zeros(self.triangles.shape)
        roots[self.triangles] = vector[:-1]
        spatial = np.exp(-self.distances / np.exp(vector[-1]))
        fields = np.array([np.ones_like(spatial), spatial, np.eye(len(spatial))])
        covariance = np.sum([np.kron(r @ r.T, f) for r, f in zip(roots, fields, strict=True)], 0)
        covariance += _RIDGE * np.eye(len(covariance))
        spread = np.sqrt(np.diag(covariance))
        return covariance / np.outer(spread, spread), roots, fields, spread


def _log_normal(x: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Each row's log density, less its constant, and the gradient of their sum by the covariance.

    The matrix is inverted once. A row's missing cells m are then put at their conditional mean, and
    log det of the observed part is that of the whole plus log det of the precision's part at m.
    """
    precision, filled = np.linalg.inv(covariance), np.nan_to_num(x)
    log_det = np.full(len(x), np.linalg.slogdet(covariance)[1])
    unseen_covariance = np.zeros_like(covariance)
    pull, missing = filled @ precision, np.isnan(x)
    counts = missing.sum(axis=1)
    for count in np.unique(counts[counts > 0]):  # Rows that lack as many cells go together.
        rows = np.flatnonzero(counts == count)
        cells = np.nonzero(missing[rows])[1].reshape(len(rows), count)
        pairs = (cells[:, :, None], cells[:, None, :])
        conditional = np.linalg.inv(precision[pairs])
        filled[rows[:, None], cells] = -np.matvec(conditional, pull[rows[:, None], cells])
        log_det[rows] -= np.linalg.slogdet(conditional)[1]
        np.add.at(unseen_covariance, pairs, conditional)
    whitened = filled @ precision
    expected = whitened.T @ whitened + precision @ unseen_covariance @ precision
    return -(log_det + np.vecdot(whitened, filled)) / 2, (expected - len(x) * precision) / 2
