"""Each variable's spatial parameters in the joint fit, against its fit alone."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from nestmax.figures.style import BLACK, BLUE, RED, label, panels
from nestmax.lineup import is_tree_label
from nestmax.samplers.posterior import spatial_parameters


def draw(fits: dict[str, xr.DataTree], comparison: pd.DataFrame) -> Figure:
    best = next(filter(is_tree_label, comparison["model"]))
    joint = spatial_parameters(fits[best])
    singles = [spatial_parameters(fit) for name, fit in fits.items() if not is_tree_label(name)]
    alone = {name: draws for single in singles for name, draws in single.items()}
    figure, axes = panels(2 * len(alone), 2, 1.0 + 0.9 / len(alone), sharex=True)
    for row, name in enumerate(alone):
        for column, kind in enumerate(("product of α", "τ (km)")):
            panel, draws = axes[2 * row + column], joint[name][column].ravel()
            (trace,) = panel.plot(draws, color=BLUE, linewidth=0.3, alpha=0.7, rasterized=True)
            median = panel.axhline(float(np.median(draws)), color=BLACK)
            single = panel.axhline(
                float(np.median(alone[name][column])), color=RED, ls="--", lw=1.5
            )
            panel.set_title(f"{label(name)}: {kind}", loc="left")
            panel.margins(x=0)
    for panel in axes[-2:]:
        panel.set_xlabel("Draw, chains end to end")
    names = [f"Joint fit, tree {best}", "Its median", "Median of the variable alone"]
    legend = figure.legend([trace, median, single], names, loc="outside lower center", ncols=3)
    legend.get_lines()[0].set_linewidth(1)
    return figure
