"""A study's warnings, grouped by their cause, each with what to do about it."""

from collections.abc import Iterator
from typing import NamedTuple

from nestmax.notices import UNCONVERGED, doubts_of
from nestmax.report.fit_findings import has_upper_tail_misfit
from nestmax.report.results import Results
from nestmax.report.wording import listed
from nestmax.risk.doubts import ONE_EPISODE, ONE_SERIES, PAST_RECORD

_MISFIT, _KNOTS, _CEILING = "misfit", "knots.spacing_km", "priors.tau_max_km"
# The gravest first: a heading, what to do, and the kinds of warning that it covers.
_CAUSES = [
    (
        "The sampler has not converged",
        "Run again with a larger mcmc.max_draws, or more iterations of the search that is named.",
        [UNCONVERGED],
    ),
    (
        "The model misfits the extremes",
        "Treat joint levels as rough. The levels of single sites do not depend on this part.",
        [_MISFIT],
    ),
    (
        "Levels that rest on little",
        "Quote these with their intervals, and check the series or the episode that is named.",
        [ONE_SERIES, ONE_EPISODE],
    ),
    (
        "Levels far past the record",
        "These are extrapolations. Prefer shorter return periods, or add more years.",
        [PAST_RECORD],
    ),
    ("Knots too far apart", "Set knots.spacing_km below the smallest tau.", [_KNOTS]),
    (
        "Tau held down by its prior",
        "If the reach of extremes matters to you, set priors.tau_max_km to wide.",
        [_CEILING],
    ),
    (
        "Values that may be wrong",
        "Look at these in the files. List false values under data.missing, or leave the site out.",
        ["outlier", "stuck", "cap", "unit", "repeated series"],
    ),
    (
        "Coarsely recorded values",
        "Mild rounding does little harm. If the margins' test fails too, leave the series out.",
        ["ties", "floor"],
    ),
    (
        "Thin or missing records",
        "Add files or choose other sites if you can. tables/dropped.csv shows what was left out.",
        ["short series", "schedule", "maxima too low", "gap", "not measured", "coverage"],
    ),
    (
        "Days or years that are incomplete",
        "Add the missing data if they exist. For downloads, run the target refresh later.",
        ["too few hours", "unfinished year"],
    ),
    (
        "Positions in doubt",
        "Check the coordinates, and give better ones in data.stations.",
        ["same place", "moved", "no position"],
    ),
    (
        "Fill values",
        "Check that these mean a missing value. Add any that were kept to data.missing.",
        ["fill value"],
    ),
    (
        "What the reader assumed or converted",
        "Nothing is needed if these are right. Otherwise say what is, with the keys under data.",
        [],
    ),
]


class Caution(NamedTuple):
    heading: str
    advice: str
    messages: list[str]


def cautions(results: Results) -> list[Caution]:
    """A kind that no cause lists goes to the last."""
    groups = [Caution(heading, advice, []) for heading, advice, _ in _CAUSES]
    number = {kind: n for n, (*_, kinds) in enumerate(_CAUSES) for kind in kinds}
    for kind, message in _warnings(results):
        groups[number.get(kind, -1)].messages.append(message)
    return [group for group in groups if group.messages]


def _warnings(results: Results) -> Iterator[tuple[str, str]]:
    tables = results.tables
    for notice in results.notices:
        yield UNCONVERGED, f"{notice[0].upper()}{notice[1:]}."
    if has_upper_tail_misfit(results):
        yield _MISFIT, f"A predictive check of tree {results.best} fails in the upper tail."
    years_by_doubt: dict[str, list[str]] = {}
    for _, row in tables["level_sources"].dropna(subset="years").iterrows():
        for doubt in doubts_of(row):
            years_by_doubt.setdefault(doubt, []).append(f"{row['years']:.0f}")
    for doubt, years in years_by_doubt.items():
        yield doubt, f"The AQI's level for {listed(years)} years: {doubt}."
    sites_by_doubt: dict[tuple[str, str], set[str]] = {}
    for _, row in tables["site_levels"].iterrows():
        for doubt in doubts_of(row):
            sites_by_doubt.setdefault((doubt, row["variable"]), set()).add(row["site"])
    for (doubt, variable), sites in sites_by_doubt.items():
        where = listed(sorted(sites)) if len(sites) <= 3 else f"{len(sites)} sites"
        yield doubt, f"A level of {variable} at {where}: {doubt}. See site_levels.csv."
    for message in tables["fit_warnings"]["message"]:
        yield (_KNOTS if _KNOTS in message else _CEILING), message
    yield from zip(tables["warnings"]["kind"], tables["warnings"]["message"], strict=True)
