"""How often each month's largest AQI passed the quantiles that the models give for that month."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import binomtest

from nestmax.margins.transform import laws
from nestmax.process import Draws
from nestmax.risk.largest_aqi import (
    aqi_variables,
    concentrations,
    largest_aqi,
    models_of_dependence,
)

COLUMNS = ["model", "probability", "months", "expected", "exceeded", "rate", "lower", "upper"]
PROBABILITIES = (0.5, 0.8, 0.9, 0.95)


def backtest(
    margins: xr.Dataset,
    nested: Mapping[str, Draws],
    alone: Mapping[str, Draws],
    by_site: Mapping[str, Draws],
    *,
    standard: int = 2015,
) -> pd.DataFrame:
    """An in-sample check: margins and dependence were fitted on these same months.

    Each month counts the cells observed in it. `lower` and `upper` are the exact binomial 95 %
    interval of `rate`, which should be near 1 - `probability`.
    """
    variables = aqi_variables(margins)
    if not variables:
        return pd.DataFrame(columns=COLUMNS)
    margins = margins.sel(variable=variables)
    margins = margins.isel(month=margins["z"].notnull().any(["variable", "site"]).values)
    seen = margins["z"].notnull().values
    values = np.where(seen, margins["maximum"].values, np.nan)
    observed = np.nanmax(largest_aqi(values, variables, standard), axis=1)
    # A whole number passes the p-quantile exactly when the law reaches p at the number before it.
    limits = concentrations(observed - 1, variables, standard)[:, :, None]
    z = np.where(seen, laws(margins, margins["month"].values).to_frechet(limits), np.nan)

    rows, months = [], len(observed)
    for label, model in models_of_dependence(margins, nested, alone, by_site).items():
        below = model.predictive(z)
        for probability in PROBABILITIES:
            expected = round((1 - probability) * months, 2)
            exceeded = int((below >= probability).sum())
            interval = binomtest(exceeded, months).proportion_ci()
            rows.append(
                (label, probability, months, expected, exceeded, exceeded / months, *interval)
            )
    return pd.DataFrame(rows, columns=COLUMNS)
