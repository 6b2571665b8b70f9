"""From monitors' records to one row a site, variable and day."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from nestmax.arrays import Floats, Ints
from nestmax.data.geography import distance_km
from nestmax.data.layouts.meanings import Measure, Monitor
from nestmax.data.layouts.records import Records, Run, converted
from nestmax.data.layouts.site_ids import site_key
from nestmax.data.parameters import BUILT_IN
from nestmax.data.selection import Notice, Selection, Tally, listing
from nestmax.data.series.hourly import Averaging, daily_values, distinct_days
from nestmax.data.units import conversion
from nestmax.errors import NestmaxError

MOVED_KM = 1.0
COLUMNS = [
    *("site", "variable", "date", "value", "unit", "latitude", "longitude", "name"),
    *("average", "monitors"),
]
_Part = tuple[Measure, Monitor, list[Run]]


def daily_table(records: Records, selection: Selection, tally: Tally) -> pd.DataFrame:
    """Empties `records`, series by series, to keep the peak of memory low."""
    variables = _describe_variables([measure for measure, _ in records], tally)
    ids = _site_ids(records)
    series: dict[tuple[str, str], list[_Part]] = defaultdict(list)
    while records:
        (measure, monitor), runs = records.popitem()
        name = variables[measure.variable.casefold()][0]
        series[ids[monitor.site], name].append((measure, monitor, runs))
    places = _places(series, tally)

    labels, arrays = [], []
    for site, variable in sorted(series):
        _, unit, average = variables[variable.casefold()]
        parts = series.pop((site, variable))
        _notice_repeats(site, variable, parts, tally)
        day, value, monitors = _one_series(parts, unit)
        inside = (day >= selection.first_day) & (day <= selection.last_day)
        labels.append((site, variable, unit, *places[site], average))
        arrays.append((day[inside], value[inside], monitors[inside]))
    names = ["site", "variable", "unit", "latitude", "longitude", "name", "average"]
    types = dict.fromkeys(names, "str") | {"latitude": "float64", "longitude": "float64"}
    table = pd.DataFrame(labels, columns=names).astype(types)
    table = table.take(np.repeat(table.index, [len(day) for day, _, _ in arrays]))
    day, value, monitors = (
        np.concatenate([np.empty(0, np.int64), *(columns[i] for columns in arrays)])
        for i in range(3)
    )
    date = day.astype("datetime64[D]").astype("datetime64[s]")
    table = table.assign(date=date, value=value + 0.0, monitors=monitors)
    return table[COLUMNS].reset_index(drop=True)


def _one_series(parts: list[_Part], unit: str) -> tuple[Ints, Floats, Ints]:
    """Each monitor's best-ranked row of a day, then the largest over the monitors."""
    merged: dict[tuple[Measure, str], list[Run]] = defaultdict(list)
    for measure, monitor, runs in parts:
        merged[measure._replace(factor=1.0, offset=0.0), monitor.poc] += runs
    pocs = sorted({(measure.code, poc) for measure, poc in merged})
    pieces = []
    for (measure, poc), runs in merged.items():
        time = np.concatenate([run[0] for run in runs]).astype(np.int64)
        value = np.concatenate([run[1] for run in runs])
        if measure.is_hourly:
            pollutant = next((p.name for p in BUILT_IN.values() if measure.code in p.codes), "")
            rule = Averaging(pollutant, measure.average, measure.unit)
            time, value = daily_values(time, value, rule)
        value = converted(value, *(conversion(measure.unit, unit) or (1.0, 0.0)))
        number = np.full(len(time), pocs.index((measure.code, poc)))
        rank = np.full(len(time), measure.rank)
        pieces.append((time, number, rank, value))
    day, number, rank, value = (np.concatenate(column) for column in zip(*pieces, strict=True))
    if not len(day):
        return day, value, number
    order = np.lexsort((value, rank, number, day))
    best = order[np.append(np.diff((day * len(pocs) + number)[order]) != 0, True)]
    days, starts, monitors = np.unique(day[best], return_index=True, return_counts=True)
    return days, np.maximum.reduceat(value[best], starts), monitors


def _notice_repeats(site: str, variable: str, parts: list[_Part], tally: Tally) -> None:
    """A plain table should hold daily values; hours in it are not averaged."""
    plain = [np.column_stack(run) for measure, _, runs in parts if not measure.code for run in runs]
    if plain:
        days = np.unique(np.concatenate(plain), axis=0)[:, 0]
        if count := len(np.unique(days[1:][np.diff(days) == 0])):
            message = (
                f"{variable} at {site}: {count} days have several values in a plain table. "
                "The largest is used, with no averaging."
            )
            tally.notices.add(Notice(site, variable, "repeated days", message))


def _describe_variables(measures: list[Measure], tally: Tally) -> dict[str, tuple[str, str, str]]:
    """Each variable's one spelling, unit and average, by its name in lower case."""
    described = {}
    for key in sorted({measure.variable.casefold() for measure in measures}):
        own = [measure for measure in measures if measure.variable.casefold() == key]
        name = min(measure.variable for measure in own)
        averages = {measure.average for measure in own} - {""}
        if len(averages) > 1:
            raise NestmaxError(
                f"{name} comes in several averages ({listing(averages)}), which must not be "
                f"mixed. Choose one as `duration` in parameters.{name}."
            )
        unit = min({measure.unit for measure in own} - {""}, default="")
        _check_units(name, unit, tally)
        described[key] = (name, unit, min(averages, default=""))
    return described


def _check_units(variable: str, unit: str, tally: Tally) -> None:
    files = tally.units[variable.casefold()]
    for other, file in sorted(files.items()):
        if other and conversion(other, unit) is None:
            raise NestmaxError(
                f"{file}: {variable} is in {other} here and also in {unit}, and there is no "
                "exact conversion."
            )
        if other and other != unit and "" in files:
            raise NestmaxError(
                f"{files['']}: some rows of {variable} have no unit while others are in {other}. "
                "Give every row its unit."
            )
    if unit and "" in files:
        message = f"{variable} has no unit in {files['']}; {unit} was assumed."
        tally.notices.add(Notice("", variable, "unit assumed", message))


def _site_ids(records: Records) -> dict[str, str]:
    """A plain table's spelling of an EPA id joins the EPA site; other ids stay as they are."""
    epa = {site_key(monitor.site): monitor.site for measure, monitor in records if measure.code}
    return {monitor.site: epa.get(site_key(monitor.site), monitor.site) for _, monitor in records}


def _places(
    series: dict[tuple[str, str], list[_Part]], tally: Tally
) -> dict[str, tuple[float, float, str]]:
    """Each site's position and name: those given on the most days."""
    days: dict[tuple[str, str, Monitor], list[Ints]] = defaultdict(list)
    for (site, variable), parts in series.items():
        for measure, monitor, runs in parts:
            days[site, variable, monitor._replace(poc="")] += [
                distinct_days(time.astype(np.int64) // (24 if measure.is_hourly else 1))
                for time, _ in runs
            ]
    positions: dict[str, Counter[tuple[float, float]]] = defaultdict(Counter)
    names: dict[str, Counter[str]] = defaultdict(Counter)
    for (site, _, monitor), runs_of_days in days.items():
        count = len(np.unique(np.concatenate(runs_of_days)))
        if monitor.position:
            positions[site][monitor.position] += count
        if monitor.name:
            names[site][monitor.name] += count
    places = {}
    for site in {site for site, _ in series}:
        position = max(sorted(positions[site]), key=positions[site].__getitem__, default=None)
        if position and len(positions[site]) > 1:
            _notice_move(site, position, positions[site], tally)
        name = max(sorted(names[site]), key=names[site].__getitem__, default="")
        places[site] = (*(position or (np.nan, np.nan)), name)
    return places


def _notice_move(
    site: str, usual: tuple[float, float], positions: Iterable[tuple[float, float]], tally: Tally
) -> None:
    latitude, longitude = np.array(list(positions)).T
    furthest = distance_km(latitude, longitude, usual).max()
    if furthest > MOVED_KM:
        message = f"Site {site} has positions {furthest:.1f} km apart; the commonest is used."
        tally.notices.add(Notice(site, "", "moved", message))
