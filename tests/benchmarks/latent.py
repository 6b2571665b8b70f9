"""The collapsed sampler against the paper's, on its T2 design. Takes about an hour."""

import sys
import time

import numpy as np
from designs import compile_first, figure, paper_t2, speed

from nestmax.samplers.chain import Chain
from nestmax.samplers.diagnostics import ess_and_r_hat

ENOUGH_ESS = 50


def run():
    model, z = paper_t2()
    compile_first(model, z, "latent")
    start = time.process_time()
    chain, ess = Chain(model, z, np.random.default_rng(1), "latent", warmup=30_000, thin=100), 0
    while not ess >= ENOUGH_ESS:
        chain.run(len(chain.draws) + 500)
        ess = ess_and_r_hat(chain.draws[None])[0].min()
        seconds = time.process_time() - start
        print(f"{chain.iterations:,} iterations, {seconds:.0f} s, ESS {ess:.1f}", file=sys.stderr)
    collapsed = np.divide(*speed(model, z, 20_000))
    yield figure("latent, iterations", chain.iterations)
    yield figure("latent, CPU time", seconds, "s")
    yield figure("latent, worst ESS", ess)
    yield figure("collapsed", collapsed, "ESS/s")
    yield figure("collapsed over latent", collapsed / (ess / seconds), "times")
