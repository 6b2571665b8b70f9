"""Reversible jumps between two-level trees, and updates of their alphas.

The prior is uniform on partitions of the variables into two or more clusters. Every cluster carries
an alpha ~ U(0, 1). A lone variable's cancels out of the likelihood, so it changes no tree's weight.
A split draws the new cluster's alpha from that prior and a merge drops it: the Jacobian is one,
and the proposal's density cancels the prior's.
"""

import math

import numpy as np

from nestmax.arrays import Floats, Ints
from nestmax.jit import compiled, kernel
from nestmax.samplers.trees.nested_logistic import Months, log_likelihood

JUMPS = 12  # proposed in each iteration
_NO_MOVE = -math.inf


@compiled
def run_chain(months: Months, labels: Ints, alpha: Floats, rng: np.random.Generator) -> None:
    """Fill each row from the one before. The last row is working space for proposals."""
    new_labels, new_alpha, variables = labels[-1], alpha[-1], labels.shape[1]
    value = -math.inf
    for row in range(1, len(labels) - 1):
        _copy(labels[row], alpha[row], labels[row - 1], alpha[row - 1])
        for step in range(JUMPS + variables + 3):
            for cluster in range(variables):
                if _size(labels[row], cluster) == 1:  # Its conditional law is the prior.
                    alpha[row, cluster] = 1 - rng.random()
            _copy(new_labels, new_alpha, labels[row], alpha[row])
            if step < JUMPS:
                log_ratio = _jump(new_labels, new_alpha, rng)
            elif step - JUMPS > variables:
                log_ratio = _walk_root_alone(new_labels, new_alpha, rng)
            elif step - JUMPS == variables or _size(new_labels, step - JUMPS) > 1:
                log_ratio = _walk(new_alpha, step - JUMPS, rng)
            else:
                continue
            if log_ratio > _NO_MOVE:
                proposed = log_likelihood(months, new_labels, new_alpha, _clusters(new_labels))
                if math.log(rng.random()) < proposed - value + log_ratio:
                    _copy(labels[row], alpha[row], new_labels, new_alpha)
                    value = proposed


@kernel
def _jump(labels: Ints, alpha: Floats, rng: np.random.Generator) -> float:
    """Change the tree in place. Returns the log of the proposal ratio."""
    kind, clusters = rng.random(), _clusters(labels)
    if kind < 0.4:
        return _split(labels, alpha, clusters, rng)
    if kind < 0.8:
        return _merge(labels, alpha, clusters, rng)
    one = _index(len(labels), rng)
    if kind < 0.9:  # Swap two variables.
        other = _index(len(labels), rng)
        labels[one], labels[other] = labels[other], labels[one]
        return 0.0 if labels[one] != labels[other] else _NO_MOVE
    home = labels[one]  # Move one variable to another cluster.
    labels[one] = (home + 1 + _index(clusters - 1, rng)) % clusters
    return 0.0 if _size(labels, home) else _NO_MOVE


@kernel
def _split(labels: Ints, alpha: Floats, clusters: int, rng: np.random.Generator) -> float:
    """Some, but not all, of one cluster's variables leave to form a new one."""
    cluster = _index(clusters, rng)
    size = _size(labels, cluster)
    if size < 2:
        return _NO_MOVE
    leavers = 1 + _index(2**size - 2, rng)
    for k in range(len(labels)):
        if labels[k] == cluster:
            labels[k] = clusters if leavers % 2 else cluster
            leavers //= 2
    alpha[clusters] = 1 - rng.random()
    return _log_split_ratio(clusters, size)


@kernel
def _merge(labels: Ints, alpha: Floats, clusters: int, rng: np.random.Generator) -> float:
    """One cluster takes in another, whose label passes to the last cluster."""
    if clusters < 3:
        return _NO_MOVE
    host = _index(clusters, rng)
    guest = (host + 1 + _index(clusters - 1, rng)) % clusters
    size = _size(labels, host) + _size(labels, guest)
    for k in range(len(labels)):
        label = host if labels[k] == guest else labels[k]
        labels[k] = guest if label == clusters - 1 else label
    alpha[guest] = alpha[clusters - 1]
    return -_log_split_ratio(clusters - 1, size)


@kernel
def _log_split_ratio(clusters: int, size: int) -> float:
    """A split is one of clusters (2^size - 2), and its merge one of (clusters + 1) clusters."""
    return math.log((2.0**size - 2) / (clusters + 1))


@kernel
def _walk(alpha: Floats, index: int, rng: np.random.Generator) -> float:
    """A step on the logit scale, of a random order of size so that it needs no tuning."""
    old = alpha[index]
    odds = old / (1 - old) * math.exp(2.5 * 0.08 ** rng.random() * rng.standard_normal())
    new = alpha[index] = odds / (1 + odds)
    return math.log(new * (1 - new) / (old * (1 - old))) if 0 < new < 1 else _NO_MOVE


@kernel
def _walk_root_alone(labels: Ints, alpha: Floats, rng: np.random.Generator) -> float:
    """Move the root's alpha, and keep its products with the clusters', which the data pin down."""
    old = alpha[-1]
    log_ratio = _walk(alpha, len(labels), rng)
    for cluster in range(len(labels)):
        if _size(labels, cluster) > 1:
            alpha[cluster] *= old / alpha[-1]
            log_ratio += math.log(old / alpha[-1]) if alpha[cluster] < 1 else _NO_MOVE
    return log_ratio


@kernel
def _index(count: int, rng: np.random.Generator) -> int:
    return int(rng.random() * count)


@kernel
def _clusters(labels: Ints) -> int:
    last = 0
    for label in labels:
        last = max(last, label)
    return last + 1


@kernel
def _size(labels: Ints, cluster: int) -> int:
    size = 0
    for label in labels:
        size += label == cluster
    return size


@kernel
def _copy(labels: Ints, alpha: Floats, from_labels: Ints, from_alpha: Floats) -> None:
    for k in range(len(labels)):
        labels[k] = from_labels[k]
    for k in range(len(alpha)):
        alpha[k] = from_alpha[k]
