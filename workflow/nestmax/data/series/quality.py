"""The data-quality table, and warnings of what would spoil an extreme-value fit."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from nestmax.arrays import Floats
from nestmax.data.selection import Notice
from nestmax.data.series.choice import SAME_PLACE_KM

MIN_MONTHS = 24
STUCK_DAYS = 14
FLOOR_SHARE = 0.25
TIED_SHARE = 0.2
OUTLIER_SPREADS = 3.0
_HIGH_FILLS = (99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0)
# A median monthly maximum above these is a thousandfold error in the unit.
_IMPLAUSIBLE = {("O3", "ppm"): 1.0, ("CO", "ppm"): 100.0}


def assess(daily: pd.DataFrame, maxima: xr.Dataset) -> tuple[pd.DataFrame, list[Notice]]:
    """A row for each site and variable of `maxima`, and the warnings."""
    rows, notices = [], list(_shared_places(maxima))
    groups = dict(iter(daily.groupby(["site", "variable"])))
    for site in maxima["site"].to_numpy().tolist():
        for variable in maxima["variable"].to_numpy().tolist():
            days = groups.get((site, variable), daily.iloc[:0])
            series = maxima.sel(site=site, variable=variable)
            monthly = series["maximum"].to_series().dropna()
            row = _statistics(days, monthly.to_numpy(), maxima.sizes["month"])
            rows.append({"site": site, "variable": variable, **row})
            found = _problems(row, days["value"].to_numpy(), monthly)
            if monthly.size and monthly.median() > _IMPLAUSIBLE.get(
                (variable, unit := series["unit"].item()), np.inf
            ):
                found.append(("unit", f"values near {monthly.median():g} cannot be in {unit}"))
            notices += [
                Notice(site, variable, kind, f"{variable} at {site}: {text}.")
                for kind, text in found
            ]
    return pd.DataFrame(rows), notices


def _statistics(days: pd.DataFrame, monthly: Floats, month_count: int) -> dict[str, float]:
    values = days["value"].to_numpy()
    changes = np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan) != 0)
    ties = np.unique(monthly, return_counts=True)[1]
    return {
        "days": len(values),
        "months_kept": len(monthly),
        "months_dropped": month_count - len(monthly),
        "monitors": int(days["monitors"].to_numpy().max(initial=0)),
        "negative_days": int((values < 0).sum()),
        "longest_constant_run": int(np.diff(changes).max(initial=0)),
        "floor_share": round(float((values == values.min()).mean()), 3) if len(values) else np.nan,
        "distinct_maxima": len(ties),
        "tied_share": round(float(ties.max() / len(monthly)), 3) if len(ties) else np.nan,
        "smallest_maximum": monthly.min() if len(monthly) else np.nan,
        "median_maximum": round(float(np.median(monthly)), 10) if len(monthly) else np.nan,
        "largest_maximum": monthly.max() if len(monthly) else np.nan,
    }


def _problems(row: dict[str, float], values: Floats, monthly: pd.Series) -> list[tuple[str, str]]:
    if not len(values):
        return [("not measured", "no values in the period")]
    found = []
    if len(monthly) < MIN_MONTHS:
        text = f"the series is short, with {len(monthly)} months"
        found.append(("short series", text))
    if row["longest_constant_run"] >= STUCK_DAYS:
        found.append(("stuck", f"one value repeats for {row['longest_constant_run']} days running"))
    if len(values) >= 30 and row["floor_share"] >= FLOOR_SHARE:
        text = f"{row['floor_share']:.0%} of days sit at the lowest value, {values.min():g}"
        found.append(("floor", text))
    if len(monthly) >= MIN_MONTHS and row["tied_share"] >= TIED_SHARE:
        text = f"{row['tied_share']:.0%} of the monthly maxima equal {monthly.mode().iloc[0]:g}"
        found.append(("ties", text))
    is_high = np.isin(values, _HIGH_FILLS)
    if is_high.any() and (is_high.all() or values[is_high].max() > 2 * values[~is_high].max()):
        text = f"{values[is_high].max():g} looks like a fill value, but was kept; empty those cells"
        found.append(("fill value", text))
    if len(monthly) >= 12:
        low, high = monthly.quantile([0.1, 0.9])
        if high > low and monthly.max() > high + OUTLIER_SPREADS * (high - low):
            text = (
                f"the maximum of {monthly.idxmax()}, {monthly.max():g}, lies far above the rest "
                f"(nine in ten are below {high:g})"
            )
            found.append(("outlier", text))
    return found


def _shared_places(maxima: xr.Dataset) -> Iterator[Notice]:
    sites = zip(*(maxima[name].to_numpy().tolist() for name in ("site", "x", "y")), strict=True)
    for (first, x1, y1), (second, x2, y2) in combinations(sites, 2):
        if np.hypot(x1 - x2, y1 - y2) < SAME_PLACE_KM:
            message = f"Sites {first} and {second} are at one place; they may be one station."
            yield Notice(second, "", "same place", message)
