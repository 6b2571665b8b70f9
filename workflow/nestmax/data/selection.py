"""What a study asks of the files, and the tally of what else they held."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from nestmax.data.geography import Centre
from nestmax.data.parameters import Parameter


@dataclass(frozen=True)
class Selection:
    parameters: dict[str, Parameter]
    variables: dict[str, str] | None  # lower case to the name to use; None is all
    sites: dict[str, str] | None  # `site_key` to the id as it was asked for
    first_day: int
    last_day: int
    keep_events: bool
    date_order: str
    encoding: str | None
    within: tuple[Centre, float] | None = None  # a centre and a radius in km


class DataWarning(UserWarning):
    """Something was assumed or left out while reading."""


class Notice(NamedTuple):
    site: str
    variable: str
    kind: str
    message: str


@dataclass
class Tally:
    dropped_rows: Counter[str] = field(default_factory=Counter)  # by reason
    dropped_files: Counter[str] = field(default_factory=Counter)
    fills: Counter[tuple[str, str, float]] = field(default_factory=Counter)
    notices: set[Notice] = field(default_factory=set)
    # What was met, before the next filter: messages say what is there instead.
    variables: set[str] = field(default_factory=set)
    other_averages: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    sites: set[str] = field(default_factory=set)
    days: set[int] = field(default_factory=set)  # the first and last of each block
    units: defaultdict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))


def listing(names: Iterable[str], most: int = 12) -> str:
    """A sorted, shortened list for a message."""
    texts = sorted(names)
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more if texts else "none"
