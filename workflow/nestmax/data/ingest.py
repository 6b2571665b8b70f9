"""From files to monthly maxima at the study's sites, with an account of what was left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from nestmax.data.daily import read_selection, select
from nestmax.data.files.paths import Paths
from nestmax.data.geography import Centre, middle, project
from nestmax.data.parameters import Entries
from nestmax.data.selection import Notice, Tally, listing
from nestmax.data.series.choice import SAME_PLACE_KM, best_covered, named_sites
from nestmax.data.series.quality import assess
from nestmax.errors import NestmaxError


@dataclass(frozen=True)
class Ingested:
    maxima: xr.Dataset  # `maximum` and `days`, month x variable x site
    table: pd.DataFrame  # site, variable, month, maximum, days; kept months only
    sites: pd.DataFrame  # number, site, name, latitude, longitude, x_km, y_km
    dropped: pd.DataFrame  # what, site, variable, month, count, reason
    quality: pd.DataFrame  # a row a site and variable
    warnings: pd.DataFrame  # site, variable, kind, message


def ingest(
    paths: Paths,
    *,
    variables: Sequence[str],
    sites: Sequence[str] | str,
    start: str | None,
    end: str | None,
    min_coverage: float = 0.75,
    site_count: int = 9,
    centre: Centre | None = None,
    radius_km: float = 80.0,
    parameters: Entries | None = None,
    events: str = "keep",
    date_order: str = "auto",
    encoding: str | None = None,
) -> Ingested:
    """Monthly maxima of the months in which `min_coverage` of the days have a value.

    With `sites="auto"`, up to `site_count` best-covered sites within `radius_km` of `centre` are
    used. Without `start` or `end`, the period is that of the chosen sites' data.
    """
    centre = _checked_centre(centre)
    if not 0 <= min_coverage <= 1:
        raise NestmaxError(f"min_coverage is a share between 0 and 1, not {min_coverage}.")
    is_auto = isinstance(sites, str) and sites.lower() == "auto"
    within = (centre, radius_km) if is_auto and centre else None
    asked = None if is_auto else sites
    selection = select(
        variables, asked, start, end, parameters, events, date_order, encoding, within
    )
    names = list((selection.variables or {}).values())
    daily, tally = read_selection(paths, selection)
    _check_variables(names, daily, "has no values at these sites in the period")

    monthly = _monthly(daily, min_coverage)
    kept = monthly[monthly["maximum"].notna()]
    too_thin = f"has no month with values on {min_coverage:.0%} of its days (min_coverage)"
    _check_variables(names, kept, too_thin)
    places = daily.groupby("site")[["name", "latitude", "longitude"]].first()
    if selection.sites is None:
        counts = pd.crosstab(kept["site"], kept["variable"])
        chosen = best_covered(counts, places, site_count, centre, radius_km)
    else:
        chosen = named_sites(selection.sites.values(), places)
    unchosen_days = int((~daily["site"].isin(chosen)).sum())
    daily, monthly, kept = (rows[rows["site"].isin(chosen)] for rows in (daily, monthly, kept))
    _check_variables(names, kept, f"{too_thin} at the sites {listing(chosen)}")

    first, last = np.array([selection.first_day, selection.last_day], dtype="datetime64[D]")
    months = pd.period_range(
        monthly["month"].min() if start is None else first,
        monthly["month"].max() if end is None else last,
        freq="M",
    )
    maxima = _dataset(monthly, months, daily.groupby("variable").first().loc[names], places, chosen)
    quality, notices = assess(daily, maxima)
    notices += [notice for notice in tally.notices if notice.site in ("", *chosen)]
    cells = maxima[["maximum", "days"]].to_dataframe(["site", "variable", "month"]).reset_index()
    cells = cells[["site", "variable", "month", "maximum", "days"]]
    return Ingested(
        maxima=maxima,
        table=cells.dropna().sort_values(["site", "variable", "month"], ignore_index=True),
        sites=_site_table(maxima),
        dropped=_dropped(cells, min_coverage, unchosen_days, tally),
        quality=quality,
        warnings=pd.DataFrame(sorted(notices), columns=list(Notice._fields), dtype="str"),
    )


def _checked_centre(centre: Centre | None) -> Centre | None:
    if centre is None:
        return None
    if len(centre) != 2 or not (abs(centre[0]) <= 90 and abs(centre[1]) <= 180):
        raise NestmaxError(f"The centre must be a latitude and then a longitude, not {centre}.")
    return float(centre[0]), float(centre[1])


def _check_variables(names: list[str], rows: pd.DataFrame, complaint: str) -> None:
    present = set(rows["variable"].unique())
    for name in names:
        if name not in present:
            others = f" There is data for {listing(present)}." if present else ""
            raise NestmaxError(f"{name} {complaint}.{others}")


def _monthly(daily: pd.DataFrame, min_coverage: float) -> pd.DataFrame:
    groups = daily.groupby(["site", "variable", daily["date"].dt.to_period("M").rename("month")])
    monthly = groups["value"].agg(maximum="max", days="size").reset_index()
    is_covered = monthly["days"] / monthly["month"].dt.days_in_month >= min_coverage
    return monthly.assign(maximum=monthly["maximum"].where(is_covered))


def _dataset(
    monthly: pd.DataFrame,
    months: pd.PeriodIndex,
    variables: pd.DataFrame,
    places: pd.DataFrame,
    sites: list[str],
) -> xr.Dataset:
    places = places.loc[sites]
    centre = middle(places["latitude"], places["longitude"])
    xy = project(places["latitude"], places["longitude"], centre)
    if np.hypot(*np.ptp(xy, axis=0)) < SAME_PLACE_KM:
        raise NestmaxError(
            f"At least two sites at different places are needed; the study has {listing(sites)}, "
            "at one place."
        )
    dims = ["month", "variable", "site"]
    grid = pd.MultiIndex.from_product([months, variables.index, sites])
    cells = monthly.set_index(dims).reindex(grid)
    shape = (len(months), len(variables), len(sites))
    return xr.Dataset(
        {
            "maximum": (dims, cells["maximum"].to_numpy().reshape(shape)),
            "days": (dims, cells["days"].fillna(0).to_numpy(np.int64).reshape(shape)),
        },
        coords={
            "month": months.strftime("%Y-%m").tolist(),
            "variable": variables.index.tolist(),
            "site": sites,
            "name": ("site", [name or site for site, name in places["name"].items()]),
            "latitude": ("site", places["latitude"].to_numpy()),
            "longitude": ("site", places["longitude"].to_numpy()),
            "x": ("site", xy[:, 0]),
            "y": ("site", xy[:, 1]),
            "unit": ("variable", variables["unit"].tolist()),
            "average": ("variable", variables["average"].tolist()),
        },
        attrs={"centre_latitude": centre[0], "centre_longitude": centre[1]},
    )


def _site_table(maxima: xr.Dataset) -> pd.DataFrame:
    columns = {name: maxima[name].to_numpy() for name in ("site", "name", "latitude", "longitude")}
    kilometres = {f"{axis}_km": maxima[axis].to_numpy().round(3) for axis in "xy"}
    return pd.DataFrame({"number": np.arange(maxima.sizes["site"]) + 1, **columns, **kilometres})


def _dropped(
    cells: pd.DataFrame, min_coverage: float, unchosen_days: int, tally: Tally
) -> pd.DataFrame:
    counts = [("files", reason, count) for reason, count in sorted(tally.dropped_files.items())]
    counts += [("rows", reason, count) for reason, count in sorted(tally.dropped_rows.items())]
    counts += [("days", "a site that was not chosen", unchosen_days)]
    rows = [(what, "", "", "", count, reason) for what, reason, count in counts if count]
    for site, variable, month, _, days in cells[cells["maximum"].isna()].itertuples(index=False):
        reason = f"values on {days} days, under {min_coverage:.0%}" if days else "no values"
        rows.append(("month", site, variable, month, 1, reason))
    return pd.DataFrame(rows, columns=["what", "site", "variable", "month", "count", "reason"])
