"""The pages' sections. Each answers one question: in words, then a figure, then folded details."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from nestmax.report import answers, findings, fit_findings, risk_findings
from nestmax.report.results import Results
from nestmax.risk.annual_levels import BASELINE_PROBABILITIES
from nestmax.risk.scope import aqi_variables

_INTERVALS = "Lower and upper are the ends of 95 % intervals."


class Table(NamedTuple):
    title: str
    source: str  # the name of its CSV file
    rows: pd.DataFrame
    note: str


class Section(NamedTuple):
    anchor: str
    question: str
    sentences: list[str]
    leading: int  # So many of them stand above the figure, and the rest are folded away.
    shown: Sequence[str]  # figures
    folded: Sequence[str]
    tables: list[Table]


class _Builder:
    def __init__(self, results: Results) -> None:
        self.results, self.sections = results, list[Section]()

    def ask(
        self,
        anchor: str,
        question: str,
        sentences: Iterable[str],
        shown: Sequence[str] = (),
        folded: Sequence[str] = (),
        leading: int = 1,
    ) -> None:
        self.sections.append(Section(anchor, question, list(sentences), leading, shown, folded, []))

    def table(
        self, source: str, title: str, note: str = "", rows: pd.DataFrame | None = None
    ) -> None:
        """Add to the last question a table of the study, or some `rows` made from it."""
        if source in self.results.tables:
            rows = self.results.tables[source] if rows is None else rows
            self.sections[-1].tables.append(Table(title, source, rows, note))


def study_sections(results: Results) -> list[Section]:
    """Those that have something to say."""
    page = _Builder(results)
    for add in (_levels, _dependence, _checks, _groundwork):
        add(page, results)
    return [section for section in page.sections if section.sentences]


def paper_sections(results: Results) -> list[Section]:
    page = _Builder(results)
    sentence = "A tree ties the variables, and each variable is a process in space."
    drawings = ["tree_two_layers", "tree_three_layers", "dependence_fields"]
    page.ask("model", "What does the model look like?", [sentence], drawings)
    traces = ["traces_two_layers", "traces_three_layers", "starting_values"]
    question = "Does the sampler recover known parameters from simulated data?"
    page.ask("simulation", question, findings.simulation(results), ["simulation_trees", *traces])
    page.table("simulation", "truth beside estimate (simulated data)", _INTERVALS)
    page.table("simulation_convergence", "convergence (simulated data)")
    return page.sections


def _levels(page: _Builder, results: Results) -> None:
    tables, block = results.tables, results.block
    page.ask(
        "levels",
        "How bad does it get?",
        risk_findings.headline(results),
        ["annual_levels"],
        leading=3,
    )
    best = tables["annual_levels"][tables["annual_levels"]["model"] == results.best]
    page.table("annual_levels", "annual levels of the largest AQI", _INTERVALS, best)
    page.table(
        "level_sources",
        "what decides each level",
        "The share is that series' part of the chance of reaching the level. The level is then "
        "found again without the series, and without the episode.",
    )
    note = "Coverage is the share of the year that has values."
    page.table("annual_maxima", "the observed years", note)

    source = answers.where(results) if aqi_variables(results.margins) else []
    places = [*source, *findings.places(results)]
    page.ask("where", "Where is it worst?", places, [], ["risk_map", "episode_map"])
    twenty = tables["site_levels"].query("years == 20")
    page.table("site_levels", "the 20-year level at each site", _INTERVALS, twenty)
    note = f"For a {block} like the baseline, with 90 % intervals."
    page.table("risk_places", "your places", note)

    question = f"How bad is a {block} like {results.maps.attrs['baseline']}?"
    page.ask("baseline", question, risk_findings.baseline_risk(results), ["aqi_quantiles"])
    levels = tables["return_levels"]
    levels = levels[levels["probability"].isin([0.5, *BASELINE_PROBABILITIES])]
    doubts = levels["probability"].map(lambda p: "; ".join(results.baseline_doubts(p)))
    levels = levels.assign(doubts=doubts) if doubts.ne("").any() else levels
    page.table("return_levels", f"quantiles of that {block}'s largest AQI", _INTERVALS, levels)


def _dependence(page: _Builder, results: Results) -> None:
    trees = ["spatial_trees", "tree_probabilities"]
    first = trees.pop(0 if "spatial_trees" in results.tables else 1)
    sentences = [*findings.trees(results), *findings.joint_chance(results)]
    question, folded = "Which variables peak together?", [*trees, "joint_exceedance"]
    page.ask("together", question, sentences, [first], folded, leading=2)
    page.table("spatial_trees", "each tree's probability under the spatial model")
    page.table("spatial_pairs", "each pair's probability of sharing a cluster")
    page.table("tree_ranking", "the sites' vote")

    question, shown = "How far do extremes reach?", ["extremal_coefficients"]
    page.ask("reach", question, findings.reach(results), shown, ["posterior_trees"])
    page.table("posterior", "the fitted parameters", f"{_INTERVALS} Taus are in km.")


def _checks(page: _Builder, results: Results) -> None:
    ranking, rival = list(fit_findings.comparison(results)), list(fit_findings.rival(results))
    sentences = [*ranking[:1], *rival, *ranking[1:]]
    question, leading = "Which model predicts best?", len(ranking[:1]) + len(rival)
    page.ask("best", question, sentences, ["model_comparison"], leading=leading)
    page.table("comparison", "held-out scores", "In nats, and higher is better.")
    note = "The gain over independence in nats, and each model's weight in the best mixture."
    page.table("rivals", "against a Gaussian copula", note)
    note = "Only the number of series past their 0.95 quantile is scored."
    page.table("tail_rivals", "the same for the upper tail", note)

    sentences = [*fit_findings.misfit(results), *fit_findings.margin_tests(results)]
    page.ask(
        "suits",
        "Does the model suit the data?",
        sentences,
        ["predictive_checks"],
        ["margins_qq"],
        len(sentences),
    )
    checks = results.tables["checks"]
    page.table("checks", "the checks that show a misfit", "", checks[checks["misfit"].astype(bool)])

    page.ask("backtests", "Do past years bear the levels out?", risk_findings.backtests(results))
    note = f"How many {results.block}s had a largest AQI past their predicted quantile."
    page.table("held_out_backtest", "years that the fit had not seen", note)
    page.table("backtest", "the fitted years", note)


def _groundwork(page: _Builder, results: Results) -> None:
    sentences = [*fit_findings.convergence(results), *findings.truth(results)]
    page.ask("convergence", "Has the sampler converged?", sentences, [], ["marginal_agreement"])
    page.table("convergence", "each fit")
    page.table("tree_search", "the search for each site's tree")
    page.table("spatial_search", "the search for the spatial model's tree")
    if (truth := findings.truth_table(results)) is not None:
        page.table("posterior", "truth beside estimate (simulated data)", _INTERVALS, truth)

    page.ask("data", "What data went in?", findings.data(results), ["site_map"], ["data_coverage"])
    page.table("sites", "the sites")
    page.table("data_quality", "the quality of each series")
    dropped, margins = results.tables["dropped"], results.tables["margins"]
    days = r"values on \d+ days, ", "days with a value: "
    dropped = dropped.assign(reason=dropped["reason"].astype(str).str.replace(*days, regex=True))
    counts = dropped.fillna("").groupby(["what", "variable", "reason"])["count"].sum().reset_index()
    page.table("dropped", "what was dropped", "", counts)
    left_out = margins.loc[margins["status"] != "fitted", ["site", "variable", "status"]]
    page.table("margins", "the series left out of the fits", "", left_out)
