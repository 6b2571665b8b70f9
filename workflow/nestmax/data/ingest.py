"""From files to monthly maxima at the study's sites, with an account of what was left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from nestmax.data.daily import read_selection, select
from nestmax.data.files.paths import Paths
from nestmax.data.geography import Centre
from nestmax.data.parameters import Entries
from nestmax.data.selection import Notice, Tally, listing
from nestmax.data.series.blocks import Blocks, month_numbers
from nestmax.data.series.choice import SAME_PLACE_KM, best_covered, named_sites
from nestmax.data.series.maxima import (
    block_table,
    check_coverage,
    maxima_dataset,
    site_places,
    variable_labels,
)
from nestmax.data.series.quality import assess
from nestmax.data.series.schedules import schedule_notices, schedule_text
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
    check_coverage(min_coverage)
    is_auto = isinstance(sites, str) and sites.lower() == "auto"
    within = (centre, radius_km) if is_auto and centre else None
    asked = None if is_auto else sites
    selection = select(
        variables, asked, start, end, parameters, events, date_order, encoding, within
    )
    names = list((selection.variables or {}).values())
    daily, tally = read_selection(paths, selection)
    _check_variables(names, daily, "has no values at these sites in the period")

    blocks = Blocks()
    monthly = block_table(daily, blocks, min_coverage)
    _check_covered(names, monthly, min_coverage, "")
    places = site_places(daily)
    if selection.sites is None:
        kept = monthly[monthly["maximum"].notna()]
        counts = pd.crosstab(kept["site"], kept["variable"])
        chosen = best_covered(counts, places, site_count, centre, radius_km)
    else:
        chosen = named_sites(selection.sites.values(), places)
    unchosen_days = int((~daily["site"].isin(chosen)).sum())
    daily, monthly = (rows[rows["site"].isin(chosen)] for rows in (daily, monthly))
    _check_covered(names, monthly, min_coverage, f" at the sites {listing(chosen)}")

    first, last = month_numbers(np.array([selection.first_day, selection.last_day], "M8[D]"))
    axis = blocks.between(
        monthly["block"].min() if start is None else first,
        monthly["block"].max() if end is None else last,
    )
    labels = variable_labels(daily).loc[names]
    maxima = maxima_dataset(monthly, blocks, axis, labels, places.loc[chosen])
    if np.hypot(np.ptp(maxima["x"].to_numpy()), np.ptp(maxima["y"].to_numpy())) < SAME_PLACE_KM:
        raise NestmaxError(
            f"At least two sites at different places are needed; the study has {listing(chosen)}, "
            "at one place."
        )
    quality, notices = assess(daily, maxima)
    notices += [notice for notice in tally.notices if notice.site in ("", *chosen)]
    notices += schedule_notices(monthly, blocks.length)
    sparse = monthly[monthly["period"] > 0]
    keys = zip(
        sparse["site"], sparse["variable"], blocks.labels(sparse["block"].to_numpy()), strict=True
    )
    schedules = dict(zip(keys, sparse["period"], strict=True))
    cells = maxima[["maximum", "days"]].to_dataframe(["site", "variable", "month"]).reset_index()
    cells = cells[["site", "variable", "month", "maximum", "days"]]
    return Ingested(
        maxima=maxima,
        table=cells.dropna().sort_values(["site", "variable", "month"], ignore_index=True),
        sites=_site_table(maxima),
        dropped=_dropped(cells, schedules, min_coverage, unchosen_days, tally),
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


def _check_covered(names: list[str], cells: pd.DataFrame, min_coverage: float, where: str) -> None:
    kept = cells[cells["maximum"].notna()]
    for name in names:
        complaint = f"has no month with values on {min_coverage:.0%} of its days (min_coverage)"
        complaint += where
        periods = cells["period"][(cells["variable"] == name) & (cells["period"] > 0)]
        if len(periods):
            complaint += (
                f". It was measured {schedule_text(periods.mode().iloc[0])}: add the files of a "
                "daily monitor, or lower min_coverage and accept maxima that are too low"
            )
        _check_variables([name], kept, complaint)


def _site_table(maxima: xr.Dataset) -> pd.DataFrame:
    columns = {name: maxima[name].to_numpy() for name in ("site", "name", "latitude", "longitude")}
    kilometres = {f"{axis}_km": maxima[axis].to_numpy().round(3) for axis in "xy"}
    return pd.DataFrame({"number": np.arange(maxima.sizes["site"]) + 1, **columns, **kilometres})


def _dropped(
    cells: pd.DataFrame,
    schedules: dict[tuple[str, str, str], int],
    min_coverage: float,
    unchosen_days: int,
    tally: Tally,
) -> pd.DataFrame:
    counts = [("files", reason, count) for reason, count in sorted(tally.dropped_files.items())]
    counts += [("rows", reason, count) for reason, count in sorted(tally.dropped_rows.items())]
    counts += [("days", "a site that was not chosen", unchosen_days)]
    rows = [(what, "", "", "", count, reason) for what, reason, count in counts if count]
    for site, variable, month, _, days in cells[cells["maximum"].isna()].itertuples(index=False):
        reason = f"values on {days} days, under {min_coverage:.0%}" if days else "no values"
        if period := schedules.get((site, variable, month)):
            reason = f"measured {schedule_text(period)}: {reason}"
        rows.append(("month", site, variable, month, 1, reason))
    return pd.DataFrame(rows, columns=["what", "site", "variable", "month", "count", "reason"])
