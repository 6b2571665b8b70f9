"""From chains to a labelled fit, and `nestmax.fit`."""

import warnings
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nestmax.arrays import Floats
from nestmax.arviz_layout import as_inference_data
from nestmax.errors import ConvergenceWarning, NestmaxError
from nestmax.files import FORMAT_VERSION
from nestmax.model.parameters import parameter_names, split
from nestmax.process import Model, Seed, check_count
from nestmax.samplers.chain import Chain
from nestmax.samplers.diagnostics import MAX_R_HAT, MIN_ESS, ess_and_r_hat, has_converged
from nestmax.samplers.ensemble import Ensemble, WithBar
from nestmax.samplers.record import sample_stats


def fit(
    model: Model,
    z: ArrayLike,
    chains: int = 4,
    draws: int = 1000,
    seed: Seed = None,
    tau_max: float | str | None = None,
    sampler: str = "collapsed",
    *,
    warmup: int | None = None,
    thin: int | None = None,
    cores: int = 1,
    min_ess: float | None = None,
    max_draws: int = 20_000,
    progress: bool | None = None,
) -> Any:
    """Sample the posterior of a model's alphas and taus.

    The prior is alpha ~ U(0, 1) and tau ~ tau_max Beta(2, 5). Gives a `ConvergenceWarning` unless
    every parameter has R-hat at most 1.01 and a bulk ESS of at least `min_ess`, or else 400.

    Args:
        model: the tree, sites and knots.
        z: unit Frechet values as replicate x variable x site, with NaN in missing cells.
        chains: how many, each from its own dispersed start.
        draws: how many each chain keeps after its warm-up.
        seed: a whole number or a NumPy Generator.
        tau_max: in the sites' unit of length. By default it is half the largest distance between
            sites, and "wide" is twice that distance.
        sampler: "collapsed", or "latent" for the paper's.
        warmup: the iterations in which a chain tunes itself; by default 200, but 100 for one
            variable at 45 sites or more, and 5,000 if latent.
        thin: the iterations to a draw; by default 1, or 20 if latent.
        cores: how many chains run at once. It has no effect on the draws.
        min_ess: if given, the chains go on past `draws` until they converge with this ESS.
        max_draws: the length at which such chains stop in any case.
        progress: whether to show a bar; by default only in a terminal or a notebook.

    Returns:
        What the installed ArviZ works on: `InferenceData`, or from ArviZ 1 a `DataTree`. Its
        posterior has `alpha` as chain x draw x node and `tau` as chain x draw x variable.

    Example:
        idata = nestmax.fit(model, z, seed=1, cores=2, min_ess=400)
        idata.posterior["alpha"].sel(node="root").median()
    """
    counts = {"chains": chains, "draws": draws, "cores": cores, "max_draws": max_draws}
    for name, count in counts.items():
        check_count(count, name)
    if min_ess is not None and not (isinstance(min_ess, Real) and min_ess > 0):
        raise NestmaxError(f"min_ess must be a positive number, not {min_ess!r}.")
    streams = np.random.default_rng(seed).spawn(chains)
    started = [Chain(model, z, rng, sampler, tau_max, warmup, thin) for rng in streams]
    goal, longest = (MIN_ESS, draws) if min_ess is None else (min_ess, max_draws)
    with WithBar(started, cores, progress) as ensemble:
        result = extend_until_converged(ensemble, draws, longest, goal, MAX_R_HAT)
    if not result.attrs["converged"]:
        stats = result["diagnostics"]
        warnings.warn(
            f"The fit of {model.tree} has not converged: the smallest bulk ESS is "
            f"{stats['ess_bulk'].min().item():.0f} and the largest R-hat "
            f"{stats['r_hat'].max().item():.3f}, where at least {goal:g} and at most {MAX_R_HAT} "
            f"are wanted. {'Set min_ess' if min_ess is None else 'Raise max_draws'} to run longer.",
            ConvergenceWarning,
            stacklevel=2,
        )
    del result["diagnostics"]
    return as_inference_data(result)


def as_fit(
    chains: Sequence[Chain], min_ess: float = MIN_ESS, max_r_hat: float = MAX_R_HAT
) -> xr.DataTree:
    """The chains in ArviZ's groups, with their diagnostics."""
    first, model = chains[0], chains[0].model
    draws = np.stack([chain.draws for chain in chains])
    ess, r_hat = ess_and_r_hat(draws)
    attrs = {
        "format_version": FORMAT_VERSION,
        "inference_library": "nestmax",
        "tree": str(model.tree),
        "sampler": first.sampler_name,
        "tau_max": first.tau_max,
        "warmup": first.warmup,
        "thin": first.thin,
        "converged": int(has_converged(ess, r_hat, min_ess, max_r_hat)),
    }
    posterior = _labelled(model, draws).assign_attrs(attrs)
    records = [chain.record for chain in chains]
    warmup = np.stack([chain.warmup_record.draws for chain in chains])
    groups = {
        "/": xr.Dataset(attrs=attrs),
        "posterior": posterior,
        "warmup_posterior": _labelled(model, warmup),
        "sample_stats": sample_stats(records, first.moves, first.trace),
        "constant_data": xr.Dataset(
            {"sites": (("site", "axis"), model.sites), "knots": (("knot", "axis"), model.knots)}
        ),
        "diagnostics": xr.Dataset(
            {"ess_bulk": ("parameter", ess), "r_hat": ("parameter", r_hat)},
            {"parameter": parameter_names(model.tree)},
        ),
    }
    return xr.DataTree.from_dict(groups)


def _labelled(model: Model, draws: Floats) -> xr.Dataset:
    alpha, tau = split(draws, len(model.nodes))
    return xr.Dataset(
        {
            "alpha": (("chain", "draw", "node"), alpha),
            "tau": (("chain", "draw", "variable"), tau),
        },
        {
            "chain": np.arange(draws.shape[0]),
            "draw": np.arange(draws.shape[1]),
            "node": model.nodes,
            "variable": model.variables,
        },
    )


def extend_until_converged(
    ensemble: Ensemble[Chain], draws: int, max_draws: int, min_ess: float, max_r_hat: float
) -> xr.DataTree:
    """The fit says whether `max_draws` sufficed."""
    for _ in ensemble.lengthen(draws, max_draws):
        result = as_fit(ensemble.chains, min_ess, max_r_hat)
        if result.attrs["converged"]:
            break
    return result
