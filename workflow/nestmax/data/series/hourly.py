"""Daily values from one monitor's hours, by EPA's rules in 40 CFR 50. docs/data.md lists them."""

from typing import NamedTuple

import numpy as np

from nestmax.arrays import Floats, Ints

OZONE_STANDARD_PPB = 70
PM25_EXCEEDANCE = 35.5  # µg/m³; the least that rounds to more than the standard of 35
_SLACK = 1e-7  # This keeps binary fractions from tipping a truncation.


class Averaging(NamedTuple):
    """What decides how a day's value is made."""

    pollutant: str  # the built-in variable whose rules apply, or empty
    average: str
    unit: str
    is_epa: bool = True
    sign: int = 1  # -1 takes the day's lowest average


def daily_values(hours: Ints, values: Floats, rule: Averaging) -> tuple[Ints, Floats]:
    """The days that have a value, and those values. Partial days count, as in EPA's daily files."""
    # Each day with data gets a row, and so do its neighbours, which averages reach into.
    day, hour = np.divmod(hours, 24)
    own_days = distinct_days(day)
    days = np.unique(np.concatenate([own_days - 1, own_days, own_days + 1]))
    cells = np.full(len(days) * 24, -np.inf)
    np.maximum.at(cells, np.searchsorted(days, day) * 24 + hour, rule.sign * values)
    grid = np.where(np.isfinite(cells), rule.sign * cells, np.nan).reshape(-1, 24)
    daily = rule.sign * np.fmax.reduce(rule.sign * _averages(days, grid, rule), axis=1)
    keep = np.isfinite(daily) & np.isin(days, own_days)
    return days[keep], daily[keep].astype(float).round(10)


def distinct_days(days: Ints) -> Ints:
    """`np.unique`, but quick for days that come in runs."""
    return np.unique(days[np.append(True, days[1:] != days[:-1])])


def _averages(days: Ints, grid: Floats, rule: Averaging) -> Floats:
    """The averages that belong to each day, a row a day; NaN where one has too few hours."""
    per_ppm = 1000.0 if rule.unit == "ppb" else 1.0
    if rule.average == "24-hour":
        return _whole_days(grid, rule)[:, None]
    if rule.average != "8-hour":
        return grid
    if rule.pollutant == "O3" and rule.unit in ("ppm", "ppb"):
        return _ozone_ppb(grid * 1000 / per_ppm) * per_ppm / 1000
    means = _running(grid, before=7)[0]
    if rule.pollutant == "CO" and rule.is_epa:
        # EPA starts each year afresh: its first average ends with the hour of 05:00 on 1 January.
        dates = days.astype("datetime64[D]")
        for row in np.flatnonzero(dates == dates.astype("datetime64[Y]")):
            means[row] = _running(grid[row : row + 1], before=7)[0]
    if rule.pollutant != "CO" or rule.unit not in ("ppm", "ppb"):
        return means
    # Other networks' finer readings stay fine, as tenths would tie a third of the maxima.
    tenths = grid / per_ppm * 10
    if not rule.is_epa and (np.abs(tenths - tenths.round()) > _SLACK).any():
        return means
    return np.floor(means / per_ppm * 10 + 0.5 + _SLACK) * per_ppm / 10


def _whole_days(grid: Floats, rule: Averaging) -> Floats:
    """Means of at least 18 hours."""
    count, total = np.isfinite(grid).sum(axis=1), np.nansum(grid, axis=1)
    mean = np.where(count >= 18, total / np.maximum(count, 1), np.nan)
    if (rule.pollutant, rule.unit) != ("PM25", "µg/m³"):
        return mean
    # A day with too few hours still counts if it passes the standard with zeros filled in.
    exceeding = np.where(total / 24 + _SLACK >= PM25_EXCEEDANCE, total / 24, np.nan)
    return _truncated(np.where(count >= 18, mean, exceeding) * 10) / 10


def _ozone_ppb(grid: Floats) -> Floats:
    """The 17 averages that begin from 07:00 to 23:00, truncated to 1 ppb as their hours are."""
    mean, total = _running(_truncated(grid), before=0)
    # An average with too few hours still counts if it passes the standard with zeros filled in.
    with_zeros = _truncated(total / 8)
    exceeding = np.where(with_zeros > OZONE_STANDARD_PPB, with_zeros, np.nan)
    return np.where(np.isfinite(mean), _truncated(mean), exceeding)[:, 7:]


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
