"""The picture of the page's first screen: the first panel of `annual_levels`, on its own."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from nestmax.figures.annual_levels import draw_aqi, draw_site, key
from nestmax.figures.style import panels


def draw(
    annual_levels: pd.DataFrame,
    level_sources: pd.DataFrame,
    annual_maxima: pd.DataFrame,
    site_levels: pd.DataFrame,
    margins: xr.Dataset,
) -> Figure:
    figure, (panel,) = panels(height=3.3, width=4.4)
    if annual_levels.empty:
        draw_site(panel, site_levels, str(margins["variable"].values[0]), margins)
    else:
        draw_aqi(panel, annual_levels, level_sources, annual_maxima)
        panel.set_title("The year's worst AQI in the region")
    panel.set_xlabel("Passed once in so many years")
    figure.legend(handles=key(), loc="outside lower center", ncols=3, columnspacing=1.2)
    return figure
