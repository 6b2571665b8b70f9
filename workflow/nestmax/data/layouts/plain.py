"""Anyone's table: long, or wide with a column a site, a variable or a time."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from nestmax.data.files.chunks import Table
from nestmax.data.files.dates import DAY, is_date_like
from nestmax.data.files.numbers import is_number, number
from nestmax.data.files.text import quoted
from nestmax.data.layouts import advice, file_names, flags
from nestmax.data.layouts.headings import (
    find_fields,
    is_bystander,
    is_flag,
    name_and_unit,
    needless_times,
    times_across,
)
from nestmax.data.layouts.layout import (
    EVENT_STEP,
    NO_STANDARD,
    Cells,
    Layout,
    Measure,
    Monitor,
    ValueColumn,
    degrees,
    heading_key,
    in_unit,
    present,
)
from nestmax.data.layouts.site_ids import site_key
from nestmax.data.parameters import variable_key
from nestmax.data.selection import Selection, Tally
from nestmax.data.units import is_unit, unit_name
from nestmax.notices import Kind

PLAIN = "plain"
_ROWS_OF_UNITS = 2  # Loggers write a row of units and a row of statistics.


def layout(
    table: Table, selection: Selection, tally: Tally, preset: Mapping[str, int] | None = None
) -> Layout | None:
    """None if this line is no header; ValueError if it is one, but leaves something unsaid.

    `preset` holds the fields whose columns a publisher's module knows.
    """
    fields = find_fields(table, selection.hints, preset or {})
    others = {at: h for at, h in enumerate(table.header) if at not in fields.values()}
    for name in needless_times(table, fields):
        del fields[name]
    across = None if "value" in fields else times_across(others, fields)
    table, units = below_units(table, fields)
    if not _is_header(table, fields, bool(across)):
        return None
    shape = _Shape(table, selection, tally, fields)
    if across:
        values = [ValueColumn({"value": at}, {across[0]: time}) for at, time in across[1].items()]
    elif "value" in fields:
        unit = name_and_unit(table.header[fields["value"]], selection)[1]
        values = [_with_unit(ValueColumn({"value": fields.pop("value")}), unit)]
    else:
        values = shape.wide_columns(others)
    if units:
        values = [_with_unit(column, units[column.columns["value"]]) for column in values]
    shape.complete(values)
    values, is_valid = flags.attach(table, values, others, selection.hints, tally)
    return Layout(
        PLAIN,
        table,
        fields,
        values,
        measures,
        monitor,
        shape.implied,
        is_valid=is_valid,
        rests_on_file_name=bool(shape.implied),
    )


def measures(layout: Layout, selection: Selection, tally: Tally, row: Cells) -> list[Measure] | str:
    if not row["variable"]:
        raise ValueError("the variable is missing")
    name = selection.hints.renamed.get(variable_key(row["variable"]), row["variable"])
    key = variable_key(name)
    known = selection.parameters.get(key)
    tally.variables.add(known.name if known else name)
    if selection.variables is not None and key not in selection.variables:
        return "another variable"
    name = (selection.variables or {}).get(key, known.name if known else name)
    average, unit = (known.average or "", known.unit or "") if known else ("", "")
    # It ranks with EPA's rows without events; the reader settles the span once it has the times.
    rank = (2 if selection.keep_events else 1) * EVENT_STEP + NO_STANDARD
    measure = Measure(name, 0, average, unit, rank, DAY)
    stated = _stated_unit(layout, name, row, selection, tally)
    return [in_unit(measure, stated, layout.table.name, tally)]


def monitor(row: Cells) -> Monitor:
    if not row["site"]:
        raise ValueError("the site is missing")
    x, y = number(row["x_km"]), number(row["y_km"])
    position = degrees(row["latitude"], row["longitude"])
    in_km = position is None and not math.isnan(x + y)
    position = (x, y) if in_km else position
    return Monitor(row["site"], present(row["poc"]), position, present(row["name"]), in_km)


def _stated_unit(layout: Layout, name: str, row: Cells, selection: Selection, tally: Tally) -> str:
    """The file's word comes before the user's, and that before the publisher's habit."""
    own, told = present(row["unit"]), selection.hints.units.get(variable_key(name), "")
    if own and told and unit_name(own) != unit_name(told):
        text = f"{name} is in {own}, as the file says, and not in the {told} of data.units"
        tally.remark(layout.table.name, Kind.UNIT, text)
    usual = layout.usual_units.get(variable_key(row["variable"]), "")
    if usual and not (own or told):
        text = f"{name} was taken to be in {usual}, as usual for {layout.name}; else set data.units"
        tally.remark(layout.table.name, Kind.UNIT_ASSUMED, text)
    return own or told or usual


@dataclass
class _Shape:
    """Works out what the columns of values are of, and what only the file's name can say."""

    table: Table
    selection: Selection
    tally: Tally
    fields: dict[str, int]
    implied: dict[str, str] = field(default_factory=dict)

    def wide_columns(self, others: Mapping[int, str]) -> list[ValueColumn]:
        headings = {at: heading for at, heading in others.items() if self._holds_values(at)}
        if not headings or {"site", "variable"} <= self.fields.keys():
            raise ValueError(advice.no_values(self.table, list(headings.values())))
        names = {at: name_and_unit(heading, self.selection) for at, heading in headings.items()}
        of = self._what_columns_are([name for name, _ in names.values()])
        seen: set[str] = set()
        columns = []
        for at, (name, unit) in names.items():
            if "\ufffd" in name:
                raise ValueError(f"{quoted(name)} is not UTF-8 text. Set data.encoding")
            if (key := site_key(name) if of == "site" else variable_key(name)) in seen:
                raise ValueError(f"more than one column is like {quoted(name)}")
            seen.add(key)
            label = (self._station(name) or name) if of == "site" else name
            columns.append(_with_unit(ValueColumn({"value": at}, {of: label} if of else {}), unit))
        return [self._with_own_units(column) for column in columns]

    def complete(self, values: list[ValueColumn]) -> None:
        given = self.fields.keys() | values[0].implied.keys()
        if "variable" not in given:
            self.implied["variable"] = self._variable(values)
        if "site" not in given:
            self.implied["site"] = self._site()

    def _holds_values(self, position: int) -> bool:
        heading = self.table.header[position]
        if self._station(heading) or (self.selection.knows(heading) and heading != "No"):
            return True
        named = self.selection.hints.columns.get("flag")
        is_label = is_flag(heading) or (named and flags.is_named(heading, named[0], self.table))
        return not (is_label or is_bystander(self.table, position))

    def _what_columns_are(self, names: list[str]) -> str:
        """`site` or `variable`; empty for a lone column of values whose heading says neither."""
        source, hints = self.table.name, self.selection.hints
        is_told = file_names.by_pattern(source, hints.variable_of) is not None
        stations, variables = sum(map(bool, map(self._station, names))), 0
        if not is_told:
            variables = sum(map(self.selection.knows, names))
        if "site" not in self.fields and stations > variables:
            return "site"
        has_site = "site" in self.fields or "latitude" in self.fields or self._named_site()
        has_variable = is_told or "variable" in self.fields
        if has_site and has_variable and len(names) == 1:
            return ""
        if has_site or (variables and not has_variable):
            return "variable"
        if has_variable or file_names.variable_in_name(source, self.selection):
            return "site"
        if len(names) == 1:
            return "variable"
        raise advice.UnnamedVariableError(advice.sites_or_variables(self.table))

    def _station(self, heading: str) -> str | None:
        """The site's id in the station table. R puts an X before a number, and dots for spaces."""
        spellings = (heading, re.sub(r"^X(?=\d)", "", heading), heading.replace(".", " "))
        found = (self.selection.hints.stations.get(site_key(text)) for text in spellings)
        return next((station.site for station in found if station), None)

    def _with_own_units(self, column: ValueColumn) -> ValueColumn:
        """A column of units within two places to the right is this column's own."""
        value = column.columns["value"]
        own = heading_key(self.table.header[value])
        for at, heading in enumerate(self.table.header[value + 1 : value + 3], start=value + 1):
            if heading_key(heading).removeprefix(own) in ("unit", "units"):
                return replace(column, columns=column.columns | {"unit": at})
            if not is_flag(heading):
                break
        return column

    def _variable(self, values: list[ValueColumn]) -> str:
        source = self.table.name
        if told := file_names.by_pattern(source, self.selection.hints.variable_of):
            return told
        name, _ = name_and_unit(self.table.header[values[0].columns["value"]], self.selection)
        if len(values) == 1 and "site" not in values[0].implied and self.selection.knows(name):
            return name
        if not (found := file_names.variable_in_name(source, self.selection)):
            raise advice.UnnamedVariableError(advice.no_variable(self.table))
        text = f"taken to hold {found}, from its name; else set data.variable_of"
        self.tally.remark(source, Kind.VARIABLE_ASSUMED, text)
        return found

    def _site(self) -> str:
        if found := self._named_site():
            return found
        text = "no column gives the site, so it is named after the file; else set data.site_of"
        self.tally.remark(self.table.name, Kind.SITE_ASSUMED, text)
        return file_names.sheet_title(self.table.name) or file_names.stem(self.table.name)

    def _named_site(self) -> str | None:
        told = file_names.by_pattern(self.table.name, self.selection.hints.site_of)
        return told or file_names.station_in_name(self.table.name, self.selection)


def _with_unit(column: ValueColumn, unit: str) -> ValueColumn:
    unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit)
    return replace(column, implied=column.implied | {"unit": unit}) if present(unit) else column


def below_units(table: Table, fields: Mapping[str, int]) -> tuple[Table, list[str]]:
    """The table from below its row of units, if it has one, and that row."""
    dated = fields.get("date", fields.get("year"))
    if dated is None:
        return table, []
    above = []
    for line, cells in table.sample[: _ROWS_OF_UNITS + 1]:
        cells = cells + [""] * (len(table.header) - len(cells))
        if is_date_like(cells[dated]):
            break
        above.append((line, cells))
    has_numbers = any(is_number(cell) for _, cells in above for cell in cells)
    if not above or len(above) > _ROWS_OF_UNITS or has_numbers:
        return table, []
    for _, cells in above:
        has_units = any(is_unit(cell) or re.search(r"\w/\w", cell) for cell in cells[dated + 1 :])
        if has_units or not any(map(present, cells[: dated + 1])):
            return replace(table, line=above[-1][0]), cells
    return table, []


def _is_header(table: Table, fields: Mapping[str, int], has_times_across: bool) -> bool:
    """Whether a line is a header rather than a title that happens to hold the word `date`."""
    dated = fields.get("date", fields.get("year"))
    if dated is None or len(table.header) < 2:
        return has_times_across
    if "value" in fields and fields.keys() & {"site", "variable"}:
        return True
    heading = table.header[dated]
    is_data = is_date_like(heading)
    if is_data or heading.endswith(":"):
        return False
    if not table.sample:
        return table.line == 1
    first = table.sample[0].cells
    is_filled = sum(map(bool, table.header)) >= max(1, sum(map(bool, first)) - 1)
    fits = len(first) >= max(at for at, cell in enumerate(table.header) if cell or not at) + 1
    return is_filled and fits and is_date_like("".join(first[dated:][:1]))
