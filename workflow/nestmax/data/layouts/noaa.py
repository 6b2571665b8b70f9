"""NOAA's GHCN-Daily: the daily summaries, with a column an element, and the long files."""

import re
from dataclasses import replace

from nestmax.data.files.chunks import Table
from nestmax.data.files.numbers import is_number, number
from nestmax.data.layouts import plain
from nestmax.data.layouts.layout import Layout, ValueColumn, heading_key, present
from nestmax.data.selection import Selection, Tally

_STATION = re.compile(r"(GHCND:)?[A-Z]{2}[0-9A-Z][0-9A-Z_-]{8}")
_ELEMENT = re.compile(r"(?!NAME|DATE|YEAR|TIME|CODE|SITE)[A-Z][A-Z0-9]{3}")
_LONG_HEADER = ["ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"]
_TEMPERATURES = ("tmax", "tmin", "tavg", "tobs")

# NOAA serves three systems of units, and no file says which it is in.
ARCHIVE, METRIC, STANDARD = range(3)
_SYSTEM_NAMES = ("GHCN-Daily's archive", "NOAA's metric orders", "NOAA's standard orders")
_UNITS = {
    _TEMPERATURES: ("0.1 °C", "°C", "°F"),
    ("prcp", "evap", "wesd", "wesf", "mdpr"): ("0.1 mm", "mm", "in"),
    ("snow", "snwd"): ("mm", "mm", "in"),
    ("awnd", "wsf1", "wsf2", "wsf5", "wsfg", "wsfi", "wsfm"): ("0.1 m/s", "m/s", "mph"),
}


def layout(table: Table, selection: Selection, tally: Tally) -> Layout | None:
    if _is_long_row(table.header):
        table = replace(table, header=_LONG_HEADER[: len(table.header)], line=table.line - 1)
    keys = [heading_key(heading) for heading in table.header]
    if keys[:4] == [heading_key(heading) for heading in _LONG_HEADER[:4]]:
        return _long(table, keys)
    if not {"station", "date"} <= set(keys):
        return None
    elements = {at: h for at, h in enumerate(table.header) if _ELEMENT.fullmatch(h.upper())}
    is_known = any(keys[at] in names for at in elements for names in _UNITS)
    if is_known and all(map(_STATION.fullmatch, table.cells(keys.index("station"))[:1])):
        return _summaries(table, keys, elements)
    return None


def _is_long_row(cells: list[str]) -> bool:
    patterns = (_STATION, re.compile(r"\d{8}"), _ELEMENT, re.compile(r"-?\d+"))
    return len(cells) in (7, 8) and all(map(re.Pattern.fullmatch, patterns, cells))


def _long(table: Table, keys: list[str]) -> Layout:
    value = ValueColumn({"value": 3} | ({"flag": keys.index("qflag")} if "qflag" in keys else {}))
    columns = {"site": 0, "date": 1, "variable": 2}
    return Layout(
        _SYSTEM_NAMES[ARCHIVE],
        table,
        columns,
        [value],
        plain.measures,
        plain.monitor,
        usual_units=_units(ARCHIVE),
        is_valid=_passed_quality_checks,
    )


def _summaries(table: Table, keys: list[str], elements: dict[int, str]) -> Layout:
    headings = {"site": "station", "name": "name" if "name" in keys else "stationname"}
    headings |= {name: name for name in ("date", "latitude", "longitude")}
    columns = {name: keys.index(key) for name, key in headings.items() if key in keys}
    values = []
    for at, element in elements.items():
        # Older orders follow each element with a column for each of its flags.
        following = keys[at + 1 : min((n for n in elements if n > at), default=len(keys))]
        own = {"value": at}
        if f"{keys[at]}attributes" in keys:
            own["flag"] = keys.index(f"{keys[at]}attributes")
        elif "qualityflag" in following:
            own["flag"] = at + 1 + following.index("qualityflag")
        values.append(ValueColumn(own, {"variable": element.upper()}))
    system = _system(table, keys)
    return Layout(
        _SYSTEM_NAMES[system],
        table,
        columns,
        values,
        plain.measures,
        plain.monitor,
        usual_units=_units(system),
        is_valid=_passed_quality_checks,
    )


def _passed_quality_checks(flags: str) -> bool:
    """`flags` is the flag of quality alone, or those of measurement, quality, source and time."""
    return not present(flags.split(",")[1 if "," in flags else 0].strip())


def _units(system: int) -> dict[str, str]:
    return {name: units[system] for names, units in _UNITS.items() for name in names}


def _is_reading(text: str) -> bool:
    return is_number(text) and abs(number(text)) != 9999


def _system(table: Table, keys: list[str]) -> int:
    """Which units a table of daily summaries is in, from how its numbers are written."""
    positions = {at: key for at, key in enumerate(keys) if key in _units(ARCHIVE)}
    chunk = next(table.chunks(positions), None)
    cells = {key: chunk.spellings(at) if chunk else [] for at, key in positions.items()}
    cells = {key: list(filter(_is_reading, texts)) for key, texts in cells.items()}
    heat = [text for key in _TEMPERATURES for text in cells.get(key, [])]
    rain = cells.get("prcp", [])
    if any(number(text) % 1 for text in heat):
        return METRIC
    if any(re.search(r"[.,]\d\d", text) for text in rain):
        return STANDARD
    if any(abs(number(text)) > 135 for text in heat):  # This is no temperature in degrees.
        return ARCHIVE
    if len(rain) >= 10 and all(map(str.isdecimal, rain)):  # Rain in mm or inches has decimals.
        return ARCHIVE
    # Orders put the name before the date, and the archive after it.
    name = next((keys.index(key) for key in ("name", "stationname") if key in keys), len(keys))
    has_fractions = any(number(text) % 1 for texts in cells.values() for text in texts)
    if not has_fractions and name > keys.index("date"):
        return ARCHIVE
    is_whole = bool(heat) and not any(re.search(r"[.,]", text) for text in heat)
    return STANDARD if is_whole or len(heat) >= 10 else METRIC
