"""When each row of a table was measured, in minutes since 1970 on the table's own clock."""

import calendar
import re
from functools import cache

import numpy as np

from nestmax.arrays import Ints
from nestmax.blocks import MONTH, YEAR
from nestmax.data.files import dates
from nestmax.data.files.chunks import Chunk
from nestmax.data.files.dates import DAY, HOUR, MINUTES_A_DAY
from nestmax.data.files.numbers import code
from nestmax.data.files.text import quoted
from nestmax.data.layouts.layout import Layout

NEVER = -(2**31)  # the time of 30 February, in a table with a column a day


class Clock:
    """Reads times, and learns from them what the table's stamps mean."""

    def __init__(self, layout: Layout, date_order: str) -> None:
        self.layout, self.asked_order = layout, date_order
        self.date_order = cache(self._settle_date_order)
        self.spans: set[str] = set()
        self.has_hours = layout.stamps_ends
        self.has_hour_0 = self.has_hour_24 = self.is_hhmm = self.is_utc = False

    def minutes(self, chunk: Chunk) -> Ints:
        day, minute = self._dates(chunk)
        if "hour" in chunk.columns:
            self.has_hours = True
            self.is_hhmm |= any(re.fullmatch(r"\d{3,4}", t) for t in chunk.spellings("hour"))
            minute = chunk.parsed("hour", self._time_of_day, np.int64)
            if "minute" in chunk.columns:
                minute = minute + chunk.parsed("minute", _minute_of_hour, np.int64)
        if len(chunk):
            self.has_hours |= bool(minute.any())
            self.has_hour_0 |= bool(minute.min() == 0)
            self.has_hour_24 |= bool(minute.max() >= MINUTES_A_DAY)
        return np.where(day == NEVER, NEVER, day * MINUTES_A_DAY + minute)

    @property
    def span(self) -> str:
        """What one reading covers at most. Ask once all the rows are read."""
        if len(self.spans) > 1:
            raise ValueError(f"its times mix {' and '.join(f'{s}s' for s in sorted(self.spans))}")
        span = min(self.spans, default=DAY)
        if self.has_hours and span != DAY:
            raise ValueError("its rows have hours, but no day. Name it in data.columns.date")
        return HOUR if self.has_hours else span

    @property
    def stamps_ends(self) -> bool:
        """Hours that run from 1 to 24 are named by their ends."""
        return self.layout.stamps_ends or (self.has_hour_24 and not self.has_hour_0)

    def _dates(self, chunk: Chunk) -> tuple[Ints, Ints]:
        if "date" in chunk.columns:
            stamps, codes = chunk.distinct(["date"], self._stamp)
        else:
            parts = [part for part in (YEAR, MONTH, DAY) if part in chunk.columns]
            stamps, codes = chunk.distinct(parts, self._from_parts)
        self.spans.update(stamp.span for stamp in stamps)
        day, minute = np.array([stamp[:2] for stamp in stamps], np.int64).reshape(-1, 2).T
        return day[codes], minute[codes]

    def _stamp(self, text: str) -> dates.Stamp:
        self.is_utc = self.is_utc or text.endswith(("Z", "UTC", "+00:00", "+0000"))
        return dates.stamp(text, self.date_order)

    def _from_parts(self, *cells: str) -> dates.Stamp:
        if len(cells) == 2 and MONTH not in self.layout.columns | self.layout.values[0].implied:
            raise ValueError("there is a year and a day but no month. Set data.columns.date")
        year = dates.year_number(cells[0])
        month = dates.month_number(cells[1]) if len(cells) > 1 else 1
        day = code(cells[2], "a day of the month") if len(cells) > 2 else 1
        span = (YEAR, MONTH, DAY)[len(cells) - 1]
        is_across = DAY not in self.layout.columns
        if year and month and is_across and day > calendar.monthrange(year, month)[1]:
            return dates.Stamp(NEVER, 0, span)
        try:
            return dates.Stamp(dates.day_number(year or 0, month or 0, day), 0, span)
        except ValueError as error:
            raise ValueError(f"{quoted('-'.join(cells))} is not a real {span}{error}") from None

    def _time_of_day(self, text: str) -> int:
        if self.is_hhmm and text.isdecimal():
            text = f"{text.zfill(4)[:-2]}:{text.zfill(2)[-2:]}"
        return dates.time_of_day(text)

    def _settle_date_order(self) -> str:
        """A pass of its own over the whole table, as the deciding date may come last."""
        columns = self.layout.columns
        found = {column.implied.get("date", "") for column in self.layout.values}
        changes: set[str] = set()
        positions = {name: at for name, at in columns.items() if name in ("date", "changed")}
        for chunk in self.layout.table.chunks(positions.values()) if positions else []:
            named = chunk.named(positions, {})
            found.update(named.spellings("date"))
            changes.update(named.spellings("changed"))
        return dates.settle_order(found, changes, self.asked_order, self.layout.puts_month_first)


def _minute_of_hour(text: str) -> int:
    if (minute := code(text, "a minute")) > 59:
        raise ValueError(f"{quoted(text)} is not a minute")
    return minute
