"""The collapsed sampler's ESS per CPU second, over five seeds."""

import numpy as np
from designs import figure, like_los_angeles, paper_t2, speed


def run():
    for name, case in {"T2": paper_t2(), "like Los Angeles": like_los_angeles()}.items():
        rates = [np.divide(*speed(*case, 5000, seed)) for seed in range(1, 6)]
        yield figure(f"{name}, median of five seeds", np.median(rates), "ESS/s")
        yield figure(f"{name}, slowest seed", min(rates), "ESS/s")
