"""Daily maxima from files in any of the known layouts."""

import filecmp
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from pathlib import Path

import pandas as pd

from nestmax.data.files.chunks import Table
from nestmax.data.files.containers import Source, sources
from nestmax.data.files.dates import day_text, order_name, period_days
from nestmax.data.files.delimited import NoHeaderError, delimited_table
from nestmax.data.files.paths import Paths, find_files
from nestmax.data.files.text import check_encoding, decode, tidy
from nestmax.data.geography import Centre
from nestmax.data.layouts.records import Records, TableReader
from nestmax.data.layouts.replies import is_reply, reply_table
from nestmax.data.layouts.site_ids import site_key
from nestmax.data.parameters import Entries, canonical_name, known_parameters
from nestmax.data.selection import DataWarning, Notice, Selection, Tally, listing
from nestmax.data.series.combine import daily_table
from nestmax.errors import NestmaxError


def read_daily(
    paths: Paths,
    *,
    variables: Iterable[str] | None = None,
    sites: Iterable[str] | None = None,
    start: str | None = None,
    end: str | None = None,
    parameters: Entries | None = None,
    events: str = "keep",
    date_order: str = "auto",
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read files, folders or globs into one row a site, variable and day, sorted.

    The columns are site, variable, date, value, unit, latitude, longitude, name, average and
    monitors. `start` and `end` are months (YYYY-MM). An EPA parameter that is neither built in nor
    in `parameters` is named by its code and average, such as `61103 1-hour`. What was assumed or
    left out is reported as a DataWarning; bad input raises NestmaxError.
    """
    selection = select(variables, sites, start, end, parameters, events, date_order, encoding)
    table, tally = read_selection(paths, selection)
    for notice in sorted(tally.notices):
        warnings.warn(notice.message, DataWarning, stacklevel=2)
    return table


def select(
    variables: Iterable[str] | None,
    sites: Iterable[str] | None,
    start: str | None,
    end: str | None,
    parameters: Entries | None,
    events: str,
    date_order: str,
    encoding: str | None,
    within: tuple[Centre, float] | None = None,
) -> Selection:
    """Check the arguments of `read_daily`."""
    if events not in ("keep", "exclude"):
        raise NestmaxError(f"events must be keep or exclude, not {events!r}.")
    check_encoding(encoding)
    return Selection(
        known_parameters(parameters),
        _keyed(variables, "variable", lambda name: canonical_name(name, parameters), str.casefold),
        _keyed(sites, "site", tidy, site_key),
        *period_days(start, end),
        keep_events=events == "keep",
        date_order=order_name(date_order),
        encoding=encoding,
        within=within,
    )


def read_selection(paths: Paths, selection: Selection) -> tuple[pd.DataFrame, Tally]:
    """The table of `read_daily`, and the tally of what was left out."""
    tally = Tally()
    records: Records = defaultdict(list)
    for path in _distinct_files(find_files(paths)):
        tables = _tables(path, selection.encoding, tally)
        if not sum(TableReader(table, selection, tally, records).read() for table in tables):
            tally.dropped_files["no rows within the study"] += 1
    table = daily_table(records, selection, tally)
    _check_found(table, selection, tally)
    for (site, variable, fill), count in tally.fills.items():
        message = f"{variable} at {site}: {count} values of {fill:g} were taken as missing."
        tally.notices.add(Notice(site, variable, "fill value", message))
    if selection.variables is None:
        for variable in tally.other_averages.keys() - tally.variables:
            message = _other_average(variable, selection, tally)
            tally.notices.add(Notice("", variable, "other average", message))
    return table, tally


def _keyed(
    names: Iterable[str] | None, what: str, clean: Callable[[str], str], key: Callable[[str], str]
) -> dict[str, str] | None:
    if names is None:
        return None
    keyed: dict[str, str] = {}
    for name in [names] if isinstance(names, str) else names:
        name = clean(str(name))
        if key(name) in keyed:
            raise NestmaxError(f"The {what} {name} is named twice.")
        keyed[key(name)] = name
    if not keyed:
        raise NestmaxError(f"The list of {what}s is empty.")
    return keyed


def _distinct_files(files: list[Path]) -> Iterator[Path]:
    """Leave out copies, so that not even the counts of dropped rows depend on them."""
    by_size: dict[int, list[Path]] = defaultdict(list)
    for file in files:
        try:
            alike = by_size[file.stat().st_size]
            is_copy = any(filecmp.cmp(file, other, shallow=False) for other in alike)
        except OSError as error:
            raise NestmaxError(f"{error.filename}: {error.strerror}.") from None
        if not is_copy:
            alike.append(file)
            yield file


def _tables(path: Path, encoding: str | None, tally: Tally) -> Iterator[Table]:
    notes: dict[str, NoHeaderError] = {}
    has_table = False
    for source in sources(path):
        text = _decoder(source, encoding, tally)
        try:
            table = (reply_table if is_reply(source) else delimited_table)(source, text)
        except NoHeaderError as error:
            if not source.is_sheet:
                raise
            notes[source.name] = error  # workbooks often have a sheet of notes
            continue
        has_table = True
        if table:
            yield table
    if notes and not has_table:
        raise next(iter(notes.values()))
    for name in notes:
        tally.notices.add(Notice("", "", "sheet skipped", f"{name} has no header and was skipped."))


def _decoder(source: Source, encoding: str | None, tally: Tally) -> Callable[[bytes], str]:
    @lru_cache(maxsize=2**16)
    def text(cell: bytes) -> str:
        decoded, was_guessed = decode(cell, encoding)
        if was_guessed:
            message = (
                f"{source.name} is not UTF-8 and was read as Windows-1252. "
                "If names look wrong, set data.encoding."
            )
            tally.notices.add(Notice("", "", "encoding", message))
        return tidy(decoded)

    return text


def _check_found(table: pd.DataFrame, selection: Selection, tally: Tally) -> None:
    """Stop at a variable, site or period that the files do not hold, and say what they do."""
    held = {name.casefold() for name in tally.variables}
    for key, variable in (selection.variables or {}).items():
        if key not in held and variable in tally.other_averages:
            raise NestmaxError(_other_average(variable, selection, tally))
        if key not in held:
            unnamed = any(name[:5].isdecimal() for name in tally.variables)
            raise NestmaxError(
                f"Unknown variable {variable!r}: the files hold {listing(tally.variables)}."
                + (" Name an EPA parameter code in `parameters` to use it." if unnamed else "")
            )
    held = {site_key(site) for site in tally.sites}
    if unknown := [site for key, site in (selection.sites or {}).items() if key not in held]:
        raise NestmaxError(
            f"Unknown site {listing(unknown)}: for these variables the files hold "
            f"{listing(tally.sites)}."
        )
    if len(table):
        return
    if tally.days and tally.dropped_rows["outside the period"]:
        raise NestmaxError(
            "The period holds no data: the files' records run from "
            f"{day_text(min(tally.days))} to {day_text(max(tally.days))}."
        )
    if selection.within and tally.sites and not tally.days:
        centre, radius = selection.within
        raise NestmaxError(f"No site lies within {radius:g} km of latitude, longitude {centre}.")
    if tally.other_averages and not tally.variables:
        raise NestmaxError(_other_average(min(tally.other_averages), selection, tally))


def _other_average(variable: str, selection: Selection, tally: Tally) -> str:
    return (
        f"The files hold {variable} only as {listing(tally.other_averages[variable])} values, and "
        f"the study uses {selection.parameters[variable.casefold()].average} ones. "
        f"To use another average, set `duration` in parameters.{variable}."
    )
