"""Time, memory and ESS per second at ten times the months, the sites or the knots."""

import tracemalloc

import numpy as np
from designs import compile_first, figure, speed
from memory import peak_megabytes

from nestmax import Model, Parameters
from nestmax.demo import records as demo
from nestmax.samplers.chain import Chain
from nestmax.samplers.collapsed.adaptation import WARMUP

# months, sites, knots across, knots up, draws
CASES = {
    "base": (30, 10, 5, 4, 1500),
    "10 x months": (300, 10, 5, 4, 1500),
    "10 x sites": (30, 100, 5, 4, 1500),
    "10 x knots": (30, 10, 16, 13, 1500),
    "100 sites, 200 knots, 120 months": (120, 100, 20, 10, 500),
}


def run():
    for name, (months, sites, across, up, draws) in CASES.items():
        rng = np.random.default_rng(1)
        knots = np.stack(np.meshgrid(np.linspace(0, 100, across), np.linspace(0, 75, up)), axis=-1)
        model = Model(demo.TREE, rng.uniform(0, [100, 75], (sites, 2)), knots.reshape(-1, 2))
        z = model.simulate(Parameters(demo.ALPHA, demo.TAU), months, rng)
        compile_first(model, z)
        tracemalloc.start()
        Chain(model, z, rng)
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        ess, seconds = speed(model, z, draws)
        yield figure(f"{name}: an iteration", 1e3 * seconds / (draws + WARMUP), "ms")
        yield figure(f"{name}: a chain's arrays", memory / 2**20, "MB")
        yield figure(f"{name}: speed, from an ESS of {ess:.0f}", ess / seconds, "ESS/s")
    yield figure("peak memory", peak_megabytes(), "MB")
