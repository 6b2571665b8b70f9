"""The parameters: an alpha for each node of the tree, and a bandwidth tau for each variable.

Samplers hold them as one *vector*: the alphas in the order of the tree's nodes, then the taus in
the order of its variables. Other modules take a vector apart with `split`, and make one with
`join`, so that this order is known here alone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nestmax.arrays import Floats
from nestmax.errors import NestmaxError
from nestmax.model.tree import Tree


@dataclass(frozen=True)
class Parameters:
    """The parameters of a `Model`.

    Args:
        alpha: by node, a number in (0, 1]. The smaller it is, the more dependence the node adds.
        tau: by variable, the kernel's bandwidth in the sites' unit of length.

    Example:
        nestmax.Parameters(alpha={"root": 0.9, "CO": 0.7, "O3": 0.5}, tau={"CO": 20, "O3": 30})
    """

    alpha: Mapping[str, float]
    tau: Mapping[str, float]

    def __post_init__(self) -> None:
        for node, alpha in self.alpha.items():
            if not 0 < alpha <= 1:
                raise NestmaxError(f"{alpha_name(node)} is {alpha}; it must lie in (0, 1].")
        for variable, tau in self.tau.items():
            if not 0 < tau < np.inf:
                raise NestmaxError(
                    f"{tau_name(variable)} is {tau}; it must be positive and finite."
                )


class Vector(NamedTuple):
    """A vector and views of its two parts, for compiled code."""

    whole: Floats
    alpha: Floats
    tau: Floats


def path_products(alpha: Floats, parents: Sequence[int]) -> Floats:
    """Each node's a, the product of the alphas from the root down to it, along the last axis."""
    products = np.array(alpha, dtype=float)
    for node in reversed(range(len(parents) - 1)):
        products[..., node] *= products[..., parents[node]]
    return products


def join(alpha: ArrayLike, tau: ArrayLike) -> np.ndarray:
    """Vectors, along the last axis, from a value for each node and one for each variable."""
    return np.concatenate([alpha, tau], axis=-1)


def split(vectors: np.ndarray, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Views of the alphas and the taus, along the last axis."""
    return vectors[..., :nodes], vectors[..., nodes:]


def new_vector(nodes: int, variables: int) -> Vector:
    whole = np.zeros(nodes + variables)
    return Vector(whole, *split(whole, nodes))


def to_arrays(tree: Tree, theta: Parameters) -> tuple[Floats, Floats]:
    """The alphas and the taus, each in the tree's order."""
    return _in_order(theta.alpha, tree.nodes, "alpha"), _in_order(theta.tau, tree.variables, "tau")


def from_vector(tree: Tree, vector: Floats) -> Parameters:
    alpha, tau = split(vector, len(tree.nodes))
    return Parameters(
        dict(zip(tree.nodes, alpha.tolist(), strict=True)),
        dict(zip(tree.variables, tau.tolist(), strict=True)),
    )


def alpha_name(node: str) -> str:
    return f"alpha[{node}]"


def tau_name(variable: str) -> str:
    return f"tau[{variable}]"


def parameter_names(tree: Tree) -> list[str]:
    """The names of a vector's entries, as ArviZ writes them."""
    return join([*map(alpha_name, tree.nodes)], [*map(tau_name, tree.variables)]).tolist()


def _in_order(values: Mapping[str, float], names: Sequence[str], what: str) -> Floats:
    if set(values) != set(names):
        raise NestmaxError(
            f"{what} needs exactly the keys {', '.join(names)}, "
            f"but has {', '.join(map(str, values)) or 'none'}."
        )
    return np.array([values[name] for name in names], dtype=float)
