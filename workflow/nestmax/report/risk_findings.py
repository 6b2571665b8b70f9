"""The sentences on how bad it gets."""

from collections.abc import Iterator

import pandas as pd

from nestmax.lineup import REICH_SHABY
from nestmax.notices import doubts_of
from nestmax.report.results import Results
from nestmax.report.wording import digits_for, interval, listed
from nestmax.risk.aqi import category
from nestmax.risk.doubts import ONE_EPISODE, ONE_SERIES, PAST_RECORD
from nestmax.risk.scope import aqi_variables, omission_note, unseen_months

_QUOTED_YEARS = (2, 20)


def headline(results: Results) -> Iterator[str]:
    """The annual levels: of the AQI if there is one, and of each variable that has none."""
    pollutants = aqi_variables(results.margins)
    if pollutants:
        yield from _annual_aqi(results)
    for variable in results.variables:
        if variable not in pollutants:
            yield _worst_site(results, variable)
    if not pollutants:
        year = results.maps.attrs["baseline"][:4]
        yield f"Any trend is held at the year {year}, which risk.baseline sets."
    for variable, months in unseen_months(results.margins).items():
        yield f"No site measures {variable} in {listed(months)}, so its levels leave that time out."


def backtests(results: Results) -> Iterator[str]:
    checks = {
        "held_out_backtest": "With each year predicted by a fit that had not seen it",
        "backtest": "On the years that were fitted",
    }
    for name, opening in checks.items():
        if not (table := results.tables[name]).empty:
            rows = table.set_index(["model", "probability"])
            own, independent = rows.loc[results.best, 0.9], rows.loc["independent", 0.9]
            verdict = backtest_verdict(results, name)
            ending = f", so the levels are {verdict}" if verdict else ", which is within chance"
            yield (
                f"{opening}, {own['exceeded']:.0f} of {own['months']:.0f} {results.block}s passed "
                f"the 90 % quantile of their largest AQI under tree {results.best}, where "
                f"{own['expected']:.0f} should{ending}. Under independence, "
                f"{independent['exceeded']:.0f} did."
            )
        elif aqi_variables(results.margins):
            yield "The record is too short to fit with years left out, so no backtest does that."


def baseline_risk(results: Results) -> Iterator[str]:
    if results.tables["return_levels"].empty or results.block == "year":
        return
    best = results.best

    def quantile(probability: float) -> str:
        doubts = "".join(f", {doubt}" for doubt in results.baseline_doubts(probability))
        return interval(results.quantile(best, probability), "aqi", 0)[:-1] + f"{doubts})"

    yield (
        f"In a month like {results.maps.attrs['baseline']}, the largest AQI passes "
        f"{quantile(0.917)} one time in 12, and {quantile(0.996)} one time in 240, under tree "
        f"{best}. These describe that month alone, and are not annual levels."
    )
    rivals = [results.quantile(m, 0.917)["aqi"] for m in (REICH_SHABY, "tm_mcmc", "independent")]
    yield (
        f"The first of these becomes {rivals[0]:.0f} if dependence between variables is ignored, "
        f"{rivals[1]:.0f} if dependence in space is, and {rivals[2]:.0f} if both are."
    )


def backtest_verdict(results: Results, table: str) -> str:
    """How the 90 % quantiles are off, if the count past them is beyond chance."""
    rows = results.tables[table]
    rows = rows[(rows["model"] == results.best) & (rows["probability"] == 0.9)]
    if (rows["lower"] > 0.1).any():
        return "too low"
    return "too high" if (rows["upper"] < 0.1).any() else ""


def extreme_site(results: Results, variable: str, side: int = 1) -> pd.Series:
    """The row of the most extreme 20-year level, or with a side of -1 of the mildest."""
    levels = results.tables["site_levels"]
    levels = levels[(levels["variable"] == variable) & (levels["years"] == 20)].fillna({"unit": ""})
    return levels.iloc[(side * results.sign(variable) * levels["level"]).argmax()]


def level_with_unit(row: pd.Series) -> str:
    return f"{row['level']:.{digits_for(row)}f} {row['unit']}".strip()


def _annual_aqi(results: Results) -> Iterator[str]:
    sources = results.tables["level_sources"].dropna(subset="years").set_index("years")
    often, rarely = (results.annual_level(years) for years in _QUOTED_YEARS)
    yield (
        f"The year's worst AQI passes {interval(often, 'aqi', 0)} every other year, and "
        f"{interval(rarely, 'aqi', 0)} once in 20 years. EPA calls the latter "
        f"“{category(rarely['aqi']).lower()}”."
    )
    for years in _QUOTED_YEARS:
        source = sources.loc[years]
        yield " ".join([_decider(results, years, source), *_doubts(source)])
    others = [
        f"{n:.0f}" for n, row in sources.iterrows() if n not in _QUOTED_YEARS and doubts_of(row)
    ]
    if others:
        yield f"The level for {listed(others)} years has a warning in the table below."
    observed = results.tables["annual_maxima"]
    worst = observed.loc[observed["aqi"].idxmax()]
    yield (
        f"In the {len(observed)} years observed, the worst AQI ran from "
        f"{observed['aqi'].min():.0f} to {worst['aqi']:.0f}. The record was set by "
        f"{worst['variable']} at {results.site_name(worst['site'])} in {worst['month']}."
    )
    note = omission_note(results.margins)
    yield (
        f"The AQI here is the largest over {listed(aqi_variables(results.margins))} at the study's "
        f"sites, in a year like {str(sources['period'].iloc[0])[:4]}{'; ' if note else ''}{note}."
    )


def _decider(results: Results, years: int, source: pd.Series) -> str:
    return (
        f"The {years}-year level is most often reached by {source['variable']} at "
        f"{results.site_name(source['site'])}, with {100 * source['share']:.0f} % of the chance."
    )


def _doubts(source: pd.Series) -> Iterator[str]:
    found = doubts_of(source)
    if ONE_SERIES in found:
        yield f"Warning: it {ONE_SERIES}, and is {source['without_series']:.0f} without that one."
    if ONE_EPISODE in found:
        yield (
            f"Warning: it {ONE_EPISODE}, and is {source['without_episode']:.0f} without "
            f"{source['episode']}."
        )
    if PAST_RECORD in found:
        yield f"Warning: it lies {PAST_RECORD}, which is {source['record']:.0f}."


def _worst_site(results: Results, variable: str) -> str:
    row, sign = extreme_site(results, variable), results.sign(variable)
    verb, extreme = ("passes", "highest") if sign > 0 else ("falls below", "lowest")
    doubts = "".join(f" Warning: {doubt}." for doubt in doubts_of(row))
    return (
        f"Once in 20 years, {variable} {verb} "
        f"{interval(row, 'level', digits_for(row), row['unit'])} at "
        f"{results.site_name(row['site'])}, the {extreme} level of any site.{doubts}"
    )
