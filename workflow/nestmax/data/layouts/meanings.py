"""What a row's labels mean: which variable it measures, and at which monitor."""

import math
import re
from typing import NamedTuple

from nestmax.data.files.chunks import Table
from nestmax.data.files.numbers import MISSING, code, number
from nestmax.data.files.text import quoted
from nestmax.data.layouts.headers import EXPORT, HOURLY, PLAIN
from nestmax.data.layouts.site_ids import epa_id, joined_id
from nestmax.data.parameters import BUILT_IN, average_name, variable_key
from nestmax.data.selection import Selection, Tally
from nestmax.data.units import conversion, unit_name

MEASURE_FIELDS = ("variable", "code", "duration", "unit", "standard", "event", "source")
MONITOR_FIELDS = ("site", "state", "county", "number", "poc", "latitude", "longitude", "name")

# Of a monitor's rows for one day, those of the highest rank count. A standard ranks by its year.
FROM_HOURS, PRELIMINARY, NO_STANDARD, CURRENT_STANDARD = 0, 1, 2, 9999
_EVENT_STEP = 10_000
_EVENT_RANKS = {  # when events are kept, and when they are excluded; None drops the row
    "none": (2, 1),
    "no": (2, 1),
    "included": (2, None),
    "inclucded": (2, None),  # The API's own spelling.
    "concurred excluded": (1, 2),
    "excluded": (0, 3),
}


class Measure(NamedTuple):
    variable: str
    code: int  # 0 in a plain table
    average: str
    unit: str
    rank: int
    is_hourly: bool
    factor: float  # and offset: from the file's unit to `unit`
    offset: float


class Monitor(NamedTuple):
    site: str
    poc: str
    position: tuple[float, float] | None
    name: str


def measures(table: Table, selection: Selection, tally: Tally, *cells: str) -> list[Measure] | str:
    """What a row with these MEASURE_FIELDS counts towards, or the reason to drop it."""
    variable, parameter_code, duration, unit, standard, event, source = cells
    layout = table.layout
    if layout.name == PLAIN:
        if not variable:
            raise ValueError("the variable is missing")
        known = selection.parameters.get(variable_key(variable))
        name, average = (known.name, known.average or "") if known else (variable, "")
        tally.variables.add(name)
        epa_code, is_hourly, found = 0, False, [(name, average, known.unit if known else None)]
    else:
        if parameter_code.lower() in MISSING:
            parameter_code = layout.implied.get("code", "")
        epa_code = code(parameter_code, "a parameter code")
        if layout.name == EXPORT:
            _check_export_code(table, epa_code)
        default = "1 HOUR" if layout.name == HOURLY else layout.implied.get("duration", "")
        if not (average := average_name(duration or default)):
            raise ValueError("the sample duration is missing")
        is_hourly = layout.name == HOURLY and average == "1-hour"
        found = _epa_variables(epa_code, average, is_hourly, selection, tally)
        if not found:
            return "another averaging time"
    if selection.variables is not None:
        asked = selection.variables
        found = [(asked[n.casefold()], *rest) for n, *rest in found if n.casefold() in asked]  # type: ignore[misc]
        if not found:
            return "another variable"
    event_rank = _event_rank(event, selection.keep_events)
    if event_rank is None:
        return "includes an exceptional event"
    rank = event_rank * _EVENT_STEP + _source_rank(layout.name, standard, source)
    given = "" if unit.lower() in MISSING else unit_name(unit)
    results = []
    for name, average, target in found:
        tally.units[name.casefold()].setdefault(given, table.name)
        scale = conversion(given or target or "", target or given)
        if scale is None:
            raise ValueError(
                f"{name} is in {quoted(unit)}, which has no exact conversion to {target}. Convert "
                "it, or name the variable differently to analyse it in its own unit"
            )
        results.append(Measure(name, epa_code, average, target or given, rank, is_hourly, *scale))
    return results


def monitor(layout: str, *cells: str) -> Monitor:
    """The monitor that a row with these MONITOR_FIELDS belongs to."""
    site, state, county, site_number, poc, latitude, longitude, name = cells
    if layout == EXPORT:
        site = epa_id(site)
    elif layout != PLAIN:
        site = joined_id(state, county, site_number)
    elif not site:
        raise ValueError("the site is missing")
    north, east = number(latitude), number(longitude)
    if abs(north) > 90 or east < -180 or east > 360:
        raise ValueError(
            f"latitude {latitude} and longitude {longitude} are not a place in decimal degrees"
        )
    # EPA writes 0 for an unknown coordinate; elsewhere a site may lie on the equator.
    is_zero = (north == east == 0) if layout == PLAIN else (north == 0 or east == 0)
    is_unknown = is_zero or math.isnan(north + east)
    position = None if is_unknown else (north, east - 360 if east > 180 else east)
    poc = "" if poc.lower() in MISSING else str(code(poc, "a monitor number (POC)"))
    return Monitor(site, poc, position, "" if name.lower() in MISSING else name)


def _epa_variables(
    epa_code: int, average: str, is_hourly: bool, selection: Selection, tally: Tally
) -> list[tuple[str, str, str | None]]:
    """The name, average and unit of each variable that such rows give."""
    parameters = [p for p in selection.parameters.values() if epa_code in p.codes]
    found: list[tuple[str, str, str | None]] = []
    name = f"{epa_code} {average}"
    if not parameters or name in (selection.variables or {}):
        tally.variables.add(name)
        found.append((name, average, None))
    for parameter in parameters:
        from_hours = is_hourly and parameter.average in ("8-hour", "24-hour")
        if from_hours or parameter.average in (None, average):
            tally.variables.add(parameter.name)
            found.append((parameter.name, parameter.average or average, parameter.unit))
        else:
            tally.other_averages[parameter.name].add(average)
    return found


def _check_export_code(table: Table, epa_code: int) -> None:
    # The average comes from the header, so it is wrong for rows pasted in from another export.
    expected = table.layout.implied["code"]
    alike = [p.codes for p in BUILT_IN.values() if expected and int(expected) in p.codes]
    if alike and epa_code not in alike[0]:
        raise ValueError(f"parameter {epa_code} stands under the header of parameter {expected}")


def _event_rank(event: str, keep_events: bool) -> int | None:
    words = [word for word in event.lower().split() if word != "events"]
    key = "none" if event.lower() in MISSING else " ".join(words)
    if key not in _EVENT_RANKS:
        raise ValueError(f"{quoted(event)} is not one of EPA's event types")
    return _EVENT_RANKS[key][0 if keep_events else 1]


def _source_rank(layout: str, standard: str, source: str) -> int:
    if layout == HOURLY:
        return FROM_HOURS
    if layout == EXPORT:
        return PRELIMINARY if source.lower() == "airnow" else CURRENT_STANDARD
    year = re.search(r"\b(19|20)\d\d\b", standard)
    return int(year[0]) if year else NO_STANDARD
