"""From daily values to the maximum of each block of time."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from nestmax.arrays import Ints
from nestmax.data.geography import middle, project
from nestmax.data.selection import DataWarning, listing
from nestmax.data.series.blocks import MONTH, Blocks, month_numbers
from nestmax.data.series.schedules import periods, schedule_notices
from nestmax.errors import NestmaxError

_NEEDED = ["site", "variable", "date", "value"]
_OPTIONAL = {"unit": "", "average": "", "name": "", "latitude": np.nan, "longitude": np.nan}


def block_maxima(
    days: pd.DataFrame,
    block: str = MONTH,
    season: Iterable[int] | None = None,
    min_coverage: float = 0.75,
) -> xr.DataArray:
    """The maxima of the table that `read_daily` gives, as time x variable x site.

    `block` is `month` or `year`, and `season` lists the months that count, such as [12, 1, 2].
    A block with values on less than `min_coverage` of its days is NaN. `time` holds text
    (`2014-04`, or `2014`); sites carry `x_km` and `y_km`, and variables `unit` and `average`.
    """
    blocks = Blocks.checked(block, season)
    check_coverage(min_coverage)
    days = _checked_days(days)
    cells = block_table(days, blocks, min_coverage)
    for notice in schedule_notices(cells, blocks.length):
        warnings.warn(notice.message, DataWarning, stacklevel=2)
    months = month_numbers(days["date"])
    axis = blocks.between(months.min(), months.max())
    if not len(axis):
        raise NestmaxError(f"No day falls in the season {list(blocks.season)}.")
    places = site_places(days)
    if unplaced := places.index[places["latitude"].isna()].tolist():
        message = f"These sites have no position, so x_km and y_km are NaN: {listing(unplaced)}."
        warnings.warn(message, DataWarning, stacklevel=2)
    return public_array(maxima_dataset(cells, blocks, axis, variable_labels(days), places))


def check_coverage(min_coverage: float) -> None:
    if not 0 <= min_coverage <= 1:
        raise NestmaxError(f"min_coverage is a share between 0 and 1, not {min_coverage}.")


def block_table(days: pd.DataFrame, blocks: Blocks, min_coverage: float) -> pd.DataFrame:
    """A row for each site, variable and block that has days, which are sorted in that order.

    The other columns are `maximum` (NaN under `min_coverage`), `days`, and the `period` of a
    sampling schedule.
    """
    months = month_numbers(days["date"])
    days = days[_NEEDED].assign(block=blocks.holding(months))[blocks.in_season(months)]
    groups = days.groupby(["site", "variable", "block"])
    cells = groups["value"].agg(maximum="max", days="size").reset_index()
    is_covered = cells["days"] / blocks.day_counts(cells["block"].to_numpy()) >= min_coverage
    return cells.assign(
        maximum=cells["maximum"].where(is_covered),
        period=periods(days["date"], groups.ngroup().to_numpy(), len(cells)),
    )


def site_places(days: pd.DataFrame) -> pd.DataFrame:
    return days.groupby("site")[["name", "latitude", "longitude"]].first()


def variable_labels(days: pd.DataFrame) -> pd.DataFrame:
    return days.groupby("variable")[["unit", "average"]].first()


def maxima_dataset(
    cells: pd.DataFrame, blocks: Blocks, axis: Ints, variables: pd.DataFrame, places: pd.DataFrame
) -> xr.Dataset:
    """`maximum` and `days` over month x variable x site, in the order of the last three arguments.

    The first dimension is called `month` whatever the block, as the results' tables call it.
    """
    dims = ["month", "variable", "site"]
    grid = pd.MultiIndex.from_product([axis, variables.index, places.index])
    cells = cells.set_index(["block", "variable", "site"]).reindex(grid)
    shape = (len(axis), len(variables), len(places))
    xy, centre = _plane(places)
    return xr.Dataset(
        {
            "maximum": (dims, cells["maximum"].to_numpy(float).reshape(shape)),
            "days": (dims, cells["days"].fillna(0).to_numpy(np.int64).reshape(shape)),
        },
        coords={
            "month": blocks.labels(axis),
            "variable": variables.index.tolist(),
            "site": places.index.tolist(),
            "name": ("site", [name or site for site, name in places["name"].items()]),
            "latitude": ("site", places["latitude"].to_numpy()),
            "longitude": ("site", places["longitude"].to_numpy()),
            "x": ("site", xy[:, 0]),
            "y": ("site", xy[:, 1]),
            "unit": ("variable", variables["unit"].tolist()),
            "average": ("variable", variables["average"].tolist()),
            "sign": ("variable", np.ones(len(variables), dtype=np.int64)),
        },
        attrs=centre | blocks.attrs,
    )


def public_array(maxima: xr.Dataset) -> xr.DataArray:
    """The maxima of a study under the names that the Python API uses."""
    array = maxima["maximum"].rename(month="time", x="x_km", y="y_km")
    return array.assign_attrs(maxima.attrs)


def _plane(places: pd.DataFrame) -> tuple[np.ndarray, dict[str, float]]:
    """The sites in km, and the attributes that say where the origin is."""
    is_placed = places["latitude"].notna().to_numpy()
    xy = np.full((len(places), 2), np.nan)
    if not is_placed.any():
        return xy, {}
    latitude, longitude = places["latitude"][is_placed], places["longitude"][is_placed]
    centre = middle(latitude, longitude)
    xy[is_placed] = project(latitude, longitude, centre)
    return xy, {"centre_latitude": centre[0], "centre_longitude": centre[1]}


def _checked_days(days: pd.DataFrame) -> pd.DataFrame:
    """A user's table, which may have been filtered, joined or made by hand."""
    columns: Sequence[str] = list(days.columns) if isinstance(days, pd.DataFrame) else []
    if lacking := [name for name in _NEEDED if name not in columns]:
        raise NestmaxError(
            f"block_maxima takes a table as read_daily gives it; this lacks {', '.join(lacking)}."
        )
    try:
        dates = pd.to_datetime(days["date"], format="ISO8601").dt.tz_localize(None).dt.normalize()
        values = days["value"].astype(float)
    except (ValueError, TypeError) as error:
        cause = str(error).splitlines()[0]
        raise NestmaxError(f"`date` must hold dates and `value` numbers: {cause}") from None
    absent = {name: blank for name, blank in _OPTIONAL.items() if name not in columns}
    days = days.assign(date=dates, value=values, **absent).dropna(subset=_NEEDED)
    if days.empty:
        raise NestmaxError("The table of days holds no values.")
    days = days.fillna(_OPTIONAL).astype({"site": "str", "variable": "str"})
    if (is_repeat := days.duplicated(_NEEDED[:3])).any():
        site, variable, date = days.loc[is_repeat, _NEEDED[:3]].iloc[0]
        raise NestmaxError(
            f"{variable} at {site} has several rows for {date:%Y-%m-%d}. Give one value a day; "
            "read_daily makes days of hours, and joins files that overlap."
        )
    for label in ("unit", "average"):
        for variable, found in days.groupby("variable")[label].unique().items():
            if len(found) > 1:
                raise NestmaxError(f"{variable} has more than one {label}: {listing(found)}.")
    return days.sort_values(_NEEDED[:3])
