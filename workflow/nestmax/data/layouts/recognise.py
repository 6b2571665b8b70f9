"""Find each table in a file, and the layout that reads it."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path

from nestmax.data.files.chunks import Table
from nestmax.data.files.containers import sources
from nestmax.data.files.delimited import NoHeaderError, delimited_table, possible_tables
from nestmax.data.files.source import Source
from nestmax.data.files.text import decode, tidy
from nestmax.data.layouts import advice, epa, epa_headers, noaa, openair, openaq, plain
from nestmax.data.layouts.epa_replies import is_reply, reply_table
from nestmax.data.layouts.layout import Layout
from nestmax.data.selection import Selection, Tally
from nestmax.errors import NestmaxError
from nestmax.notices import Kind, Notice

# After EPA's, the first that knows a header reads it. A new publisher goes before `plain`.
_PUBLISHERS = (noaa.layout, openaq.layout, openair.layout, plain.layout)


class UnnamedVariableError(NestmaxError):
    """A file that would be understood if `variable_of` named its variable."""


def layouts(path: Path, selection: Selection, tally: Tally) -> Iterator[Layout]:
    notes: dict[str, NoHeaderError] = {}
    has_table = False
    for source in sources(path):
        try:
            layout = _layout(source, selection, tally)
        except NoHeaderError as error:
            if not source.is_sheet:
                raise
            notes[source.name] = error  # Workbooks often have a sheet of notes.
            continue
        has_table = True
        if layout:
            tally.headings |= dict.fromkeys(layout.table.header)
            yield layout
    if notes and not has_table:
        raise next(iter(notes.values()))
    for name in notes:
        tally.notices.add(
            Notice("", "", Kind.SHEET_SKIPPED, f"{name} has no header and was skipped.")
        )


def decoder(source: Source, encoding: str | None, tally: Tally) -> Callable[[bytes], str]:
    @lru_cache(maxsize=2**16)
    def text(cell: bytes) -> str:
        decoded, was_guessed = decode(cell, encoding)
        if was_guessed:
            message = (
                f"{source.name} is not UTF-8 and was read as Windows-1252. "
                "If names look wrong, set data.encoding."
            )
            tally.notices.add(Notice("", "", Kind.ENCODING, message))
        return tidy(decoded)

    return text


def _layout(source: Source, selection: Selection, tally: Tally) -> Layout | None:
    """None for a reply of EPA's API that holds no records."""
    text = decoder(source, selection.hints.encoding, tally)
    if is_reply(source):
        if not (reply := reply_table(source, text)):
            return None
        if found := _recognised(reply, source.name, selection, tally):
            return found
        raise NestmaxError(f"{source.name}: {epa_headers.why_unrecognised(reply.header)}.")
    for table in possible_tables(source, text):
        if found := _recognised(table, f"{source.name}, line {table.line}", selection, tally):
            return found
    raise NoHeaderError(f"{source.name}: {advice.no_header(delimited_table(source, text))}.")


def _recognised(table: Table, place: str, selection: Selection, tally: Tally) -> Layout | None:
    try:
        if found := epa.layout(table):
            return found
        # What is left of one of EPA's tables would pass for a plain one, with its averages mixed.
        if epa_headers.is_cut_down(table.header) and not selection.hints.columns:
            raise ValueError(epa_headers.why_unrecognised(table.header))
        return next(filter(None, (read(table, selection, tally) for read in _PUBLISHERS)), None)
    except NestmaxError:
        raise
    except advice.UnnamedVariableError as error:
        raise UnnamedVariableError(f"{place}: {error}.") from None
    except ValueError as error:
        raise NestmaxError(f"{place}: {error}.") from None
