"""The law of the largest AQI over pollutants and sites, under each model of dependence.

The largest AQI is at most a level exactly when every cell is below that level's concentration.
With those concentrations as unit Frechet values z, its probability is exp(-V(z)).
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nestmax.arrays import Floats
from nestmax.errors import NestmaxError
from nestmax.margins.seasons import month_numbers
from nestmax.process import Draws
from nestmax.risk.aqi import POLLUTANTS, aqi, concentration_above

RIVALS = ("reich_shaby", "tm_mcmc", "independent")
_LEAST_Z = 1e-3  # exp(-1/z) is zero in floating point from here down


def aqi_variables(margins: xr.Dataset) -> list[str]:
    """The variables that the AQI is defined on, in the dataset's order."""
    omitted = aqi_omissions(margins)
    names = map(str, margins["variable"].values)
    return [name for name in names if name in POLLUTANTS and name not in omitted]


def aqi_omissions(margins: xr.Dataset) -> dict[str, str]:
    """Each pollutant of the AQI that cannot be used, and why."""
    reasons = {}
    for name, (unit, average) in POLLUTANTS.items():
        if name not in margins["variable"].values:
            reasons[name] = "not in the study"
            continue
        found = margins[["unit", "average"]].sel(variable=name)
        if found["unit"].item() != unit or found["average"].item() not in (average, ""):
            reasons[name] = f"not {average} values in {unit}"
    return reasons


def baseline_month(months: ArrayLike, chosen: str | None = None) -> str:
    """`chosen`, once checked; or the paper's April 2009 for its period; or the middle April."""
    names = [str(month) for month in np.asarray(months)]
    if chosen is not None:
        month_numbers([chosen])
        if chosen not in names:
            raise NestmaxError(
                f"baseline {chosen} is outside the period {names[0]} to {names[-1]}."
            )
        return chosen
    if (names[0], names[-1]) == ("2006-01", "2015-12"):
        return "2009-04"
    candidates = [month for month in names if month.endswith("-04")] or names
    return candidates[(len(candidates) - 1) // 2]


def largest_aqi(values: Floats, variables: Sequence[str], standard: int) -> Floats:
    """Over the pollutants along the second axis; NaN where none has a value."""
    return np.fmax.reduce([aqi(name, values[:, k], standard) for k, name in enumerate(variables)])


def concentrations(levels: ArrayLike, variables: Sequence[str], standard: int) -> Floats:
    """Level x variable: where the AQI passes each level."""
    return np.column_stack([concentration_above(name, levels, standard) for name in variables])


class Part(NamedTuple):
    """A fitted model, and which of the dataset's sites are its sites."""

    draws: Draws
    sites: list[int]


class Dependence:
    """Parts that are independent of each other. A cell in none of them is independent of all.

    Levels z are replicate x variable x site, over `variables`; NaN and inf cells are left out.
    """

    def __init__(self, parts: Sequence[Part], variables: list[str], site_count: int) -> None:
        self.variables = variables
        self.parts = []
        self.alone = np.ones((len(variables), site_count), dtype=bool)
        for part in parts:
            rows = [k for k, name in enumerate(variables) if name in part.draws[0][0].variables]
            if rows:
                self.parts.append(part)
                self.alone[np.ix_(rows, part.sites)] = False

    def predictive(self, z: Floats) -> Floats:
        """P(Z <= z), averaged over all posterior draws."""
        probability = self._alone(z)
        for part in self.parts:
            draws = range(len(part.draws))
            probability *= np.mean([self._given_draw(z, part, draw) for draw in draws], axis=0)
        return probability

    def at_draw(self, z: Floats, position: float) -> Floats:
        """P(Z <= z) for the draw that lies at `position`, from 0 to 1, along each posterior."""
        probability = self._alone(z)
        for part in self.parts:
            probability *= self._given_draw(z, part, int(position * len(part.draws)))
        return probability

    def _alone(self, z: Floats) -> Floats:
        return np.exp(-np.nansum(1 / z[:, self.alone].clip(_LEAST_Z), axis=1))

    def _given_draw(self, z: Floats, part: Part, draw: int) -> Floats:
        model, theta = part.draws[draw]
        cells = np.full((len(z), len(model.variables), len(part.sites)), np.nan)
        for k, name in enumerate(model.variables):
            if name in self.variables:
                cells[:, k] = z[:, self.variables.index(name), part.sites]
        return np.exp(-model.exponent(cells.clip(_LEAST_Z), theta))


def models_of_dependence(
    margins: xr.Dataset,
    nested: Mapping[str, Draws],
    alone: Mapping[str, Draws],
    by_site: Mapping[str, Draws],
) -> dict[str, Dependence]:
    """Each nested model and the three rivals, over the AQI's pollutants."""
    variables, sites = aqi_variables(margins), [str(site) for site in margins["site"].values]
    if taken := set(nested) & set(RIVALS):
        raise NestmaxError(f"trees: the label {min(taken)} belongs to another model; rename it.")
    if missing := [name for name in variables if name not in alone]:
        raise NestmaxError(f"AQI: there is no Reich-Shaby fit for {', '.join(missing)}.")
    if unknown := [site for site in by_site if site not in sites]:
        raise NestmaxError(f"AQI: site {unknown[0]} has trees but no margins.")

    def part(label: str, draws: Draws, own_sites: Sequence[str]) -> Part:
        check_draws(draws, len(own_sites), label)
        return Part(draws, [sites.index(site) for site in own_sites])

    parts = {label: [part(label, draws, sites)] for label, draws in nested.items()}
    parts["reich_shaby"] = [part(name, alone[name], sites) for name in variables]
    parts["tm_mcmc"] = [part(site, draws, [site]) for site, draws in by_site.items()]
    parts["independent"] = []
    return {label: Dependence(some, variables, len(sites)) for label, some in parts.items()}


def check_draws(draws: Draws, site_count: int, label: str) -> None:
    if not draws:
        raise NestmaxError(f"The fit of {label} has no posterior draws.")
    if (found := len(draws[0][0].sites)) != site_count:
        raise NestmaxError(f"The fit of {label} has {found} sites, not {site_count}.")
