"""A study's findings as plain sentences, every number computed from its results."""

from collections.abc import Iterator
from itertools import combinations

import pandas as pd

from nestmax.checks.simulation_study import truth_by_name
from nestmax.demo import records as demo
from nestmax.model.parameters import alpha_name, tau_name
from nestmax.model.tree import Tree
from nestmax.process import Parameters
from nestmax.report.fit_findings import comparison, margin_tests, misfit, rival
from nestmax.report.results import Results
from nestmax.report.risk_findings import backtests, baseline_risk
from nestmax.report.wording import digits_for, interval


def findings(results: Results) -> dict[str, list[str]]:
    """Sentences, by heading."""
    topics = {
        "Which variables peak together": _trees,
        "How far extremes reach": _reach,
        "Which model predicts best": comparison,
        "Against a simpler rival": rival,
        "Whether the model suits the data": misfit,
        "Whether the margins do": margin_tests,
        "Whether past years bear the levels out": backtests,
        "In the baseline month": baseline_risk,
        "Between the monitors": _maps,
        "Checks on simulated data": _truth,
    }
    found = {heading: list(topic(results)) for heading, topic in topics.items()}
    return {heading: sentences for heading, sentences in found.items() if sentences}


def truth_table(results: Results) -> pd.DataFrame | None:
    """For the demo, if its true tree was fitted: each true value beside its estimate."""
    true_tree = Tree.parse(demo.TREE)
    labels = [label for label, tree in results.trees.items() if tree == true_tree]
    if not (results.provenance["simulated"] and labels):
        return None
    posterior = results.tables["posterior"]
    table = posterior.loc[posterior["model"] == labels[0], :"upper"].copy()
    table.insert(
        2, "truth", table["parameter"].map(truth_by_name(Parameters(demo.ALPHA, demo.TAU)))
    )
    return table.assign(covered=table["truth"].between(table["lower"], table["upper"]))


def _trees(results: Results) -> Iterator[str]:
    trees = results.tables["trees"]
    if len(results.variables) > 2 and not trees.empty:
        sites = trees["site"].nunique()
        votes = results.tables["tree_ranking"].set_index("tree")["probability"]
        firsts = trees.loc[trees.groupby("site")["probability"].idxmax(), "tree"]
        yield (
            f"Site by site, the most probable tree is {votes.idxmax()}: it has {votes.max():.2f} "
            f"of the vote, and leads at {(firsts == votes.idxmax()).sum()} of {sites} sites."
        )
        pair = max(combinations(results.variables, 2), key=lambda pair: results.together(*pair))
        yield (
            f"{pair[0]} and {pair[1]} share a cluster most often, with probability "
            f"{results.together(*pair):.2f}."
        )
    if len(results.variables) > 1:
        root = results.estimate(results.best, alpha_name("root"))
        yield (
            f"In tree {results.best}, the root's alpha is {interval(root)}, where 1 would make "
            "the clusters independent."
        )


def _reach(results: Results) -> Iterator[str]:
    for variable in results.variables:
        tau = results.estimate(results.best, tau_name(variable))
        width = interval(tau, digits=digits_for(tau), unit="km")
        yield (
            f"For {variable}, the kernel's width tau is {width}, and "
            f"alpha is about {results.path_product(results.best, variable):.2f}, where 1 would "
            "make the sites independent."
        )


def _maps(results: Results) -> Iterator[str]:
    maps = results.maps
    yield (
        f"The maps use the model {maps.attrs['tree']}, and end {maps.attrs['reach_km']:.0f} km "
        f"from the nearest monitor. The {results.block} reconstructed is {maps.attrs['episode']}."
    )
    if "joint" in maps:
        chance, independent = (
            float(maps["joint"].sel(statistic="estimate").median()),
            maps["joint_independent"].item(),
        )
        yield (
            f"At a typical place, {maps.attrs['pair_first']} and {maps.attrs['pair_second']} both "
            f"pass their 1-in-{maps.attrs['joint_rarity']} levels in {100 * chance:.1f} % of "
            f"{results.block}s, {chance / independent:.1f} times as often as independence "
            "would say."
        )


def _truth(results: Results) -> Iterator[str]:
    if results.provenance["simulated"]:
        yield f"The data were simulated from {demo.TREE}."
    if (table := truth_table(results)) is not None:
        yield (
            f"The 95 % intervals of that tree's fit cover {table['covered'].sum()} of its "
            f"{len(table)} true values."
        )
    study = results.tables["simulation"]
    yield (
        "In the simulation study, 95 % intervals cover "
        f"{study['truth'].between(study['lower'], study['upper']).sum()} "
        f"of {len(study)} true values."
    )
