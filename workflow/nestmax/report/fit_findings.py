"""The sentences on which model predicts best, and on whether the model suits the data."""

from collections.abc import Iterator

import pandas as pd

from nestmax.checks import statistics
from nestmax.checks.rivals import TAIL, TAIL_PROBABILITY, WHOLE
from nestmax.checks.ties import is_tied
from nestmax.lineup import GAUSSIAN, REICH_SHABY, TWO_LAYER
from nestmax.report.results import Results
from nestmax.report.wording import listed

# By the start of a statistic's name: what it is about, and whether more of it is more dependence.
_SUBJECTS = {
    statistics.TAILS[1]: ("how often low values come together", True),
    statistics.TAILS[0]: ("how often high values come together", True),
    statistics.COEFFICIENT: ("dependence over the whole range", False),
    statistics.ANY: ("how often some series is very high", True),
    statistics.MANY: ("how often many series are very high at once", True),
}


def comparison(results: Results) -> Iterator[str]:
    if len(results.variables) < 2:  # One variable has only one model.
        return
    table = results.tables["comparison"]
    best, *others = (row for _, row in table.iterrows())
    same = [row["model"] for row in others if row["difference_se"] == 0]
    tied = [row["model"] for row in others if is_tied(row) and row["model"] not in same]
    if tied:
        names = "; ".join(_name(results, label) for label in [best["model"], *tied])
        yield f"On held-out years these models are tied for the best score: {names}."
    else:
        yield f"The best score on held-out years is that of {_name(results, best['model'])}."
    for row in others:
        name = _name(results, row["model"])
        name = name[0].upper() + name[1:] + ("," if row["model"] in results.labels else "")
        if row["model"] in same:
            yield f"{name} is the same model as {_name(results, best['model'])}."
        else:
            gap = f"{-row['difference']:.1f} ± {row['difference_se']:.1f} nats behind"
            yield f"{name} is {gap}{', which is a tie' if row['model'] in tied else ''}."
    yield "All models share their margins, which were fitted on all years."


def rival(results: Results) -> Iterator[str]:
    verdicts = results.tables["rival_verdicts"].set_index("question")
    questions = {
        WHOLE: (
            f"On whole held-out {results.block}s",
            f"what an ordinary {results.block} looks like",
        ),
        TAIL: (
            f"On how many series pass their {TAIL_PROBABILITY} quantile together",
            "joint extremes",
        ),
    }
    for question, (opening, use) in questions.items():
        row = verdicts.loc[question]
        tree, gap = f"tree {row['model']}", f"{abs(row['difference']):.1f} ± {row['se']:.1f} nats"
        if row["better"] == GAUSSIAN:
            yield f"{opening}, a Gaussian copula beats {tree} by {gap}. Trust the copula for {use}."
        elif row["better"] == row["model"]:
            yield f"{opening}, {tree} beats a Gaussian copula by {gap}. Trust the tree for {use}."
        else:
            ahead = "the tree" if row["difference"] > 0 else "the copula"
            yield (
                f"{opening}, {tree} and a Gaussian copula are tied, with {ahead} ahead by {gap}. "
                f"These data do not say which to trust for {use}."
            )
    yield (
        "The levels on this page come from the tree, whose dependence, unlike the copula's, does "
        "not fade in ever rarer events."
    )


def misfit(results: Results) -> Iterator[str]:
    """Every claim of a misfit comes from the table of predictive checks."""
    checks = results.tables["checks"]
    found = checks[checks["misfit"].astype(bool)]
    if checks.empty:
        return
    if found.empty:
        yield f"All {len(checks)} predictive checks of tree {results.best} are within chance."
        return
    yield (
        f"{len(found)} of {len(checks)} predictive checks of tree {results.best} show a misfit, "
        "after allowing for their number."
    )
    for prefix, (subject, rises) in _SUBJECTS.items():
        rows = found[found["statistic"].str.startswith(prefix)]
        for is_above, part in rows.groupby(rows["observed"] > rows["upper"]):
            verb = "understates" if is_above == rises else "overstates"
            yield f"The model {verb} {subject}: {_where(part)}."
    if not has_upper_tail_misfit(results):
        yield "No check of the upper tail, on which the levels rest, shows a misfit."


def has_upper_tail_misfit(results: Results) -> bool:
    checks, upper = results.tables["checks"], (statistics.TAILS[0], statistics.ANY, statistics.MANY)
    return any(
        name.startswith(upper) for name in checks["statistic"][checks["misfit"].astype(bool)]
    )


def convergence(results: Results) -> Iterator[str]:
    fits, goal = results.tables["convergence"], results.config["mcmc"]
    opening = f"Not everywhere ({'; '.join(results.notices)})." if results.notices else "Yes."
    yield (
        f"{opening} Over all fits, the smallest ESS is {fits['min_ess_bulk'].min():.0f} and the "
        f"largest R-hat {fits['max_r_hat'].max():.3f}, where at least {goal['min_ess']:g} and at "
        f"most {goal['max_r_hat']:g} are wanted."
    )


def margin_tests(results: Results) -> Iterator[str]:
    tests = results.tables["margins"]["p_value"].dropna()
    yield (
        f"The margins' own test gives {(tests <= 0.05).sum()} of {len(tests)} series a p-value of "
        f"at most 0.05, where chance alone gives {0.05 * len(tests):.1f}."
    )


def _name(results: Results, label: str) -> str:
    if label == REICH_SHABY:
        return "the Reich–Shaby model of each variable"
    return "the two-layer model" if label == TWO_LAYER else f"tree {label}, {results.trees[label]}"


def _where(rows: pd.DataFrame) -> str:
    def words(one: str, other: str) -> str:
        if one == statistics.ALL:
            return "over all variables"
        return f"within {one}" if other in (one, "") else f"between {one} and {other}"

    pairs = zip(rows["variable_1"], rows["variable_2"].fillna(""), strict=True)
    return listed(dict.fromkeys(words(*pair) for pair in pairs))
