"""The numbers of one table, read with the decimal mark that the table shows."""

import math

import numpy as np

from nestmax.arrays import Floats
from nestmax.data.files.chunks import Chunk
from nestmax.data.files.numbers import decimal_marks, is_number, number, plain_numbers
from nestmax.data.layouts.layout import Layout, present


class Numbers:
    def __init__(self, layout: Layout, missing_marks: frozenset[str]) -> None:
        self.missing_marks = missing_marks
        self.marks = {"."} if layout.table.is_typed else set()
        if len(layout.values) > 1:  # One column may show the mark that another leaves open.
            columns = (layout.table.cells(column.columns["value"]) for column in layout.values)
            self.marks |= decimal_marks({cell for cells in columns for cell in cells})
        self.is_long = len(layout.values) == 1

    def read(self, chunk: Chunk) -> Floats:
        """The field `value`; NaN where it is missing."""
        cells, codes = chunk.columns["value"]
        is_settled = self.marks == {"."} or not any(b"." in cell for cell in cells)
        if is_settled and (quick := plain_numbers(cells)) is not None:
            return quick[codes]
        marks = self._marks(chunk)

        def parse(text: str) -> float:
            return math.nan if text.casefold() in self.missing_marks else number(text, marks)

        return chunk.parsed("value", parse, np.float64)

    def is_text(self, chunk: Chunk) -> bool:
        """Whether a column of a wide table holds words, such as wind directions, and no number."""
        if self.is_long or plain_numbers(chunk.columns["value"].cells) is not None:
            return False
        cells = [cell for cell in chunk.spellings("value") if present(cell)]
        cells = [cell for cell in cells if cell.casefold() not in self.missing_marks]
        return bool(cells) and not any(map(is_number, cells))

    def _marks(self, chunk: Chunk) -> set[str]:
        cells = chunk.spellings("value")
        self.marks |= decimal_marks(cells)
        if self.marks:
            return self.marks
        # Then a mark counts as decimal only if the coordinates use it too.
        coordinates = chunk.spellings("latitude") + chunk.spellings("longitude")
        marks = decimal_marks(coordinates, never_grouped=True) or {"."}
        return marks | decimal_marks(cells, never_grouped=True)
