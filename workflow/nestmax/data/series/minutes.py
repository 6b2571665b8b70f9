"""Readings with a time of day, which may come by the minute, the hour or the day."""

import numpy as np
import pandas as pd

from nestmax.arrays import Floats, Ints
from nestmax.data.files.dates import MINUTES_A_DAY

_COMPLETE = 0.75


def is_daily(minutes: Ints) -> bool:
    """Whether there is one reading a day, as from a rain gauge that is emptied at 07:00."""
    ordered = np.sort(minutes)
    stamps, days = (1 + np.count_nonzero(np.diff(ordered // unit)) for unit in (1, MINUTES_A_DAY))
    return bool(stamps <= 1.5 * days)


def hourly_means(minutes: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Hours since 1970 and their values. An hour needs 75 % of the readings usual on its day."""
    stamps, stamp, repeats = np.unique(minutes, return_inverse=True, return_counts=True)
    hours, starts, counts = np.unique(stamps // 60, return_index=True, return_counts=True)
    if len(hours) == len(stamps):
        return minutes // 60, values
    means = np.add.reduceat(np.bincount(stamp, values) / repeats, starts) / counts
    usual = pd.Series(counts).groupby(hours // 24).transform("median").to_numpy()
    is_complete = counts >= _COMPLETE * usual
    return hours[is_complete], means[is_complete].round(10)


def conflicts(times: Ints, values: Floats) -> Ints:
    """The times that have several different values."""
    if (np.diff(times) > 0).all():
        return times[:0]
    order = np.lexsort((values, times))
    times, values = times[order], values[order]
    return np.unique(times[1:][(np.diff(times) == 0) & (np.diff(values) != 0)])
