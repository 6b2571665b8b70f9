"""Filter a table as it streams, and keep its values compactly by monitor."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from nestmax.arrays import Bools, Floats, Ints
from nestmax.blocks import YEAR
from nestmax.data.files.chunks import Chunk
from nestmax.data.files.dates import HOUR, MINUTES_A_DAY, year_start
from nestmax.data.files.notes import without_notes
from nestmax.data.files.text import quoted
from nestmax.data.geography import distance_km
from nestmax.data.layouts.layout import (
    MEASURE_FIELDS,
    MONITOR_FIELDS,
    NO_STANDARD,
    TIME_FIELDS,
    Layout,
    Measure,
    Monitor,
    ValueColumn,
)
from nestmax.data.layouts.site_ids import site_key
from nestmax.data.layouts.times import NEVER, Clock
from nestmax.data.layouts.values import Numbers
from nestmax.data.selection import Selection, Tally, counted
from nestmax.errors import NestmaxError
from nestmax.notices import Kind, Notice

Run = tuple[NDArray[np.int32], Floats]  # minutes since 1970, and values in the file's unit
Records = defaultdict[tuple[Measure, Monitor], list[Run]]

_RADIUS_SLACK_KM = 5.0  # A site's coordinates vary a little between files.


class TableReader:
    """Reads one table, whatever its layout."""

    def __init__(self, layout: Layout, selection: Selection, tally: Tally) -> None:
        self.layout, self.selection, self.tally = layout, selection, tally
        self.clock = Clock(layout, selection.hints.date_order)
        self.numbers = Numbers(layout, selection.hints.missing_marks)
        self.runs: Records = defaultdict(list)

    def read_into(self, records: Records) -> int:
        """Returns the number of values kept."""
        kept = 0
        for chunk in self._chunks():
            times = self._shared_times(chunk)
            kept += sum(self._read_column(chunk, column, times) for column in self.layout.values)
        self._hand_over(records)
        if kept and not self.selection.keep_events and "event" not in self.layout.columns:
            message = f"The {self.layout.name} layout marks no events, so its rows keep them."
            self.tally.notices.add(Notice("", "", Kind.EVENTS, message))
        return kept

    def _chunks(self) -> Iterator[Chunk]:
        shared, table = self.layout.columns, self.layout.table
        own = [at for column in self.layout.values for at in column.columns.values()]

        def passed_over(line: int, count: int) -> None:
            text = f"the last {counted(count, 'line')}, from line {line}, were taken as notes"
            self.tally.remark(table.name, Kind.NOTES, text.replace("were", "was", count == 1))

        dated = shared.get("date", shared.get("year"))
        return without_notes(table.chunks([*shared.values(), *own]), dated, passed_over)

    def _shared_times(self, chunk: Chunk) -> Ints | None:
        """The rows' times, if several columns of values have the same ones."""
        first, *others = self.layout.values
        if not others or first.implied.keys() & set(TIME_FIELDS):
            return None
        return self.clock.minutes(chunk.named(self.layout.columns, {}))

    def _read_column(self, whole: Chunk, column: ValueColumn, shared_times: Ints | None) -> int:
        """Each filter comes before the fields that only the remaining rows need."""
        layout = self.layout
        chunk = whole.named(layout.columns | column.columns, layout.implied | column.implied)

        kinds, kind = chunk.distinct(MEASURE_FIELDS, self._measures)
        keep = self._has_measures(kinds, kind)
        chunk, kind = chunk.where(keep), kind[keep]

        monitors, place = chunk.distinct(MONITOR_FIELDS, self._monitor)
        keep = self._counted(self._wanted_sites(monitors)[place], "another site")
        chunk, kind, place = chunk.where(keep), kind[keep], place[keep]
        if not len(chunk):
            return 0

        if shared_times is None:
            time = self.clock.minutes(chunk)
        else:
            time = shared_times[np.searchsorted(whole.lines, chunk.lines)]
        keep = self._counted(self._in_period(time), "outside the period")
        if layout.is_valid and "flag" in chunk.columns:
            is_valid = chunk.parsed("flag", layout.is_valid, bool)
            keep &= self._counted(is_valid | ~keep, "flagged as invalid")
        chunk, kind, place, time = chunk.where(keep), kind[keep], place[keep], time[keep]

        if self.numbers.is_text(chunk):
            heading = quoted(layout.table.header[column.columns["value"]])
            self.tally.remark(
                layout.table.name, Kind.TEXT, f"{heading} holds text, and was skipped"
            )
            return 0
        value = self.numbers.read(chunk)
        present = np.flatnonzero(self._counted(~np.isnan(value), "no value"))
        for rows in _groups(present, kind * len(monitors) + place):
            for measure in kinds[kind[rows[0]]]:
                assert isinstance(measure, Measure)
                run = time[rows].astype(np.int32), value[rows]
                self.runs[measure, monitors[place[rows[0]]]].append(run)
        return len(present)

    def _measures(self, *cells: str) -> list[Measure] | str:
        row = dict(zip(MEASURE_FIELDS, cells, strict=True))
        return self.layout.measures(self.layout, self.selection, self.tally, row)

    def _has_measures(self, kinds: list[list[Measure] | str], kind: Ints) -> Bools:
        for reason, count in zip(kinds, np.bincount(kind).tolist(), strict=True):
            if isinstance(reason, str):
                self.tally.dropped_rows[reason] += count
        return np.array([not isinstance(found, str) for found in kinds], dtype=bool)[kind]

    def _monitor(self, *cells: str) -> Monitor:
        """The station table's position comes before the file's own."""
        found = self.layout.monitor(dict(zip(MONITOR_FIELDS, cells, strict=True)))
        if not (station := self.selection.hints.stations.get(site_key(found.site))):
            return found
        site = found.site if "code" in self.layout.columns | self.layout.implied else station.site
        return Monitor(site, found.poc, station.position, found.name or station.name, station.in_km)

    def _wanted_sites(self, monitors: list[Monitor]) -> Bools:
        self.tally.sites.update(found.site for found in monitors)
        asked = self.selection.sites
        wanted = np.array([asked is None or site_key(m.site) in asked for m in monitors], bool)
        if self.selection.within and monitors:
            centre, radius = self.selection.within
            positions = [centre if m.in_km else m.position or centre for m in monitors]
            latitude, longitude = np.array(positions).T
            wanted &= distance_km(latitude, longitude, centre) <= radius + _RADIUS_SLACK_KM
        return wanted

    def _in_period(self, time: Ints) -> Bools:
        day = time // MINUTES_A_DAY
        if len(real := day[time != NEVER]):
            self.tally.days |= {int(real.min()), int(real.max())}
        first, last = self.selection.first_day, self.selection.last_day
        if YEAR in self.clock.spans:  # A year counts if any of it does.
            first = year_start(first)
        margin = int(self.clock.has_hours)  # 8-hour averages reach over midnight.
        return (day >= first - margin) & (day <= last + margin)

    def _hand_over(self, records: Records) -> None:
        """Only the whole table shows whether it holds hours or days, and how hours are named."""
        try:
            span = self.clock.span
        except ValueError as error:
            raise NestmaxError(f"{self.layout.table.name}: {error}.") from None
        if span == HOUR and self.clock.is_utc:
            text = "its times are in UTC, so its days run from midnight UTC and not local midnight"
            self.tally.remark(self.layout.table.name, Kind.TIME_ZONE, text)
        for (measure, monitor), runs in self.runs.items():
            if not measure.code:
                # A published day outranks one that is made from hours.
                rank = measure.rank - NO_STANDARD * (span == HOUR)
                measure = measure._replace(span=span, rank=rank)
            if self.clock.stamps_ends:
                runs = [(time - 1, value) for time, value in runs]
            records[measure, monitor] += runs

    def _counted(self, keep: Bools, reason: str) -> Bools:
        self.tally.dropped_rows[reason] += int(len(keep) - keep.sum())
        return keep


def _groups(rows: Ints, keys: Ints) -> list[Ints]:
    rows = rows[np.argsort(keys[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(keys[rows])) + 1) if len(rows) else []
