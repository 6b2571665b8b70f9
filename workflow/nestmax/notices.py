"""What must be said wherever a result shows: that its data is simulated, or its fit unconverged."""

from collections.abc import Iterable, Mapping

import pandas as pd

from nestmax.lineup import REICH_SHABY, STACKED

SIMULATED = "simulated data"
UNCONVERGED = "not converged"
_CONVERGENCE_TABLES = ("convergence", "tree_search", "spatial_search", "simulation_convergence")


def unconverged(convergence: pd.DataFrame) -> list[str]:
    """The models, or for TM-MCMC the sites, that a table of convergence flags."""
    return convergence.iloc[:, 0][~convergence["converged"].astype(bool)].tolist()


def unconverged_scores(comparison: pd.DataFrame) -> list[str]:
    """The models whose row of the comparison is flagged, and then their mixture too."""
    rows = comparison[comparison["warning"].notna()] if "warning" in comparison else comparison[:0]
    return [*rows["model"], STACKED] if len(rows) else []


def convergence_notices(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """From whichever tables of convergence are among these."""
    notices = []
    for table in (tables[name] for name in _CONVERGENCE_TABLES if name in tables):
        if names := unconverged(table):
            sites = f"TM-MCMC at {len(names)} of {len(table)} sites"
            notices.append(f"{UNCONVERGED}: {sites if 'site' in table else ', '.join(names)}")
    return notices


def flagged(
    table: pd.DataFrame, names: Iterable[str], column: str | None = "model"
) -> pd.DataFrame:
    """The table, with a last column `warning` if any of its rows rests on an unconverged fit.

    With no `column`, every row rests on all of `names`.
    """
    names = set(names)
    if any(name.startswith("alone_") for name in names):
        names.add(REICH_SHABY)
    rows = table[column].isin(names) if column else pd.Series(bool(names), table.index)
    if not rows.any():
        return table
    earlier = table.get("warning", "")
    return table.assign(
        warning=(earlier + rows.map({True: f"; {UNCONVERGED}", False: ""})).str.strip("; ")
    )


def doubts_of(row: pd.Series) -> list[str]:
    """A row's warnings, but for that of convergence, which is shown for a whole figure or page."""
    text = row.get("warning")
    return (
        [w for w in text.split("; ") if w not in ("", UNCONVERGED)] if isinstance(text, str) else []
    )
