"""A default fit to simulated networks of the sizes of the Swiss and the US data."""

import time
import warnings

import numpy as np
from designs import compile_first, figure

import nestmax
from nestmax.samplers.diagnostics import ess_and_r_hat

# Sites, years, the region and the knots' spacing in km, alpha, and tau in km.
DESIGNS = {
    "like Swiss rainfall": (79, 47, (100, 80), 11, 0.44, 17),
    "like US temperature": (424, 100, (3900, 2100), 200, 0.57, 208),
}


def simulated(sites, years, region, spacing, alpha, tau):
    rng = np.random.default_rng(1)
    east, north = (np.arange(0, side + spacing / 2, spacing) for side in region)
    model = nestmax.Model(
        "X", rng.uniform(0, region, (sites, 2)), [(x, y) for x in east for y in north]
    )
    return model, model.simulate(nestmax.Parameters({"X": alpha}, {"X": tau}), years, rng)


def timed(model, z, cores):
    compile_first(model, z)
    wall, cpu = time.perf_counter(), time.process_time()
    fit = nestmax.fit(model, z, seed=1, cores=cores).posterior
    draws = np.concatenate([fit["alpha"], fit["tau"]], axis=2)
    return ess_and_r_hat(draws)[0].min(), time.perf_counter() - wall, time.process_time() - cpu


def run():
    warnings.simplefilter("ignore")
    for name, design in DESIGNS.items():
        model, z = simulated(*design)
        ess, wall, cpu = timed(model, z, cores=2)
        yield figure(f"{name}: worst ESS", ess)
        yield figure(f"{name}: rate", ess / cpu, "ESS/s")
        if len(model.sites) < 100:
            yield figure(f"{name}: two cores over one", timed(model, z, cores=1)[1] / wall, "times")
