import pandas as pd
import pytest

from nestmax.samplers.trees.votes import ties_by_vote, tree_ranking

TREES = ["((A,B),C)", "((A,C),B)", "(A,(B,C))", "(A,B,C)"]


def ranking(complete, partial):
    sites = {f"c{n}": row for n, row in enumerate(complete)}
    rows = sites | {f"p{n}": row for n, row in enumerate(partial)}
    table = pd.DataFrame(rows, pd.Index(TREES, name="tree")).rename_axis(columns="site").stack()
    found = tree_ranking(table.rename("probability").reset_index(), sites)
    return found.set_index("tree")["probability"][TREES].tolist()


def test_complete_sites_vote_with_their_mean():
    assert ranking([[1, 0, 0, 0], [0.2, 0.8, 0, 0]], []) == [0.6, 0.4, 0, 0]


def test_sites_that_lack_a_variable_do_not_dilute_the_others():
    lacks_a = [0.3, 0.3, 0.1, 0.3]
    assert ranking([[1, 0, 0, 0]] * 2, [lacks_a] * 7) == [1, 0, 0, 0]
    assert ranking([[0.7, 0.3, 0, 0]], [lacks_a] * 7) == pytest.approx([0.7, 0.3, 0, 0])


def test_such_sites_count_where_they_have_evidence():
    # With votes of 1 for the first tree from the two, the fixed point is (0.5 + 2) / 3.
    assert ranking([[0.5, 0.5, 0, 0]], [[1, 0, 0, 0]] * 2)[0] == pytest.approx(2.5 / 3, abs=1e-6)
    apart = [[0, 1 / 3, 1 / 3, 1 / 3], [1 / 3, 0, 1 / 3, 1 / 3], [0, 0, 1, 0]]
    assert ranking([], apart)[2] == pytest.approx(1)


def test_the_vote_only_breaks_another_rankings_ties():
    ranking = pd.DataFrame({"tree": list("abcd"), "probability": [0.9, 0.1, 0, 0]})
    votes = pd.DataFrame({"tree": list("db"), "probability": [0.7, 0.3]})
    assert ties_by_vote(ranking, votes)["tree"].tolist() == list("abdc")
