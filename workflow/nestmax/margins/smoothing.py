"""Margins between the monitors: Gaussian processes for a month's location, log scale and shape.

    estimate(site) = mean + field(site) + local(site) + error(site)

The errors have the fits' joint covariance. `field` has a Matern 3/2 covariance and `local` is
independent from place to place. The mean has a flat prior. A handful of sites says little about
amplitude, range and local share, so those are averaged over a grid rather than estimated.

Each month is smoothed on its own, not each coefficient: a site with a high level also has a strong
season, and smoothing those apart would overstate how much sites differ in the clean months.
"""

from collections.abc import Iterable
from itertools import product

import numpy as np
import xarray as xr
from scipy.linalg import eigh
from scipy.spatial.distance import cdist
from scipy.special import ndtri, softmax

from nestmax.arrays import Floats
from nestmax.errors import NestmaxError
from nestmax.margins.gev import Gev
from nestmax.margins.likelihood import SHAPE_LIMIT
from nestmax.margins.seasons import Terms

# How much sites might differ, before any is seen; the location in units of the GEV's scale.
_PRIOR_LOCATION, _PRIOR_LOG_SCALE, _PRIOR_SHAPE = 2.0, 0.3, 0.1
# The grid: amplitudes in units of their prior's scale, ranges in units of the sites' extent.
_AMPLITUDES = np.geomspace(0.03, 30, 19)
_RANGES = np.array([0.15, 0.3, 0.6, 1.2, 2.4])
_LOCAL_SHARES = (0.01, 0.1, 0.4, 0.9)
# Half-t with three degrees of freedom, on a grid that is even in the logarithm.
_LOG_PRIOR = np.log(_AMPLITUDES) - 2 * np.log1p(_AMPLITUDES**2 / 3)
_SHRINKAGE = 0.05  # of the errors' correlations, which come from few months
_LEAST_EXTENT = 10.0  # km


def site_positions(margins: xr.Dataset) -> Floats:
    """Site x 2, in km."""
    return np.column_stack([margins["x"].values, margins["y"].values])


def draw_laws_at(
    margins: xr.Dataset,
    variable: str,
    points: Floats,
    months: Iterable[str],
    count: int,
    rng: np.random.Generator,
) -> Gev:
    """A variable's GEV laws at new points: month x draw x point.

    The law is right at each point. All points share their random numbers, which makes maps smooth
    and a point's result the same whatever other points are asked for; a draw is not a random field.
    """
    series = margins.sel(variable=variable)
    series = series.isel(site=series["estimate"].notnull().all("coefficient").values)
    if not series.sizes["site"]:
        raise NestmaxError(f"{variable}: no site has margins to carry to other places.")
    sites, estimate = site_positions(series), series["estimate"].values
    factors = series["error_factors"].values
    between = cdist(sites, sites)
    ranges = _RANGES * max(between.max(), _LEAST_EXTENT)
    among, towards = _matern(between, ranges), _matern(cdist(points, sites), ranges)

    def smooth(covariates: Floats, terms: slice, unit: float) -> Floats:
        distinct, which = np.unique(covariates, axis=0, return_inverse=True)
        drawn = []
        for row in distinct / unit:
            loadings = factors[:, :, terms] @ row
            errors = loadings.T @ loadings
            errors = (1 - _SHRINKAGE) * errors + _SHRINKAGE * np.diag(np.diag(errors))
            drawn.append(_krige(estimate[:, terms] @ row, errors, among, towards, count, rng))
        return unit * np.array(drawn)[which]

    design = Terms.of(margins).design(months)
    split = design.location.shape[1]
    location_unit = _PRIOR_LOCATION * np.exp(estimate[:, split].mean())
    shape = smooth(design.location[:, :1], slice(-1, None), _PRIOR_SHAPE)
    return Gev(
        smooth(design.location, slice(split), location_unit),
        np.exp(smooth(design.log_scale, slice(split, -1), _PRIOR_LOG_SCALE)),
        shape.clip(-SHAPE_LIMIT, SHAPE_LIMIT),
    )


def _matern(distances: Floats, ranges: Floats) -> Floats:
    scaled = np.sqrt(3) * distances / ranges[:, None, None]
    return (1 + scaled) * np.exp(-scaled)


def _krige(
    values: Floats,
    errors: Floats,
    among: Floats,
    towards: Floats,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """Draw x point: ordinary kriging, mixed over the grid by its restricted likelihood.

    For each range and local share, one basis makes both the correlation K and the errors E
    diagonal. There an amplitude's covariance, variance K + E, is inverted for free.
    """
    shapes = list(product(range(len(_RANGES)), _LOCAL_SHARES))
    correlations = ((1 - local) * among[r] + local * np.eye(len(values)) for r, local in shapes)
    scales, bases = map(np.array, zip(*(eigh(errors, k) for k in correlations), strict=True))
    variance = _AMPLITUDES**2
    precision = 1 / (variance[:, None, None] + scales.clip(0))  # amplitude x shape x direction
    ones, turned = bases.sum(axis=1), values @ bases
    pull = precision * ones
    total = np.vecdot(pull, ones)
    mean = np.vecdot(pull, turned) / total
    residuals = turned - mean[..., None] * ones
    weights = precision * residuals
    log_det = -np.log(precision).sum(axis=2) - 2 * np.linalg.slogdet(bases)[1]
    deviance = log_det + np.log(total) + np.vecdot(residuals, weights)
    chances = softmax(_LOG_PRIOR[:, None] - deviance / 2).ravel()
    amplitudes, chosen = np.divmod(rng.choice(len(chances), size=count, p=chances), len(shapes))
    # One normal deviate from each of `count` equally likely strata: less noise for the same work.
    deviates = ndtri((rng.permutation(count) + rng.random(count)) / count)

    drawn = np.empty((count, towards.shape[1]))
    for shape in np.unique(chosen):
        r, local = shapes[shape]
        turned_cross = (1 - local) * towards[r] @ bases[shape]
        for amplitude in np.unique(amplitudes[chosen == shape]):
            g, rows = (amplitude, shape), (chosen == shape) & (amplitudes == amplitude)
            cross = variance[amplitude] * turned_cross
            unexplained = variance[amplitude] - cross**2 @ precision[g]
            spread = np.sqrt(unexplained + (1 - cross @ pull[g]) ** 2 / total[g])
            drawn[rows] = mean[g] + cross @ weights[g] + deviates[rows, None] * spread
    return drawn
