"""summary.html: findings, figures and tables in one file that needs no other."""

import base64
import calendar
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, StrictUndefined, Template

from nestmax.margins.transform import extremes_name
from nestmax.report.findings import findings, truth_table
from nestmax.report.paper import paper_table
from nestmax.report.results import Results
from nestmax.report.risk_findings import headline
from nestmax.report.wording import listed
from nestmax.risk.annual_levels import BASELINE_PROBABILITIES
from nestmax.risk.scope import aqi_variables
from nestmax.stored import Study

RESOURCES = ("page.html",)
_OF_TWO_VARIABLES = (
    "tree_probabilities",
    "joint_exceedance",
    "marginal_agreement",
    "model_comparison",
)


def summary_page(study: Study, captions: Mapping[str, str]) -> str:
    """`captions` holds a template for each of the study's figures."""
    results = Results(study)
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.filters["cell"] = _cell
    template = templates.from_string(Path(__file__).with_name(RESOURCES[0]).read_text("utf-8"))
    tables, months = results.tables, results.margins["month"].values
    terms = {"block": results.block, "aqi": bool(aqi_variables(results.margins))}
    figures = {
        name: {
            "name": name,
            "caption": " ".join(Template(captions[name]).render(terms).split()),
            "png": base64.b64encode(picture).decode(),
        }
        for name, picture in study.figures.items()
        if name not in _with_nothing_to_show(results)
    }
    annual = tables["annual_levels"]
    levels, margins = tables["return_levels"], tables["margins"]
    left_out = margins.loc[margins["status"] != "fitted", ["site", "variable", "status"]]
    return template.render(
        provenance=results.provenance,
        variables=results.variables,
        sites=len(tables["sites"]),
        **terms,
        extremes=_extremes(results),
        period=f"{months[0]} to {months[-1]}",
        notices=results.notices,
        warnings=[*tables["fit_warnings"]["message"], *tables["warnings"]["message"]],
        findings=findings(results),
        paper=paper_table(results),
        headline=list(headline(results)),
        lead=figures.pop("annual_levels"),
        figures=figures.values(),
        annual=annual[annual["model"] == results.best],
        tables=tables,
        truth=truth_table(results),
        levels=_quoted(levels, results),
        dropped=_dropped_counts(tables["dropped"]),
        left_out=left_out,
    )


def _with_nothing_to_show(results: Results) -> set[str]:
    needs = {
        "aqi_quantiles": not results.tables["return_levels"].empty,
        "extremal_coefficients": not results.tables["extremal_coefficients"].empty,
        **dict.fromkeys(_OF_TWO_VARIABLES, len(results.variables) > 1),
    }
    return {name for name, is_met in needs.items() if not is_met}


def _extremes(results: Results) -> str:
    """Such as "Yearly minima (December, January and February)"."""
    name = f"{results.block.capitalize()}ly {extremes_name(results.margins)}"
    season = [int(month) for month in results.margins.attrs.get("season", "").split(",") if month]
    return f"{name} ({listed(calendar.month_name[m] for m in season)})" if season else name


def _quoted(levels: pd.DataFrame, results: Results) -> pd.DataFrame:
    """A few quantiles of the baseline month, with the warnings that they earn."""
    levels = levels[levels["probability"].isin([0.5, *BASELINE_PROBABILITIES])]
    doubts = levels["probability"].map(lambda p: "; ".join(results.baseline_doubts(p)))
    return levels.assign(doubts=doubts) if doubts.ne("").any() else levels


def _dropped_counts(dropped: pd.DataFrame) -> pd.DataFrame:
    reasons = (
        dropped["reason"]
        .astype(str)
        .str.replace(r"values on \d+ days, ", "days with a value: ", regex=True)
    )
    grouped = dropped.assign(reason=reasons).fillna("").groupby(["what", "variable", "reason"])
    return grouped["count"].sum().reset_index()


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    number = float(value)
    if np.isnan(number):
        return ""
    return (
        f"{number:.0f}" if number.is_integer() else f"{number:.{1 if abs(number) >= 200 else 3}f}"
    )
