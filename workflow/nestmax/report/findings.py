"""The sentences on trees, reach, places and data. Every number is computed from the results."""

from collections.abc import Iterator
from itertools import combinations

import pandas as pd

from nestmax.checks.simulation_study import truth_by_name
from nestmax.demo import records as demo
from nestmax.model.parameters import alpha_name, tau_name
from nestmax.model.tree import Tree
from nestmax.process import Parameters
from nestmax.report.results import Results
from nestmax.report.risk_findings import extreme_site, level_with_unit
from nestmax.report.wording import counted, digits_for, interval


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


def trees(results: Results) -> Iterator[str]:
    if len(results.variables) > 2 and "spatial_trees" in results.tables:
        first, pairs = results.tables["spatial_trees"].iloc[0], results.tables["spatial_pairs"]
        closest = pairs.loc[pairs["probability"].idxmax()]
        yield (
            f"Under the full spatial model the most probable tree is {first['tree']}, with "
            f"probability {first['probability']:.2f} ± {first['mc_error']:.2f}."
        )
        yield (
            f"Over all its trees, {closest['variable_1']} and {closest['variable_2']} share a "
            f"cluster with probability {closest['probability']:.2f}, and no pair more often. Such "
            "probabilities take the model to be right, so set them beside the held-out scores "
            "below."
        )
    yield from _votes(results)


def _votes(results: Results) -> Iterator[str]:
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
            f"{pair[0]} and {pair[1]} share a cluster most often in that vote, with probability "
            f"{results.together(*pair):.2f}."
        )
    if len(results.variables) > 1:
        root = results.estimate(results.best, alpha_name("root"))
        yield (
            f"In tree {results.best}, the root's alpha is {interval(root)}, where 1 would make "
            "the clusters independent."
        )


def reach(results: Results) -> Iterator[str]:
    taus = {name: results.estimate(results.best, tau_name(name)) for name in results.variables}
    furthest = max(taus, key=lambda name: taus[name]["median"])
    if len(taus) > 1:
        low, high = (end(tau["median"] for tau in taus.values()) for end in (min, max))
        yield (
            f"The reach tau runs from {low:.3g} to {high:.3g} km, and {furthest} has the extremes "
            "that reach furthest."
        )
    for variable in results.variables:
        width = interval(taus[variable], digits=digits_for(taus[variable]), unit="km")
        yield (
            f"For {variable}, the reach tau is {width}, and "
            f"alpha is about {results.path_product(results.best, variable):.2f}, where 1 would "
            "make the sites independent."
        )


def places(results: Results) -> Iterator[str]:
    for variable in results.variables:
        worst, mildest = (extreme_site(results, variable, side) for side in (1, -1))
        yield (
            f"The 20-year level of {variable} runs from {level_with_unit(mildest)} at "
            f"{results.site_name(mildest['site'])} to {level_with_unit(worst)} at "
            f"{results.site_name(worst['site'])}."
        )
    maps = results.maps
    yield (
        f"The maps end {maps.attrs['reach_km']:.0f} km from the nearest monitor. The episode that "
        f"is reconstructed is {maps.attrs['episode']}, under the model {maps.attrs['tree']}."
    )


def joint_chance(results: Results) -> Iterator[str]:
    maps = results.maps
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


def truth(results: Results) -> Iterator[str]:
    if results.provenance["simulated"]:
        yield f"The data were simulated from {demo.TREE}."
    if (table := truth_table(results)) is not None:
        yield (
            f"The 95 % intervals of that tree's fit cover {table['covered'].sum()} of its "
            f"{len(table)} true values."
        )


def simulation(results: Results) -> Iterator[str]:
    study = results.tables["simulation"]
    yield (
        "In the simulation study, 95 % intervals cover "
        f"{study['truth'].between(study['lower'], study['upper']).sum()} "
        f"of {len(study)} true values."
    )


def data(results: Results) -> Iterator[str]:
    margins, used = results.tables["margins"], int(results.margins["z"].count())
    yield (
        f"The fits use {used:,} {results.block}ly values from "
        f"{counted(int((margins['status'] == 'fitted').sum()), 'series', 'series')}, which is "
        f"{100 * used // results.margins['z'].size} % of a complete record."
    )
