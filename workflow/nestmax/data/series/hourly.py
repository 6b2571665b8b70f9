"""Daily values from one monitor's hours, by EPA's rules (40 CFR 50.8, and appendix U for ozone)."""

import numpy as np

from nestmax.arrays import Floats, Ints
from nestmax.data.parameters import BUILT_IN

OZONE_STANDARD_PPM = 0.070
_SLACK = 1e-7  # keeps binary fractions from tipping a truncation


def daily_values(
    hours: Ints, values: Floats, code: int, average: str, unit: str
) -> tuple[Ints, Floats]:
    """The days that have a value, and those values. Partial days count, as in EPA's daily files."""
    # Each day with data gets a row, and so do its neighbours, which averages reach into.
    day, hour = np.divmod(hours, 24)
    own_days = distinct_days(day)
    days = np.unique(np.concatenate([own_days - 1, own_days, own_days + 1]))
    cells = np.full(len(days) * 24, -np.inf)
    np.maximum.at(cells, np.searchsorted(days, day) * 24 + hour, values)
    grid = np.where(np.isfinite(cells), cells, np.nan).reshape(-1, 24)
    if average == "24-hour":
        count = np.isfinite(grid).sum(axis=1)
        daily = np.where(count >= 18, np.nansum(grid, axis=1) / np.maximum(count, 1), np.nan)
        if code in BUILT_IN["PM25"].codes:
            daily = _truncated(daily * 10) / 10
    elif average != "8-hour":
        daily = np.fmax.reduce(grid, axis=1)
    elif code in BUILT_IN["O3"].codes:
        daily = _ozone(grid, per_ppm=1000.0 if unit == "ppb" else 1.0)
    else:
        daily = np.fmax.reduce(_running(grid, before=7)[0], axis=1)
        if code in BUILT_IN["CO"].codes:
            per_ppm = 1000.0 if unit == "ppb" else 1.0
            daily = np.floor(daily / per_ppm * 10 + 0.5 + _SLACK) * per_ppm / 10
    keep = np.isfinite(daily) & np.isin(days, own_days)
    return days[keep], daily[keep].astype(float).round(10)


def distinct_days(days: Ints) -> Ints:
    """`np.unique`, but quick for days that come in runs."""
    return np.unique(days[np.append(True, days[1:] != days[:-1])])


def _ozone(grid: Floats, per_ppm: float) -> Floats:
    """The largest of the 17 averages that begin from 07:00 to 23:00, truncated to 1 ppb."""
    mean, total = _running(_truncated(grid * 1000 / per_ppm), before=0)
    # An average with too few hours still counts if it passes the standard with zeros filled in.
    with_zeros = _truncated(total / 8)
    exceeding = np.where(with_zeros > round(OZONE_STANDARD_PPM * 1000), with_zeros, np.nan)
    ppb = np.where(np.isfinite(mean), _truncated(mean), exceeding)
    return np.fmax.reduce(ppb[:, 7:], axis=1) * per_ppm / 1000


def _running(grid: Floats, before: int) -> tuple[Floats, Floats]:
    """8-hour means (NaN with under 6 hours) and sums, starting `before` hours before each hour."""
    padded = np.pad(grid.ravel(), (before, 7 - before), constant_values=np.nan)
    present = np.isfinite(padded)
    count, total = (
        np.convolve(terms, np.ones(8), "valid").reshape(grid.shape)
        for terms in (present, np.where(present, padded, 0.0))
    )
    return np.where(count >= 6, total / np.maximum(count, 1), np.nan), total


def _truncated(values: Floats) -> Floats:
    return np.trunc(values + np.sign(values) * _SLACK)
