"""Stream delimited text: find the header and separator, then yield blocks of the needed columns."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.csv

from nestmax.data.files import limits
from nestmax.data.files.chunks import Block, Column, Table
from nestmax.data.files.containers import Source
from nestmax.data.files.text import count_byte, line_batches, quoted, tidy
from nestmax.data.layouts.headers import Layout, likeness, recognise, why_unrecognised
from nestmax.errors import NestmaxError

BATCH_BYTES = 8 * 2**20
_SEPARATORS = ",;\t| "


class NoHeaderError(NestmaxError):
    """Nothing in the source looks like a header."""


@dataclass(frozen=True)
class _Header:
    line: int
    separator: str
    cells: list[str]
    layout: Layout


def delimited_table(source: Source, text: Callable[[bytes], str]) -> Table:
    header = _find_header(source)
    return Table(source.name, header.layout, lambda: _blocks(source, header, text))


def _find_header(source: Source) -> _Header:
    start = b""
    for batch in line_batches(source, 2**16):
        start += batch
        if start.count(b"\n") > limits.TITLE_LINES:
            break
    if b"\0" in start:
        raise NestmaxError(f"{source.name}: not a text, zip, gzip or Excel file.")
    lines = start.decode(errors="replace").split("\n")[: limits.TITLE_LINES + 1]
    if re.match(r"\s*<(!doctype|html|\?xml)", "".join(lines), re.IGNORECASE):
        raise NestmaxError(f"{source.name}: this is a web page or XML, not a table.")
    candidates = []
    for number, line in enumerate(lines, start=1):
        for separator in _SEPARATORS if line.strip() else "":
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            try:
                layout = recognise(cells)
            except ValueError as error:
                raise NestmaxError(f"{source.name}, line {number}: {error}.") from None
            if layout:
                return _Header(number, separator, cells, layout)
            candidates.append(cells)
    if not candidates:
        raise NoHeaderError(f"{source.name}: the file is empty.")
    best = max(candidates, key=likeness)
    if likeness(best) < 2:
        raise NoHeaderError(f"{source.name}: {why_unrecognised(candidates[0])}.")
    raise NestmaxError(f"{source.name}: {why_unrecognised(best)}.")


def _blocks(source: Source, header: _Header, text: Callable[[bytes], str]) -> Iterator[Block]:
    place, line = f"{source.name}, line", 1
    for batch in line_batches(source, BATCH_BYTES):
        while batch and line <= header.line:
            batch, line = batch.partition(b"\n")[2], line + 1
        if not batch:
            continue
        count = count_byte(batch, b"\n")
        columns = _split_regular(batch, count, header)
        lines = np.arange(line, line + count)
        if columns is None:
            columns, numbers = _split_irregular(batch, header, place, line)
            lines = np.array(numbers, dtype=np.int64)
        line += count
        yield _without_fillers(Block(place, lines, columns, text), header)


def _split_regular(batch: bytes, count: int, header: _Header) -> dict[str, Column] | None:
    """The fast way, for a batch in which every line is one full row."""
    last_line = batch[batch.rfind(b"\n", 0, -1) + 1 :]
    if last_line.count(b'"') % 2 or batch.startswith(b"#") or header.separator == " ":
        return None
    names = {name: str(position) for name, position in header.layout.columns.items()}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(batch),
            pyarrow.csv.ReadOptions(
                column_names=[str(position) for position in range(len(header.cells))],
                block_size=2**20,
            ),
            pyarrow.csv.ParseOptions(delimiter=header.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=list(names.values()),
                column_types=dict.fromkeys(names.values(), pa.dictionary(pa.int32(), pa.binary())),
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != count:
        return None
    arrays = {name: table[position].combine_chunks() for name, position in names.items()}
    columns = {n: Column(a.dictionary.to_pylist(), a.indices.to_numpy()) for n, a in arrays.items()}
    first = columns[min(names, key=header.layout.columns.__getitem__)]
    return None if any(cell.startswith(b"#") for cell in first.cells) else columns


def _split_irregular(
    batch: bytes, header: _Header, place: str, first_line: int
) -> tuple[dict[str, Column], list[int]]:
    """The careful way: comments, cells that span lines, and rows of the wrong length."""
    # Latin-1 maps bytes to characters one to one, so the cells' real encoding survives.
    lines = [line + "\n" for line in batch.decode("latin-1").split("\n")[:-1]]
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    width = len(header.cells)
    while not header.cells[width - 1].strip():
        width -= 1
    rows, numbers, number = [], [], first_line
    try:
        for row in reader:
            span = lines[number - first_line : reader.line_num]
            if _swallows_rows(row, span, header):
                raise csv.Error("a quotation mark is never closed")
            is_comment = span[0].startswith("#") and len(row) < width
            if "".join(row).strip() and not is_comment:
                if len(row) < width or "".join(row[len(header.cells) :]).strip():
                    raise csv.Error(
                        f"the row has {len(row)} cells where the header has {width}: "
                        + quoted(span[0].strip())
                    )
                rows.append(row)
                numbers.append(number)
            number = first_line + reader.line_num
    except csv.Error as error:
        raise NestmaxError(f"{place} {number}: {error}.") from None
    return {
        name: Column.of(row[position].encode("latin-1") for row in rows)
        for name, position in header.layout.columns.items()
    }, numbers


def _swallows_rows(row: list[str], span: list[str], header: _Header) -> bool:
    """Whether a quoted cell ran on to the end of the text, or over what looks like other rows."""
    if row and row[-1].endswith("\n") and span[-1].rstrip().count('"') <= 1:
        return not span[-1].startswith('"') or len(span) == 1
    return len(span) > 1 and any(
        "\n" in cell and cell.count(header.separator) >= len(header.cells) - 1 for cell in row
    )


def _without_fillers(block: Block, header: _Header) -> Block:
    """Drop blank rows, and the header where files were joined end to end."""
    blank, repeated = np.ones(len(block), dtype=bool), np.ones(len(block), dtype=bool)
    for name in sorted(block.columns, key=lambda name: name != "date"):
        cells, codes = block.columns[name]
        texts = np.array([tidy(cell.decode(errors="replace")) for cell in cells], dtype=object)
        blank &= (texts == "")[codes]
        repeated &= (texts == tidy(header.cells[header.layout.columns[name]]))[codes]
        if not (blank.any() or repeated.any()):
            break
    return block.where(~(blank | repeated))
