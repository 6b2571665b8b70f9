"""The nested models against a Gaussian copula, on whole held-out blocks and on their upper tail."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logsumexp, softmax
from scipy.stats import binom

from nestmax.arrays import Floats, Ints
from nestmax.checks.comparison import Models
from nestmax.checks.gaussian import fit_gaussian
from nestmax.checks.held_out import Scorer
from nestmax.lineup import GAUSSIAN, STACKED, best_tree
from nestmax.samplers.cells import model_and_z
from nestmax.seeds import stream

WHOLE, TAIL = "whole blocks", "upper tail"
TAIL_PROBABILITY = 0.95
_HIGH = -1 / np.log(TAIL_PROBABILITY)
_TAIL_DRAWS, _TAIL_FIELDS = 25, 200  # draws of a fold's fit, and fields from each

# By model: each block's log score, less that of independence.
Gains = dict[str, Floats]


class Rivals(NamedTuple):
    whole: pd.DataFrame
    tail: pd.DataFrame
    verdicts: pd.DataFrame


def rivals(
    models: Models, scores: xr.Dataset, first_rounds: Sequence[xr.Dataset], scorer: Scorer
) -> Rivals:
    """`scores` are the comparison's, best model first. The rival is fitted on the same folds."""
    z, fold_of = scorer.cells["z"].values, scorer.fold_of
    independent = np.nansum(-2 * np.log(z) - 1 / z, axis=(1, 2))
    models = {_distinct(label): trees for label, trees in models.items()}
    labels = [_distinct(str(label)) for label in scores["model"].values]
    whole = dict(zip(labels, scores["score"].values - independent, strict=True))
    whole[GAUSSIAN] = np.empty(len(z))
    tail = {label: np.empty(len(z)) for label in whole}
    draws = {first.attrs["tree"]: first["draws"].values for first in first_rounds}
    for fold in np.unique(fold_of).tolist():
        held, rng = fold_of == fold, stream(scorer.seed, "upper tail", fold)
        copula = fit_gaussian(z[~held], scorer.cells["sites"].values)
        whole[GAUSSIAN][held] = copula.log_density(z[held])
        tail[GAUSSIAN][held] = tail_gain(z[held], copula.simulate(_TAIL_DRAWS * _TAIL_FIELDS, rng))
        fields = {tree: _fields(scorer, tree, fold, own[fold]) for tree, own in draws.items()}
        for label, trees in models.items():
            joined = {name: part for tree in trees for name, part in fields[tree].items()}
            ordered = np.stack([joined[name] for name in scorer.cells["variable"].values], axis=1)
            tail[label][held] = tail_gain(z[held], ordered)
    best = best_tree(labels)
    verdicts = pd.DataFrame([verdict(WHOLE, best, whole), verdict(TAIL, best, tail)])
    return Rivals(gain_table(whole), gain_table(tail), verdicts)


def tail_gain(z: Floats, simulated: Floats) -> Floats:
    """For each replicate, the log score of how many of its cells pass their 0.95 quantile.

    Counts fall into the classes 0, 1, 2, 3-4, 5-8 and so on. The score is less independence's.
    """
    z, high = z.reshape(len(z), -1), simulated.reshape(len(simulated), -1) > _HIGH
    seen = ~np.isnan(z)
    observed = _size_class((z > _HIGH).sum(axis=1))
    hits = (_size_class(high.astype(np.float32) @ seen.T) == observed).sum(axis=0)
    counts = np.arange(z.shape[1] + 1)[:, None]
    chances = binom.logpmf(counts, seen.sum(axis=1), 1 - TAIL_PROBABILITY)
    independent = logsumexp(chances, axis=0, b=_size_class(counts) == observed)
    return np.log((hits + 0.5) / (len(high) + 1)) - independent


def gain_table(gains: Gains) -> pd.DataFrame:
    """Each model's summed gain and its weight in the best mixture, and then that mixture's gain."""
    logs = np.array(list(gains.values()))
    weights = stacking_weights(logs)
    logs = np.vstack([logs, logsumexp(logs, axis=0, b=weights[:, None])])
    columns = {"gain": logs.sum(axis=1), "se": _error_of_sum(logs), "weight": [*weights, np.nan]}
    return pd.DataFrame({"model": [*gains, STACKED], **columns}).round(3)


def stacking_weights(logs: Floats) -> Floats:
    """The mixture with the best summed log score, by EM. Equal models get equal weights."""
    weights, chances = np.full(len(logs), 1 / len(logs)), softmax(logs, axis=0)
    for _ in range(5000):
        weights = weights * (chances / (weights @ chances)).mean(axis=1)
    return weights


def verdict(question: str, tree: str, gains: Mapping[str, Floats]) -> dict[str, object]:
    """The tree's gain less the Gaussian's, block by block. Under two standard errors is a tie."""
    gaps = gains[tree] - gains[GAUSSIAN]
    gap, error = round(gaps.sum(), 3), round(float(_error_of_sum(gaps)), 3)
    better = "tie" if abs(gap) <= 2 * error else tree if gap > 0 else GAUSSIAN
    return {"question": question, "model": tree, "difference": gap, "se": error, "better": better}


def _distinct(label: str) -> str:
    """A user's tree may be labelled like one of the rows that are added here."""
    return f"{label} (tree)" if label in (GAUSSIAN, STACKED) else label


def _fields(scorer: Scorer, tree: str, fold: int, vectors: Floats) -> dict[str, Floats]:
    """By variable, field x site, from the posterior predictive law of one fold's fit."""
    model = model_and_z(scorer.cells, tree)[0]
    rng = stream(scorer.seed, "upper tail", tree, fold)
    chosen = vectors[np.linspace(0, len(vectors) - 1, _TAIL_DRAWS).astype(int)]
    fields = [model.simulate(model.theta(v), _TAIL_FIELDS, rng) for v in chosen]
    return dict(zip(model.variables, np.concatenate(fields).swapaxes(0, 1), strict=True))


def _size_class(counts: Ints) -> Floats:
    return np.where(counts < 2, counts, 1 + np.ceil(np.log2(np.maximum(counts, 1))))


def _error_of_sum(values: Floats) -> Floats:
    return values.std(axis=-1, ddof=1) * np.sqrt(values.shape[-1])
