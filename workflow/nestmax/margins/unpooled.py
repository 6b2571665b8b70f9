"""The paper's margins: each series fitted by maximum likelihood, with no help from the others."""

import numpy as np

from nestmax.arrays import Floats
from nestmax.margins.likelihood import Design, fit_gev, influence
from nestmax.margins.uncertainty import Estimates, window_factors


def fit_unpooled(values: Floats, design: Design) -> Estimates:
    """`values` is site x block."""
    estimate = np.full((len(values), sum(part.shape[1] for part in design) + 1), np.nan)
    influences = np.zeros((values.shape[1], *estimate.shape))
    for site, series in enumerate(values):
        seen = ~np.isnan(series)
        fit = fit_gev(series[seen], design.rows(seen))
        if fit.converged[0]:
            estimate[site] = fit.coefficients[0]
            influences[seen, site] = influence(series[seen], design.rows(seen), estimate[site])
    return Estimates(estimate, estimate, window_factors(influences))
