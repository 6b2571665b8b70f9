"""Recognise a table's layout from its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from nestmax.data.files.text import quoted

EXPORT, DAILY, HOURLY, PLAIN = "Daily Data export", "AirData daily", "AirData hourly", "plain"

# For each field, the headings that stand for it, as `_key` writes them. The first found is used.
_PLACE = {"latitude": "latitude sitelatitude lat", "longitude": "longitude sitelongitude lon long"}
_AIRDATA = {
    "state": "statecode",
    "county": "countycode",
    "number": "sitenum sitenumber",
    "code": "parametercode",
    "date": "datelocal",
    "unit": "unitsofmeasure",
    **_PLACE,
}
_AIRDATA_EXTRAS = {"poc": "poc", "name": "localsitename", "changed": "dateoflastchange"}
_REQUIRED = {
    DAILY: {"value": "1stmaxvalue firstmaxvalue", **_AIRDATA, "duration": "sampleduration"},
    HOURLY: {"value": "samplemeasurement", **_AIRDATA, "time": "timelocal"},
    EXPORT: {"value": "", "site": "aqssiteid siteid", "date": "date", "unit": "units", **_PLACE},
    PLAIN: {
        "site": "site siteid station stationid",
        **_PLACE,
        "date": "date",
        "variable": "variable",
        "value": "value",
    },
}
_OPTIONAL = {
    DAILY: {**_AIRDATA_EXTRAS, "standard": "pollutantstandard", "event": "eventtype"},
    HOURLY: {**_AIRDATA_EXTRAS, "duration": "sampleduration"},
    EXPORT: {
        "poc": "poc",
        "code": "aqsparametercode",
        "source": "source",
        "name": "localsitename sitename",
    },
    PLAIN: {"unit": "unit units unitsofmeasure", "name": "name sitename stationname"},
}
_EXPORT_VALUE = re.compile(r"daily(?:max(\d+)hour|mean)(\w+)concentration")
_EXPORT_CODES = {
    "co": "42101",
    "no2": "42602",
    "ozone": "44201",
    "so2": "42401",
    "pm10": "81102",
    "pm25": "88101",
}
_EPA_HEADINGS = {
    "state": "State Code",
    "county": "County Code",
    "number": "Site Num",
    "code": "Parameter Code",
    "date": "Date Local",
    "time": "Time Local",
    "unit": "Units of Measure",
    "duration": "Sample Duration",
    "latitude": "Latitude",
    "longitude": "Longitude",
}
_HEADINGS = {
    DAILY: {**_EPA_HEADINGS, "value": "1st Max Value (the daily maximum)"},
    HOURLY: {**_EPA_HEADINGS, "value": "Sample Measurement"},
    EXPORT: {"value": "Daily Max ... Concentration", "site": "Site ID", "unit": "Units"},
    PLAIN: {},
}


@dataclass(frozen=True)
class Layout:
    name: str
    columns: dict[str, int]  # where each field stands
    implied: dict[str, str] = field(default_factory=dict)  # fields that the header itself gives


def recognise(header: Sequence[str]) -> Layout | None:
    """The layout whose required columns are all in `header`. ValueError if one comes twice."""
    keys = [_key(heading) for heading in header]
    for name, required in _REQUIRED.items():
        columns = _columns(name, keys)
        if not required.keys() <= columns.keys():
            continue
        exported = [key for key in keys if _EXPORT_VALUE.fullmatch(key)]
        for position in columns.values():
            if keys.count(keys[position]) > 1 or (keys[position] in exported[:-1]):
                raise ValueError(f"more than one column is like {quoted(header[position])}")
        implied = {}
        if name == EXPORT and (match := _EXPORT_VALUE.fullmatch(keys[columns["value"]])):
            implied = {
                "duration": f"{match[1] or 24} HOUR",
                "code": _EXPORT_CODES.get(match[2], ""),
            }
        return Layout(name, columns, implied)
    return None


def likeness(header: Sequence[str]) -> int:
    """How many of some layout's required columns `header` has."""
    keys = [_key(heading) for heading in header]
    return max(len(_columns(name, keys).keys() & _REQUIRED[name].keys()) for name in _REQUIRED)


def why_unrecognised(header: Sequence[str]) -> str:
    """What `header` lacks to be the layout that it is most like."""
    if "meanincludingalldata" in map(_key, header):
        return (
            "this is one of AirData's 8hour_ files, which nestmax does not read. Use the daily_ "
            "file of the same code and year, which holds each day's largest 8-hour average"
        )
    if likeness(header) < 2:
        return (
            f"no header row of a known layout; it starts {quoted(','.join(header))}. Use EPA's "
            "header, or name the columns site, latitude, longitude, date, variable, value"
        )
    keys = [_key(heading) for heading in header]
    name = max(_REQUIRED, key=lambda name: len(_columns(name, keys)))
    missing = [_HEADINGS[name].get(f, f) for f in _REQUIRED[name] if f not in _columns(name, keys)]
    return f"the header is nearest to the {name} layout, but lacks {', '.join(missing)}"


def _columns(layout: str, keys: list[str]) -> dict[str, int]:
    columns = {}
    for name, headings in (_REQUIRED[layout] | _OPTIONAL[layout]).items():
        candidates = headings.split() or list(filter(_EXPORT_VALUE.fullmatch, keys))
        if found := [key for key in candidates if key in keys]:
            columns[name] = keys.index(found[0])
    return columns


def _key(heading: str) -> str:
    """The same for `1st Max Value`, R's `X1st.Max.Value` and `1ST_MAX_VALUE`."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]", "", heading.lower()))
