"""Saved replies of EPA's AQS API. Their header repeats the user's key, so none of it is kept."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from nestmax.data.files.chunks import Block, Column, Table
from nestmax.data.files.containers import Source, float_text
from nestmax.data.files.text import quoted, utf8_chunks
from nestmax.data.layouts.headers import recognise, why_unrecognised
from nestmax.errors import NestmaxError


def is_reply(source: Source) -> bool:
    start = b"".join(next(utf8_chunks(source, 4096), b"").split())
    return start.startswith((b"{", b"[{", b"[]"))


def reply_table(source: Source, text: Callable[[bytes], str]) -> Table | None:
    """The reply's records; None if it has none."""
    records = _records(source.name, _load(source))
    if not records:
        return None
    keys = list(dict.fromkeys(key for record in records for key in record))
    try:
        layout = recognise(keys)
    except ValueError as error:
        raise NestmaxError(f"{source.name}: {error}.") from None
    if layout is None:
        raise NestmaxError(f"{source.name}: {why_unrecognised(keys)}.")
    for number, record in enumerate(records, start=1):
        if (value := keys[layout.columns["value"]]) not in record:
            raise NestmaxError(f"{source.name}, record {number}: {value} is missing.")
    columns = {
        name: Column.of(_cell(record.get(keys[position])) for record in records)
        for name, position in layout.columns.items()
    }
    block = Block(f"{source.name}, record", np.arange(len(records)) + 1, columns, text)
    return Table(source.name, layout, lambda: iter([block]))


def _load(source: Source) -> Any:
    content = Source(source.name, lambda size: utf8_chunks(source, size)).whole()
    try:
        return json.loads(content.decode(errors="surrogateescape"), strict=False)
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: broken JSON ({error.msg})"
    except (RecursionError, ValueError):
        cause = "the JSON nests too deeply or holds an endless number"
    # Raised out here, as the decoder's own error carries the whole text.
    raise NestmaxError(f"{source.name}, {cause}.")


def _records(name: str, content: Any) -> list[dict[str, Any]]:
    """The records of one reply, of a list of replies, or of a bare list."""
    records = []
    for item in content if isinstance(content, list) else [content]:
        parts = (
            {key.strip().lower(): v for key, v in item.items()} if isinstance(item, dict) else {}
        )
        if not parts.keys() & {"header", "data"}:
            records.append(item)
            continue
        status = _status(parts.get("header"))
        if not status.lower().startswith(("success", "no data matched")):
            raise NestmaxError(f"{name}: the API's reply has the status {quoted(status)}.")
        data = parts.get("data", [] if status.lower().startswith("no data") else None)
        if not isinstance(data, list):
            raise NestmaxError(f"{name}: the reply has no list called Data.")
        records += data
    if not all(isinstance(record, dict) for record in records):
        raise NestmaxError(f"{name}: not a reply of the AQS API, which has Header and Data.")
    return records


def _status(header: Any) -> str:
    first = header[0] if isinstance(header, list) and header else header
    return str(first.get("status", "Success")).strip() if isinstance(first, dict) else "Success"


def _cell(value: Any) -> bytes:
    if isinstance(value, float):
        value = float_text(value)
    text = "" if value is None else str(value)
    try:
        return text.encode(errors="surrogateescape")
    except UnicodeError:
        return text.encode(errors="replace")
