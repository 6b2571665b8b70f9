"""A run of rows, held so that each distinct cell is parsed once and errors name their line."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from nestmax.arrays import Bools, Ints
from nestmax.data.layouts.headers import Layout
from nestmax.errors import NestmaxError

T = TypeVar("T")


class Column(NamedTuple):
    cells: Sequence[bytes]  # the distinct cells
    codes: Ints  # for each row, which of them it holds

    @classmethod
    def of(cls, cells: Iterable[bytes]) -> "Column":
        index: dict[bytes, int] = {}
        codes = [index.setdefault(cell, len(index)) for cell in cells]
        return cls(list(index), np.array(codes, dtype=np.int64))


@dataclass(frozen=True)
class Block:
    place: str  # "FILE, line" or "FILE, record"
    lines: Ints
    columns: dict[str, Column]
    text: Callable[[bytes], str]

    def __len__(self) -> int:
        return len(self.lines)

    def where(self, keep: Bools) -> "Block":
        if keep.all():
            return self
        columns = {
            name: Column(cells, codes[keep]) for name, (cells, codes) in self.columns.items()
        }
        return replace(self, lines=self.lines[keep], columns=columns)

    def distinct(self, fields: Sequence[str], parse: Callable[..., T]) -> tuple[list[T], Ints]:
        """`parse` of each distinct combination of `fields`, and which one each row has.

        A field that the table lacks is empty. A ValueError from `parse` is the row's fault.
        """
        columns = [self.columns.get(name) for name in fields]
        codes = np.zeros(len(self), dtype=np.int64)
        for column in columns:
            if column and len(column.cells) > 1:
                codes = pd.factorize(codes * len(column.cells) + column.codes)[0]
        # Codes count up in order of first appearance.
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        results = []
        for row in firsts.tolist():
            try:
                cells = [self.text(c.cells[c.codes[row]]) if c else "" for c in columns]
                results.append(parse(*cells))
            except NestmaxError:
                raise
            except ValueError as error:
                raise NestmaxError(f"{self.place} {self.lines[row]}: {error}.") from None
        return results, codes

    def parsed(self, name: str, parse: Callable[[str], Any], dtype: type) -> Any:
        """One field as an array."""
        results, codes = self.distinct([name], parse)
        return np.array(results, dtype=dtype)[codes]

    def spellings(self, name: str) -> list[str]:
        """The distinct cells of one field."""
        return self.distinct([name], str)[0] if name in self.columns else []


@dataclass(frozen=True)
class Table:
    name: str
    layout: Layout
    blocks: Callable[[], Iterator[Block]]  # from the start, as often as asked
