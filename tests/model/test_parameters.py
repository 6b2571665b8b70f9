import numpy as np
import pytest

from nestmax import Parameters
from nestmax.model import parameters
from nestmax.model.tree import Tree

TREE = Tree.parse("((B,A),C)")
THETA = Parameters(
    {"root": 0.9, "B+A": 0.8, "A": 0.1, "B": 0.2, "C": 0.3}, {"A": 1, "B": 2, "C": 3}
)


def test_a_vector_has_each_value_under_its_name_and_comes_back():
    vector = parameters.to_vector(TREE, THETA).whole
    named = dict(zip(parameters.parameter_names(TREE), vector, strict=True))
    assert (named["alpha[B+A]"], named["alpha[A]"], named["tau[B]"]) == (0.8, 0.1, 2)
    assert parameters.from_vector(TREE, vector) == THETA


def test_the_parts_of_a_vector_are_views_of_it():
    vector = parameters.split(np.zeros(8), len(TREE.nodes), len(TREE.variables))
    vector.whole[:] = parameters.to_vector(TREE, THETA).whole
    assert vector.alpha.tolist() == [0.2, 0.1, 0.3, 0.8, 0.9]
    assert vector.tau.tolist() == [2, 1, 3]


def test_path_products_run_from_the_root():
    a = parameters.path_products(np.array([0.2, 0.1, 0.3, 0.8, 0.9]), TREE.parents)
    assert a == pytest.approx([0.144, 0.072, 0.27, 0.72, 0.9])
