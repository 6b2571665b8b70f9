"""Numbers and lists as the page's sentences write them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd


def interval(row: pd.Series, middle: str = "median", digits: int = 2, unit: str = "") -> str:
    low, value, high = (f"{row[key]:.{digits}f}" for key in ("lower", middle, "upper"))
    return f"{value} {unit}".strip() + f" (95 % interval {low} to {high})"


def digits_for(row: pd.Series) -> int:
    """Enough decimals to give the width of the row's interval two figures."""
    return int(np.clip(1 - np.floor(np.log10(max(row["upper"] - row["lower"], 1e-6))), 0, 6))


def listed(words: Iterable[str]) -> str:
    *rest, last = words
    return f"{', '.join(rest)} and {last}" if rest else last


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count or 'no'} {noun if count == 1 else plural or noun + 's'}"


def level_with_unit(row: pd.Series) -> str:
    return f"{row['level']:.{digits_for(row)}f} {row['unit']}".strip()
