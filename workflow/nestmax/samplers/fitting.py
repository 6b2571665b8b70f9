"""From chains to a labelled fit, and `nestmax.fit`."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nestmax.arrays import Floats
from nestmax.arviz_layout import as_inference_data
from nestmax.errors import ConvergenceWarning
from nestmax.files import FORMAT_VERSION
from nestmax.model.parameters import parameter_names, split
from nestmax.process import Model, Seed, check_count
from nestmax.samplers.chain import Chain
from nestmax.samplers.diagnostics import MAX_R_HAT, MIN_ESS, ess_and_r_hat, has_converged
from nestmax.samplers.record import sample_stats

if TYPE_CHECKING:
    from nestmax.samplers.checkpoints import Supervisor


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
) -> Any:
    """Sample the posterior of alpha and tau, given z as replicate x variable x site.

    Each chain starts from its own dispersed point, adapts for `warmup` iterations, and then keeps
    `draws` draws, one in `thin` iterations. `sampler` is "collapsed", or "latent" for the paper's.
    The prior is alpha ~ U(0, 1) and tau ~ tau_max Beta(2, 5); tau_max defaults to half the largest
    distance between sites, and "wide" is twice that distance. Warns if the chains have not
    converged.

    Returns what the installed ArviZ works on: `InferenceData`, or from ArviZ 1 a `DataTree`.
    """
    check_count(chains, "chains")
    check_count(draws, "draws")
    streams = np.random.default_rng(seed).spawn(chains)
    result = as_fit(
        [Chain(model, z, rng, sampler, tau_max, warmup, thin).run(draws) for rng in streams]
    )
    if not result.attrs["converged"]:
        stats = result["diagnostics"]
        warnings.warn(
            f"The fit of {model.tree} has not converged: the smallest bulk ESS is "
            f"{stats['ess_bulk'].min().item():.0f} and the largest R-hat "
            f"{stats['r_hat'].max().item():.3f}, where at least {MIN_ESS} and at most {MAX_R_HAT} "
            "are wanted. Ask for more draws.",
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
        "sample_stats": sample_stats(records, first.moves, first.sampler.TRACE),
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
    supervisor: "Supervisor", draws: int, max_draws: int, min_ess: float, max_r_hat: float
) -> xr.DataTree:
    """Lengthen the chains by half at a time, up to the cap. The fit says whether that sufficed."""
    while True:
        supervisor.run(draws)
        # Resumed chains can be further along, and must take the decisions that they took before.
        if all(len(chain.draws) == draws for chain in supervisor.chains):
            result = as_fit(supervisor.chains, min_ess, max_r_hat)
            if result.attrs["converged"] or draws >= max_draws:
                return result
        draws = min(draws + draws // 2, max_draws)
