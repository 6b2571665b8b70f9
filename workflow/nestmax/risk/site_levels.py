"""The level that each series passes once in so many years, in its own unit."""

import numpy as np
import pandas as pd
import xarray as xr

from nestmax.arrays import Floats
from nestmax.flags import warning_column
from nestmax.margins.gev import Gev
from nestmax.margins.quantiles import predictive_quantile, quantile_by_draw
from nestmax.margins.transform import signs, upward
from nestmax.notices import Kind
from nestmax.risk import doubts
from nestmax.risk.levels import YEARS, drawn_laws
from nestmax.risk.scope import baseline_year

COLUMNS = ["site", "variable", "years", "level", "lower", "upper", "unit"]


def site_levels(margins: xr.Dataset, *, baseline: str | None, seed: int) -> pd.DataFrame:
    """Predictive levels over all blocks of the baseline's year, with 95 % intervals.

    For minima, a level is what the year's lowest value falls below once in so many years.
    """
    months, tables = baseline_year(margins, baseline), []
    for variable in map(str, margins["variable"].values):
        own = margins.sel(variable=[variable])
        own = own.isel(site=own["z"].notnull().any(["month", "variable"]).values)
        laws, sign = _laws(own, months, seed), signs(own).item()
        level = _predictive(laws)
        by_draw = np.stack([sign * quantile_by_draw(laws, 1 - 1 / years) for years in YEARS], 1)
        lower, upper = np.quantile(by_draw, [0.025, 0.975], axis=2)
        numbers = {"level": sign * level, "lower": lower, "upper": upper}
        columns = {
            "site": np.repeat(own["site"].values.astype(str), len(YEARS)),
            "variable": variable,
            "years": np.tile(YEARS, len(level)),
            **{name: [float(f"{x:.5g}") for x in part.flat] for name, part in numbers.items()},
            "unit": own["unit"].item(),
            "warning": _warnings(own, months, level, seed),
        }
        tables.append(pd.DataFrame(columns))
    table = pd.concat(tables, ignore_index=True)
    return table if table["warning"].ne("").any() else table[COLUMNS]


def _laws(margins: xr.Dataset, months: list[str], seed: int) -> Gev:
    """Site x draw x block, for margins of one variable."""
    return Gev(*(part[:, :, 0].transpose(2, 0, 1) for part in drawn_laws(margins, months, seed)))


def _predictive(laws: Gev) -> Floats:
    """Site x return period."""
    return np.column_stack([predictive_quantile(laws, 1 - 1 / years) for years in YEARS])


def _warnings(margins: xr.Dataset, months: list[str], level: Floats, seed: int) -> list[str]:
    observed = upward(margins)[:, 0].T
    lowest = level
    for _, others in doubts.without_episodes(margins, margins["variable"].item(), seed):
        lowest = np.fmin(lowest, _predictive(_laws(others, months, seed)))
    found = {
        Kind.ONE_EPISODE: doubts.falls(level, lowest, observed),
        Kind.PAST_RECORD: doubts.past_record(level, observed),
    }
    return warning_column(found)
