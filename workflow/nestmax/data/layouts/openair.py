"""Tables saved from R's openair: a row an hour, `site` for the name and `code` for the id."""

from dataclasses import replace

from nestmax.data.files.chunks import Table
from nestmax.data.layouts import plain
from nestmax.data.layouts.layout import Layout, heading_key
from nestmax.data.selection import Selection, Tally

# The units of openair's imports from the British networks, which the table does not state.
_UNITS = dict.fromkeys(("nox", "no", "no2", "o3", "so2", "pm10", "pm25"), "µg/m³")
_UNITS |= {"co": "mg/m³", "ws": "m/s", "air_temp": "°C", "temp": "°C"}
_NARROW = {"pollutant", "species"}


def layout(table: Table, selection: Selection, tally: Tally) -> Layout | None:
    keys = [heading_key(heading) for heading in table.header]
    # openair writes its headings in lower case.
    has_pollutants = set(table.header) & {*_UNITS, "pm2.5", *_NARROW}
    if not ({"date", "code"} <= set(keys) and has_pollutants):
        return None
    preset = {"site": keys.index("code")} | ({"name": keys.index("site")} if "site" in keys else {})
    found = plain.layout(table, selection, tally, preset)
    return found and replace(found, name="openair", usual_units=_UNITS)
