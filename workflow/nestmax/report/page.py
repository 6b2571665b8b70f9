"""summary.html and paper.html: each is one file that needs no other."""

import calendar
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from nestmax.margins.transform import extremes_name
from nestmax.notices import SIMULATED
from nestmax.report.answers import answers
from nestmax.report.cautions import cautions
from nestmax.report.level_map import level_map
from nestmax.report.paper import paper_table
from nestmax.report.pictures import picture
from nestmax.report.results import Results
from nestmax.report.sections import paper_sections, study_sections
from nestmax.report.wording import counted, listed
from nestmax.risk.scope import aqi_variables
from nestmax.stored import Study

RESOURCES = (
    "templates/base.html",
    "templates/map.html",
    "templates/map.js",
    "templates/page.css",
    "templates/page.js",
    "templates/paper.html",
    "templates/parts.html",
    "templates/summary.html",
)
MOST_ROWS = 500
_OF_TWO_VARIABLES = (
    "tree_probabilities",
    "joint_exceedance",
    "marginal_agreement",
    "model_comparison",
)


def summary_page(study: Study, captions: Mapping[str, str]) -> str:
    """`captions` holds a template for each of the study's figures."""
    results = Results(study)
    groups, count = cautions(results), _warning_count(results)
    causes = f" of {counted(len(groups), 'kind')}, the gravest first" * (len(groups) > 1)
    return _rendered(
        "summary.html",
        study,
        captions,
        title=f"{results.config['name']}: joint extremes",
        answers=answers(results, count),
        sections=study_sections(results),
        map=level_map(results),
        cautions=groups,
        caution_count=f"The study has {counted(count, 'warning')}{causes}.",
    )


def paper_page(study: Study, captions: Mapping[str, str]) -> str:
    results = Results(study)
    return _rendered(
        "paper.html",
        study,
        captions,
        title=f"{results.config['name']}: beside the paper",
        claims=paper_table(results),
        sections=paper_sections(results),
    )


def headline(study: Study) -> dict[str, Any]:
    """What the terminal says when the study is done."""
    results = Results(study)
    flags = [SIMULATED] * results.provenance["simulated"] + results.notices
    finding = answers(results, 0)[0].text + (f" ({'; '.join(flags)})" if flags else "")
    return {"finding": finding, "warnings": _warning_count(results)}


def _warning_count(results: Results) -> int:
    return sum(len(group.messages) for group in cautions(results))


def _rendered(template: str, study: Study, captions: Mapping[str, str], **content: Any) -> str:
    results, folder = Results(study), FileSystemLoader(Path(__file__).with_name("templates"))
    templates = Environment(
        loader=folder, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    templates.filters["cell"] = _cell
    terms = {"block": results.block, "aqi": bool(aqi_variables(results.margins))}
    return templates.get_template(template).render(
        provenance=results.provenance,
        scope=_scope(results),
        notices=results.notices,
        figures={
            name: picture(name, png, captions[name], terms)
            for name, png in study.figures.items()
            if name not in _with_nothing_to_show(results)
        },
        most_rows=MOST_ROWS,
        **terms,
        **content,
    )


def _with_nothing_to_show(results: Results) -> set[str]:
    needs = {
        "extremal_coefficients": not results.tables["extremal_coefficients"].empty,
        **dict.fromkeys(_OF_TWO_VARIABLES, len(results.variables) > 1),
    }
    return {name for name, is_met in needs.items() if not is_met}


def _scope(results: Results) -> str:
    """Such as "Yearly minima (December, January and February) of T at 9 sites, 1911 to 2010."."""
    margins, months = results.margins, results.margins["month"].values
    season = [int(month) for month in margins.attrs.get("season", "").split(",") if month]
    during = f" ({listed(calendar.month_name[m] for m in season)})" if season else ""
    return (
        f"{results.block.capitalize()}ly {extremes_name(margins)}{during} of "
        f"{listed(results.variables)} at {len(results.tables['sites'])} sites, "
        f"{months[0]} to {months[-1]}."
    )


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
