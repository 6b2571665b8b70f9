"""Saved replies of EPA's AQS API. Their header repeats the user's key, which is never shown."""

import json
import re
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote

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
        header = _header(parts.get("header"))
        status = str(header.get("status", "Success")).strip()
        if not status.lower().startswith(("success", "no data matched")):
            raise NestmaxError(f"{name}: the API's reply {_failure(header)}.")
        data = parts.get("data", [] if status.lower().startswith("no data") else None)
        if not isinstance(data, list):
            raise NestmaxError(f"{name}: the reply has no list called Data.")
        if str(header.get("rows", "")).isdecimal() and int(header["rows"]) != len(data):
            raise NestmaxError(
                f"{name}: the reply's Header counts {header['rows']} rows, but its Data holds "
                f"{len(data)}. It was cut short or edited; ask the API again."
            )
        records += data
    if not all(isinstance(record, dict) for record in records):
        raise NestmaxError(f"{name}: not a reply of the AQS API, which has Header and Data.")
    return records


def _header(header: Any) -> dict[str, Any]:
    first = header[0] if isinstance(header, list) and header else header
    return {key.strip().lower(): v for key, v in first.items()} if isinstance(first, dict) else {}


def _failure(header: dict[str, Any]) -> str:
    """The status and the errors of a failed request, without the user's key and address."""
    secrets = re.findall(r"\b(?:key|email)=([^&\s]+)", str(header.get("url", "")), re.IGNORECASE)

    def shown(text: Any) -> str:
        text = re.sub(r"\S*(://|\?\w+=|@|%40)\S*", "...", str(text))
        for secret in secrets:
            text = text.replace(secret, "...").replace(unquote(secret), "...")
        # A key is two words and a number, run together.
        text = re.sub(r"\b[a-z]{6,}\d{2}\b", "...", text)
        return quoted(re.sub(r"(?i)\b(key\W?\s*[:=]\s*)\S+", r"\1...", text), length=300)

    errors = header.get("error") or header.get("errors") or []
    errors = errors if isinstance(errors, list) else [errors]
    causes = f" and says {', '.join(map(shown, errors[:5]))}" if errors else ""
    return f"has the status {shown(header['status'])}{causes}"


def _cell(value: Any) -> bytes:
    if isinstance(value, float):
        value = float_text(value)
    text = "" if value is None else str(value)
    try:
        return text.encode(errors="surrogateescape")
    except UnicodeError:
        return text.encode(errors="replace")
