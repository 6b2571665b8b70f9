"""Filter a table as it streams, and keep its values compactly by monitor."""

from collections import defaultdict
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from nestmax.arrays import Bools, Floats, Ints
from nestmax.data.files.chunks import Block, Table
from nestmax.data.files.dates import day_number, hour_number, settle_order
from nestmax.data.files.numbers import decimal_marks, number
from nestmax.data.geography import distance_km
from nestmax.data.layouts.headers import EXPORT
from nestmax.data.layouts.meanings import (
    MEASURE_FIELDS,
    MONITOR_FIELDS,
    Measure,
    Monitor,
    measures,
    monitor,
)
from nestmax.data.layouts.site_ids import site_key
from nestmax.data.selection import Notice, Selection, Tally

Run = tuple[NDArray[np.int32], Floats]  # hours or days since 1970, and their values
Records = defaultdict[tuple[Measure, Monitor], list[Run]]

FILL_VALUES = (-99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0)
_RADIUS_SLACK_KM = 5.0  # a site's coordinates vary a little between files


class TableReader:
    """Adds one table's rows to `records`."""

    def __init__(self, table: Table, selection: Selection, tally: Tally, records: Records) -> None:
        self.table, self.selection, self.tally, self.records = table, selection, tally, records
        self.value_marks: set[str] = set()
        self.date_order = cache(self._settle_date_order)

    def read(self) -> int:
        """Returns the number of rows kept."""
        kept = sum(self._read_block(block) for block in self.table.blocks())
        if kept and not self.selection.keep_events and "event" not in self.table.layout.columns:
            message = f"The {self.table.layout.name} layout marks no events, so its rows keep them."
            self.tally.notices.add(Notice("", "", "events", message))
        return kept

    def _read_block(self, block: Block) -> int:
        meaning = partial(measures, self.table, self.selection, self.tally)
        kinds, kind = block.distinct(MEASURE_FIELDS, meaning)
        for reason, count in zip(kinds, np.bincount(kind).tolist(), strict=True):
            if isinstance(reason, str):
                self.tally.dropped_rows[reason] += count
        keep = np.array([not isinstance(found, str) for found in kinds], dtype=bool)[kind]
        block, kind = block.where(keep), kind[keep]

        monitors, place = block.distinct(MONITOR_FIELDS, partial(monitor, self.table.layout.name))
        keep = self._counted(self._wanted_sites(monitors)[place], "another site")
        block, kind, place = block.where(keep), kind[keep], place[keep]
        if not len(block):
            return 0

        day = block.parsed("date", partial(day_number, order=self.date_order), np.int64)
        self.tally.days |= {int(day.min()), int(day.max())}
        margin = int("time" in block.columns)  # 8-hour averages reach over midnight
        keep = (day >= self.selection.first_day - margin) & (
            day <= self.selection.last_day + margin
        )
        self._counted(keep, "outside the period")
        block, kind, place, day = block.where(keep), kind[keep], place[keep], day[keep]

        value = self._values(block)
        hour = day * 24 + (block.parsed("time", hour_number, np.int64) if margin else 0)
        present = np.flatnonzero(self._counted(~np.isnan(value), "no value"))
        for rows in _groups(present, kind * len(monitors) + place):
            for measure in kinds[kind[rows[0]]]:
                assert isinstance(measure, Measure)
                time = hour if measure.is_hourly else day
                self._store(measure, monitors[place[rows[0]]], time[rows], value[rows])
        return len(present)

    def _wanted_sites(self, monitors: list[Monitor]) -> Bools:
        self.tally.sites.update(found.site for found in monitors)
        asked = self.selection.sites
        wanted = np.array([asked is None or site_key(m.site) in asked for m in monitors], bool)
        if self.selection.within and monitors:
            centre, radius = self.selection.within
            latitude, longitude = np.array([m.position or centre for m in monitors]).T
            wanted &= distance_km(latitude, longitude, centre) <= radius + _RADIUS_SLACK_KM
        return wanted

    def _values(self, block: Block) -> Floats:
        cells = block.spellings("value")
        self.value_marks |= decimal_marks(cells)
        marks = self.value_marks
        if not marks:  # then a mark counts as decimal only if the coordinates use it too
            coordinates = block.spellings("latitude") + block.spellings("longitude")
            marks = decimal_marks(coordinates, never_grouped=True) or {"."}
            marks |= decimal_marks(cells, never_grouped=True)
        return block.parsed("value", partial(number, decimal_marks=marks), np.float64)

    def _store(self, measure: Measure, place: Monitor, time: Ints, value: Floats) -> None:
        if value.min() <= max(FILL_VALUES):
            is_fill = np.isin(value, FILL_VALUES)
            self.tally.fills.update(
                (place.site, measure.variable, fill) for fill in value[is_fill].tolist()
            )
            keep = self._counted(~is_fill, "a fill value")
            time, value = time[keep], value[keep]
        if len(value):
            value = converted(value, measure.factor, measure.offset)
            self.records[measure, place].append((time.astype(np.int32), value))

    def _counted(self, keep: Bools, reason: str) -> Bools:
        self.tally.dropped_rows[reason] += int(len(keep) - keep.sum())
        return keep

    def _settle_date_order(self) -> str:
        """A pass of its own over the whole table, as the deciding date may come last."""
        dates, changes = set(), set()
        for block in self.table.blocks():
            dates.update(block.spellings("date"))
            changes.update(block.spellings("changed"))
        is_export = self.table.layout.name == EXPORT
        return settle_order(dates, changes, self.selection.date_order, usual=is_export)


def converted(value: Floats, factor: float, offset: float) -> Floats:
    """Rounded, so that 71 ppb is the very number that a file would give for 0.071 ppm."""
    return value if (factor, offset) == (1, 0) else np.round(value * factor + offset, 10)


def _groups(rows: Ints, keys: Ints) -> list[Ints]:
    rows = rows[np.argsort(keys[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(keys[rows])) + 1) if len(rows) else []
