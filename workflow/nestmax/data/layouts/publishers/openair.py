"""Tables saved from R's openair: a row an hour, `site` for the name and `code` for the id."""

from dataclasses import replace

from nestmax.data.files.chunks import Table
from nestmax.data.layouts import plain
from nestmax.data.layouts.layout import Layout
from nestmax.data.selection import Selection, Tally

# The units of openair's imports from the British networks, which the table does not state.
_UNITS = dict.fromkeys(("nox", "no", "no2", "o3", "so2", "pm10", "pm25"), "µg/m³")
_UNITS |= {"co": "mg/m³", "ws": "m/s", "air_temp": "°C", "temp": "°C"}
_NARROW = {"pollutant", "species"}
# openair's example `mydata`, which many copy as a template, has its gases by volume.
_EXAMPLE = ["date", "ws", "wd", "nox", "no2", "o3", "pm10", "so2", "co", "pm25"]
_EXAMPLE_UNITS = _UNITS | dict.fromkeys(("nox", "no2", "o3", "so2"), "ppb") | {"co": "ppm"}


def layout(table: Table, selection: Selection, tally: Tally) -> Layout | None:
    header = table.header  # openair writes its headings in lower case.
    is_example = [heading for heading in header if heading in _EXAMPLE] == _EXAMPLE
    has_pollutants = {*header} & {*_UNITS, "pm2.5", *_NARROW}
    is_import = "code" in header or ("site" in header and {*header} & {"nox", "wd"})
    if not ("date" in header and has_pollutants and (is_import or is_example)):
        return None
    preset = {}
    if "code" in header:
        fields = {"site": "code", "name": "site"}
        preset = {name: header.index(own) for name, own in fields.items() if own in header}
    found = plain.layout(table, selection, tally, plain.Preset(preset))
    units = _EXAMPLE_UNITS if is_example and "code" not in header else _UNITS
    return found and replace(found, name="openair", usual_units=units)
