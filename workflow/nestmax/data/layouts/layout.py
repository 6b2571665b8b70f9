"""What every publisher's module gives: where the fields of a table stand, and what they mean."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from nestmax.data.files.chunks import Table
from nestmax.data.files.numbers import MISSING, number
from nestmax.data.files.text import quoted
from nestmax.data.parameters import variable_key
from nestmax.data.selection import Selection, Tally
from nestmax.data.units import MASS_CONDITIONS, conversion, scaled, unit_name
from nestmax.notices import Kind, Notice

MEASURE_FIELDS = ("variable", "code", "duration", "unit", "standard", "event", "source")
MONITOR_FIELDS = (
    *("site", "state", "county", "number", "poc", "name"),
    *("latitude", "longitude", "x_km", "y_km"),
)
TIME_FIELDS = ("date", "year", "month", "day", "hour", "minute")

# Of a monitor's rows for one day, those of the highest rank count. A standard ranks by its year.
FROM_HOURS, PRELIMINARY, NO_STANDARD, CURRENT_STANDARD = 0, 1, 2, 9999
EVENT_STEP = 10_000

Cells = Mapping[str, str]  # a row's text by field; a field that the table lacks is empty


class Measure(NamedTuple):
    """What a run of readings is of."""

    variable: str
    code: int  # EPA's parameter code; 0 elsewhere
    average: str
    unit: str
    rank: int
    span: str  # what one reading covers: an hour or less, a day, a month or a year
    factor: float = 1.0  # and offset: from the file's unit to `unit`
    offset: float = 0.0


class Monitor(NamedTuple):
    site: str
    poc: str  # which of the site's instruments
    position: tuple[float, float] | None
    name: str
    in_km: bool = False


@dataclass(frozen=True)
class ValueColumn:
    """A column of values. A long table has one, and a wide table many."""

    columns: dict[str, int]  # where `value` stands, and its own `flag` and `unit` if it has them
    implied: dict[str, str] = field(default_factory=dict)  # the fields that its heading gives


@dataclass(frozen=True)
class Layout:
    name: str
    table: Table
    columns: dict[str, int]  # where the fields stand that all the values of a row share
    values: list[ValueColumn]
    # What a row counts towards, or the reason to drop it; and whose it is.
    measures: Callable[["Layout", Selection, Tally, Cells], list[Measure] | str]
    monitor: Callable[[Cells], Monitor]
    implied: dict[str, str] = field(default_factory=dict)  # fields that the whole table shares
    usual_units: Mapping[str, str] = field(default_factory=dict)  # by `variable_key`
    is_valid: Callable[[str], bool] | None = None  # judges a flag
    puts_month_first: bool = False
    stamps_ends: bool = False  # A time is the end of the span that was measured.
    rests_on_file_name: bool = False


def heading_key(heading: str) -> str:
    """The same for `1st Max Value`, R's `X1st.Max.Value` and `1ST_MAX_VALUE`, or año and ano."""
    plain = unicodedata.normalize("NFKD", heading).lower()
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]", "", plain))


def in_unit(measure: Measure, stated: str, file: str, tally: Tally) -> Measure:
    """`measure` with the conversion from the `stated` unit to its own, if it has one."""
    name = measure.variable
    size, text = scaled(stated)
    given = "" if text.lower() in MISSING else unit_name(text)
    tally.units[variable_key(name)].setdefault(given, file)
    source, target = given or measure.unit, measure.unit or given
    scale = conversion(source, target, gas=name)
    if scale is None:
        raise ValueError(
            f"{name} is in {quoted(stated)}, which has no exact conversion to {target}. Convert "
            "it, or name the variable differently to analyse it in its own unit"
        )
    if conversion(source, target) is None:
        message = (
            f"{name} was converted from {source} to {target} at {MASS_CONDITIONS}: 1 {source} is "
            f"{scale[0]:.4g} {target}."
        )
        tally.notices.add(Notice("", name, Kind.UNIT_CONVERTED, message))
    return measure._replace(unit=target, factor=size * scale[0], offset=scale[1])


def degrees(latitude: str, longitude: str) -> tuple[float, float] | None:
    """A position; None if it is missing, or is 0, 0."""
    north, east = number(latitude), number(longitude)
    if abs(north) > 90 or east < -180 or east > 360:
        raise ValueError(
            f"latitude {latitude} and longitude {longitude} are not a place in decimal degrees"
        )
    if math.isnan(north + east) or north == east == 0:
        return None
    return north, east - 360 if east > 180 else east


def present(text: str) -> str:
    """A label, or nothing for NA and its kin."""
    return "" if text.lower() in MISSING else text
