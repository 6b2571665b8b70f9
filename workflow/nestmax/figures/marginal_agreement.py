"""Each variable's spatial parameters in the joint fit, against its Reich-Shaby fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from nestmax.figures.style import BLACK, BLUE, RED, label, panels
from nestmax.lineup import best_tree, is_tree_label
from nestmax.samplers.posterior import spatial_parameters


def draw(fits: Mapping[str, xr.DataTree], comparison: pd.DataFrame) -> Figure:
    best = best_tree(comparison["model"])
    joint = spatial_parameters(fits[best])
    singles = [spatial_parameters(fit) for name, fit in fits.items() if not is_tree_label(name)]
    reich_shaby = {name: draws for single in singles for name, draws in single.items()}
    figure, axes = panels(2 * len(reich_shaby), 2, 1.0 + 0.9 / len(reich_shaby), sharex=True)
    for row, name in enumerate(reich_shaby):
        for column, kind in enumerate(("product of α", "τ (km)")):
            panel, draws = axes[2 * row + column], joint[name][column].ravel()
            (trace,) = panel.plot(draws, color=BLUE, linewidth=0.3, alpha=0.7, rasterized=True)
            median = panel.axhline(float(np.median(draws)), color=BLACK)
            single = panel.axhline(
                float(np.median(reich_shaby[name][column])), color=RED, ls="--", lw=1.5
            )
            panel.set_title(f"{label(name)}: {kind}", loc="left")
            panel.margins(x=0)
    for panel in axes[-2:]:
        panel.set_xlabel("Draw, chains end to end")
    names = [f"Joint fit, tree {best}", "Its median", "Median of its Reich–Shaby fit"]
    legend = figure.legend([trace, median, single], names, loc="outside lower center", ncols=3)
    legend.get_lines()[0].set_linewidth(1)
    return figure
