"""What chains over trees say: probabilities, their errors, and whether to trust them."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from nestmax.arrays import Bools, Floats, Ints
from nestmax.notices import UNCONVERGED
from nestmax.samplers.diagnostics import ess_and_r_hat, mean_error
from nestmax.samplers.trees.labels import every_tree, tree_of

LARGEST_ERROR, LARGEST_R_HAT = 0.015, 1.05
_FEWEST_ITERATIONS = 100


class SpatialTrees:
    """`labels` are chain x iteration x variable, and `parameters` those that every tree has."""

    def __init__(self, variables: Sequence[str], labels: Ints, parameters: Floats) -> None:
        self.variables = list(variables)
        seen, visits = np.unique(labels.reshape(-1, len(variables)), axis=0, return_inverse=True)
        names = sorted(str(tree_of(variables, tree)) for tree in every_tree(len(variables)))
        number = np.array([names.index(str(tree_of(variables, tree))) for tree in seen])
        visited = number[visits.ravel()].reshape(labels.shape[:2])
        shares = [np.bincount(chain, minlength=len(names)) / len(chain) for chain in visited]
        errors = np.zeros(len(names))
        errors[np.unique(number)] = [_error(visited == tree) for tree in np.unique(number)]
        index = pd.Index(names, name="tree")
        probabilities = pd.Series(np.mean(shares, axis=0), index, name="probability")
        self.probabilities = probabilities.sort_values(ascending=False, kind="stable")
        self.mc_error = pd.Series(errors, index, name="mc_error")[self.probabilities.index]
        self.by_chain = pd.DataFrame(np.transpose(shares), index).loc[self.probabilities.index]

        self._shared = labels[..., None] == labels[..., None, :]
        self.together = pd.DataFrame(self._shared.mean(axis=(0, 1)), self.variables, self.variables)
        self.iterations, self.r_hat = labels.shape[1], float(ess_and_r_hat(parameters)[1].max())
        self.converged = not self.fault
        self.probabilities.attrs["converged"] = self.together.attrs["converged"] = self.converged

    def __repr__(self) -> str:
        title = "Spatial trees" + ("" if self.converged else f" ({UNCONVERGED}: {self.fault})")
        return f"{title}\n{self.table().head(6).to_string(index=False)}"

    @property
    def fault(self) -> str:
        """Why the chains count as not mixed; empty if they have."""
        if self.iterations < _FEWEST_ITERATIONS:
            return f"there are under {_FEWEST_ITERATIONS} iterations"
        if (error := self.mc_error.max()) > LARGEST_ERROR:
            return f"a probability has a Monte Carlo error of {error:.3f}, over {LARGEST_ERROR}"
        if not self.r_hat <= LARGEST_R_HAT:
            return f"a parameter has an R-hat of {self.r_hat:.3f}, over {LARGEST_R_HAT}"
        return ""

    def table(self) -> pd.DataFrame:
        return pd.concat([self.probabilities, self.mc_error], axis=1).round(4).reset_index()

    def pair_table(self) -> pd.DataFrame:
        rows = [
            (self.variables[j], self.variables[k], shared.mean(), _error(shared))
            for j, k in combinations(range(len(self.variables)), 2)
            for shared in [self._shared[..., j, k]]
        ]
        columns = ["variable_1", "variable_2", "probability", "mc_error"]
        return pd.DataFrame(rows, columns=columns).round(4)

    def convergence_table(self) -> pd.DataFrame:
        row = {
            "model": "spatial trees",
            "chains": self.by_chain.shape[1],
            "iterations": self.iterations,
            "max_mc_error": self.mc_error.max(),
            "max_gap": np.ptp(self.by_chain.to_numpy(), axis=1).max(),
            "max_r_hat": self.r_hat,
            "converged": self.converged,
        }
        return pd.DataFrame([row]).round(4)


def _error(visits: Bools) -> float:
    """Of a share of the iterations: by their autocorrelation or the chains' spread, if larger."""
    chains, length = visits.shape
    between = visits.mean(axis=1).std(ddof=1) / np.sqrt(chains) if chains > 1 else 0.0
    return max(mean_error(visits.astype(float)) if length > 7 else np.nan, float(between))
