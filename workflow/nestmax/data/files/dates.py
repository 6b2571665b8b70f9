"""Dates and hours in their many spellings. Days count from 1970-01-01."""

import datetime
import re
from collections.abc import Callable, Iterable
from functools import lru_cache

from nestmax.data.files import limits
from nestmax.data.files.text import quoted
from nestmax.errors import NestmaxError

MONTH_FIRST, DAY_FIRST = "month-first", "day-first"
_ORDERS = {"auto": "auto", "monthfirst": MONTH_FIRST, "dayfirst": DAY_FIRST}
_ORDERS |= {"mdy": MONTH_FIRST, "dmy": DAY_FIRST}
_ADVICE = f"Set data.date_order to {MONTH_FIRST} or {DAY_FIRST}, or write dates as YYYY-MM-DD"

_EPOCH = datetime.date(1970, 1, 1)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_CLOCK = r"(\d{1,2}):(\d\d)(?::\d\d(?:\.\d+)?)? ?([ap]m)?"
_TIME_SUFFIX = re.compile(rf"(?:t|,? ){_CLOCK} ?(?:z|utc|[+-]\d\d:?(?:\d\d)?)?$")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ] ?(\d\d?)[-/. ] ?(\d\d?)\.?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_NAMED = (
    re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th)?\W*(?P<m>[a-z]{3,9})\W*(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<m>[a-z]{3,9})\W*(?P<d>\d\d?)(?:st|nd|rd|th)?\W+(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<y>\d{4})\W*(?P<m>[a-z]{3,9})\W*(?P<d>\d\d?)"),
)


def order_name(date_order: str) -> str:
    key = re.sub(r"[\W_]", "", str(date_order).lower())
    if key not in _ORDERS:
        raise NestmaxError(
            f"date_order must be auto, {MONTH_FIRST} or {DAY_FIRST}, not {date_order!r}."
        )
    return _ORDERS[key]


def day_number(text: str, order: Callable[[], str]) -> int:
    """The day that `text` names. `order` is asked only for dates such as 01/02/2011."""
    fields = _fields(text)
    if fields is None:
        hint = " Format the spreadsheet's column as dates" if text.isdecimal() else ""
        raise ValueError(f"{quoted(text)} is not a date.{hint}".rstrip("."))
    year, month, day, is_settled = fields
    reading = "" if is_settled else order()
    if reading == DAY_FIRST:
        month, day = day, month
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        raise ValueError(
            f"{quoted(text)} is not between {limits.FIRST_YEAR} and {limits.LAST_YEAR}"
        )
    try:
        return (datetime.date(year, month, day) - _EPOCH).days
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a {reading or 'real'} date") from None


def settle_order(dates: Iterable[str], other_dates: Iterable[str], order: str, usual: bool) -> str:
    """Whether the month or the day comes first, from all the dates of one file.

    What the file proves comes before the user's `order`, and that before the layout's habit of
    putting the month first (`usual`). ValueError if nothing settles it.
    """
    fields = {text: found for text in sorted(dates) if (found := _fields(text))}
    open_dates = {text: found for text, found in fields.items() if not found[3]}
    years, firsts, seconds = ({found[i] for found in open_dates.values()} for i in range(3))
    example = quoted(next(iter(open_dates)))
    settled_days = {found[2] for found in fields.values() if found[3]}
    only_late_days = all(max(found[1:3]) > 12 for found in open_dates.values())
    if only_late_days and settled_days and max(settled_days) <= 12:
        raise ValueError(
            f"a spreadsheet converted the dates up to the 12th but not {example}, so it has "
            "probably swapped their day and month. Use the original file"
        )
    could_be_days = max(years) <= 2031 and not any(re.search(r"\d{4}", t) for t in open_dates)
    if order == "auto" and could_be_days and len(years) > len(firsts):
        raise ValueError(f"in {example} the year may come first or last. {_ADVICE}")
    if max(firsts) > 12 and max(seconds) > 12:
        day_first = next(text for text, found in open_dates.items() if found[1] > 12)
        month_first = next(text for text, found in open_dates.items() if found[2] > 12)
        raise ValueError(
            f"the dates mix day first ({quoted(day_first)}) and month first ({quoted(month_first)})"
        )
    others = [found for found in map(_fields, other_dates) if found and not found[3]]
    for evidence in (list(open_dates.values()), others if order == "auto" else []):
        proven = {DAY_FIRST for found in evidence if found[1] > 12}
        proven |= {MONTH_FIRST for found in evidence if found[2] > 12}
        if len(proven) == 1:
            return proven.pop()
    if order != "auto":
        return order
    if all(found[1] == found[2] for found in open_dates.values()):
        return MONTH_FIRST
    # Daily records run through days faster than months, and EPA never writes dots.
    if usual and len(firsts) <= len(seconds) and not any("." in text for text in open_dates):
        return MONTH_FIRST
    raise ValueError(f"in dates such as {example} the day or the month may come first. {_ADVICE}")


def hour_number(text: str) -> int:
    match = re.fullmatch(rf"(?:1899-12-3\d |1900-01-01 )?{_CLOCK}", text.lower())
    if not match or int(match[1]) > (12 if match[3] else 23) or int(match[2]) > 59:
        raise ValueError(f"{quoted(text)} is not a time of day such as 13:00")
    return int(match[1]) % 12 + 12 * (match[3] == "pm") if match[3] else int(match[1])


def day_text(day: int) -> str:
    return (_EPOCH + datetime.timedelta(days=day)).isoformat()


def period_days(start: object, end: object) -> tuple[int, int]:
    """The first and last day of the months from `start` to `end`; None is open."""
    first = _month(start, "start") if start is not None else (limits.FIRST_YEAR, 1)
    last = _month(end, "end") if end is not None else (limits.LAST_YEAR, 12)
    if first > last:
        raise NestmaxError(f"The period is empty: it starts in {start} and ends in {end}.")
    after = datetime.date(last[0] + last[1] // 12, last[1] % 12 + 1, 1)
    return (datetime.date(*first, 1) - _EPOCH).days, (after - _EPOCH).days - 1


def _month(value: object, what: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{4})-(\d\d?)(-\d\d?([ T].*)?)?", str(value).strip())
    if match and limits.FIRST_YEAR <= int(match[1]) <= limits.LAST_YEAR and 0 < int(match[2]) < 13:
        return int(match[1]), int(match[2])
    raise NestmaxError(f"The period's {what} must be a month such as 2011-01, not {value!r}.")


@lru_cache(maxsize=2**16)
def _fields(text: str) -> tuple[int, int, int, bool] | None:
    """Year, month and day as if the month came first, and whether their order is certain."""
    text = _TIME_SUFFIX.sub("", text.lower().removeprefix("'"))
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", "", text)
    if match := _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[2] or match[4]), int(match[3] or match[5]), True
    if match := _YEAR_LAST.fullmatch(text):
        return _year(match[4]), int(match[1]), int(match[3]), False
    for pattern in _NAMED:
        if match := pattern.fullmatch(text):
            for month, name in enumerate(_MONTHS, start=1):
                if name.startswith(match["m"]):
                    return _year(match["y"]), month, int(match["d"]), True
    return None


def _year(digits: str) -> int:
    # EPA's records start in 1957.
    return int(digits) + (0 if len(digits) == 4 else 1900 if int(digits) >= 57 else 2000)
