"""Short fits of the dependence to margins that lack some years, or a site."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from nestmax.arrays import Floats
from nestmax.checks.held_out import short_fit
from nestmax.margins.smoothing import site_positions
from nestmax.model.tree import Tree
from nestmax.process import Draws, Model
from nestmax.risk.largest_aqi import Posteriors
from nestmax.risk.scope import aqi_variables
from nestmax.samplers.trees.site_trees import search_sites
from nestmax.seeds import stream

# A backtest averages over the dependence, and that needs far fewer draws than an interval does.
_DRAWS, _TREE_ITERATIONS, _TREE_THIN = 30, 600, 15


@dataclass(frozen=True)
class Refits:
    """With the study's knots, kernel and prior, and its trees by label.

    Each fit starts where the last one of its tree ended.
    """

    knots: Floats
    kernel: str
    tau_max: float
    seed: int
    trees: Mapping[str, str] = field(default_factory=dict)  # `fit` needs none.
    _ends: dict[str, Floats] = field(default_factory=dict, init=False)

    def __call__(self, margins: xr.Dataset, fold: int) -> Posteriors:
        margins = margins.isel(month=margins["z"].notnull().any(["variable", "site"]).values)
        reich_shaby = {name: str(Tree(name)) for name in aqi_variables(margins)}
        texts = dict.fromkeys([*self.trees.values(), *reich_shaby.values()])
        draws = {text: self.fit(text, margins, ("backtest", text, fold)) for text in texts}
        search_seed = int(stream(self.seed, "backtest trees", fold).integers(2**62))
        searches = search_sites(margins, _TREE_ITERATIONS, search_seed)
        return Posteriors(
            {label: draws[text] for label, text in self.trees.items()},
            {name: draws[text] for name, text in reich_shaby.items()},
            {site: search.draws(thin=_TREE_THIN) for site, search in searches.items()},
        )

    def fit(
        self, tree: str, margins: xr.Dataset, task: tuple[object, ...], draws: int = _DRAWS
    ) -> Draws:
        """`task` names the random stream."""
        model = Model(tree, site_positions(margins), self.knots, self.kernel)
        z = np.ascontiguousarray(margins["z"].sel(variable=model.variables).values)
        rng = stream(self.seed, *task)
        vectors = short_fit(model, z, self.tau_max, draws, rng, self._ends.get(tree))
        self._ends[tree] = vectors[-1]
        return [(model, model.theta(vector)) for vector in vectors]
