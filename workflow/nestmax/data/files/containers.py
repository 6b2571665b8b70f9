"""Open plain, zip, gzip and Excel files, told apart by their first bytes."""

import csv
import datetime
import gzip
import io
import lzma
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from nestmax.data.files import limits
from nestmax.data.files.paths import is_clutter
from nestmax.errors import NestmaxError

Chunks = Callable[[int], Iterator[bytes]]

_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"%PDF": "a PDF file",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"BZh9": "a bzip2 file",
    b"\xfd7zX": "an xz file",
}


@dataclass(frozen=True)
class Source:
    """One table or reply. `chunks(size)` streams its bytes from the start, as often as asked."""

    name: str
    chunks: Chunks
    is_sheet: bool = False  # written out by us, so UTF-8 whatever the user's encoding

    def whole(self) -> bytes:
        content = bytearray()
        for chunk in self.chunks(2**22):
            content += chunk
            _check_size(self.name, len(content), limits.WHOLE_BYTES, "a file read whole")
        return bytes(content)


def sources(path: Path) -> Iterator[Source]:
    """Every table in the file at `path`."""
    with _damage_reported(str(path)):
        size = path.stat().st_size
    _check_size(str(path), size, limits.FILE_BYTES, "a file")
    plain = Source(str(path), _reader(str(path), partial(path.open, "rb"), limits.FILE_BYTES))
    yield from _unpack(plain, path, _allowance(size), depth=0)


def _allowance(packed: int) -> int:
    return min(limits.UNPACKED_BYTES, max(limits.RATIO_FREE_BYTES, limits.PACKING_RATIO * packed))


def _unpack(source: Source, path: Path | None, allowance: int, depth: int) -> Iterator[Source]:
    magic = next(source.chunks(4), b"")
    if magic in _UNREAD_FORMATS:
        raise NestmaxError(f"{source.name}: this is {_UNREAD_FORMATS[magic]}. Save it as CSV.")
    is_gzip = magic.startswith(b"\x1f\x8b")
    if not is_gzip and magic not in (b"PK\x03\x04", b"PK\x05\x06"):
        yield source
        return
    if depth == limits.ARCHIVE_DEPTH:
        raise NestmaxError(f"{source.name}: archives nest past the limit of {depth}. Unpack it.")
    content = b"" if path else source.whole()

    def packed() -> Any:
        return path or io.BytesIO(content)

    if is_gzip:
        unzipped = _reader(source.name, lambda: gzip.open(packed()), allowance)  # noqa: SIM115
        inner = Source(source.name, unzipped)
        yield from _unpack(inner, None, allowance, depth + 1)
        return
    with _damage_reported(source.name, ValueError, NotImplementedError):
        archive = zipfile.ZipFile(packed())
    with archive:
        members = archive.infolist()
        unpacked = sum(member.file_size for member in members)
        _check_size(source.name, unpacked, allowance, "this archive when unpacked")
        if len(members) > limits.ARCHIVE_MEMBERS:
            raise NestmaxError(
                f"{source.name}: holds more files than the limit of {limits.ARCHIVE_MEMBERS:,}."
            )
        if "xl/workbook.xml" in archive.namelist():
            _check_size(source.name, unpacked, limits.WHOLE_BYTES, "an unpacked workbook")
            yield from _sheets(source)
            return
        if "mimetype" in archive.namelist():
            raise NestmaxError(f"{source.name}: this is an OpenDocument file. Save it as CSV.")
        files = [
            member
            for member in sorted(members, key=lambda member: member.filename)
            if not member.filename.endswith("/") and not is_clutter(PurePosixPath(member.filename))
        ]
        if not files:
            raise NestmaxError(f"{source.name}: the archive holds no data files.")
        for member in files:
            name = f"{source.name}/{member.filename}"
            if member.flag_bits & 1:
                raise NestmaxError(f"{name}: protected by a password. Unpack it first.")
            inner = Source(name, _reader(name, partial(archive.open, member), allowance))
            share = max(member.file_size, allowance // len(files))
            yield from _unpack(inner, None, share, depth + 1)


def _reader(name: str, opener: Callable[[], Any], allowance: int) -> Chunks:
    def chunks(size: int) -> Iterator[bytes]:
        total = 0
        with _damage_reported(name, ValueError, NotImplementedError), opener() as file:
            while chunk := file.read(size):
                total += len(chunk)
                _check_size(name, total, allowance, "this file when unpacked")
                if isinstance(file, gzip.GzipFile) and file.myfileobj:
                    # A gzip file does not state its size, so watch the ratio as it unpacks.
                    so_far = _allowance(file.myfileobj.tell())
                    _check_size(name, total, so_far, "this file when unpacked")
                yield chunk

    return chunks


def _sheets(source: Source) -> Iterator[Source]:
    import openpyxl  # slow to import, and seldom needed

    tables = {}
    # openpyxl reports damage by whatever exception its XML parsing happens to meet.
    with _damage_reported(source.name, Exception), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(source.whole()), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers state a wrong size
            rows, width = [], 1
            for row in sheet.iter_rows(values_only=True):
                rows.append([_cell_text(cell) for cell in row])
                width = max(width, len(row))
                if width * len(rows) > limits.SHEET_CELLS:
                    raise NestmaxError(
                        f"{source.name}: a sheet is over the limit of {limits.SHEET_CELLS:,} cells."
                    )
            if any(map(any, rows)):
                tables[sheet.title] = _as_csv(rows, width)
    if not tables:
        raise NestmaxError(f"{source.name}: the workbook is empty.")
    for title, table in tables.items():
        name = f"{source.name}, sheet {title!r}"
        yield Source(name, _reader(name, partial(io.BytesIO, table), len(table)), is_sheet=True)


def _as_csv(rows: list[list[str]], width: int) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue().encode()


def float_text(value: float) -> str:
    """A stored number as text that cannot be misread: a bare 1.234 could be a thousand."""
    text = f"{value:.15g}"
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return float_text(cell)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(sep=" ")
    return "" if cell is None else " ".join(str(cell).split())


def _check_size(name: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise NestmaxError(f"{name}: over the limit of {limits.size_text(limit)} for {what}.")


@contextmanager
def _damage_reported(name: str, *others: type[Exception]) -> Iterator[None]:
    try:
        yield
    except NestmaxError:
        raise
    except (PermissionError, FileNotFoundError) as error:
        raise NestmaxError(f"{name}: {error.strerror}.") from None
    except _DAMAGE + others as error:
        raise NestmaxError(f"{name}: the file is damaged or cut off ({error}).") from None
