import numpy as np
import pytest
from matplotlib.text import Text

from nestmax.figures import aqi_quantiles, episode_map, joint_exceedance, margins_qq, risk_map
from nestmax.figures.style import journal_style, render
from nestmax.margins.fit import fit_margins
from nestmax.process import Model, Parameters
from nestmax.risk.maps import predict_risk
from nestmax.risk.return_levels import return_levels
from risk.cases import KNOTS, SITES, TREE, fits, simulated_maxima, true_draws

ODD_NAME = r"<b>=1+1 $\x$"  # would fail to render if it were parsed as mathematics


@pytest.fixture(scope="module")
def margins():
    return fit_margins(simulated_maxima(months=48))


def drawn(module, *arguments):
    """The figure, and all its text."""
    with journal_style():
        figure = module.draw(*arguments)
        assert render(figure, ["png"], dpi=40)[0].startswith(b"\x89PNG")
    return figure, "\n".join(text.get_text() for text in figure.findobj(Text))


def test_quantiles_are_those_of_the_table(margins):
    table = return_levels(margins, *fits(margins), baseline=None, seed=1)
    figure, text = drawn(aqi_quantiles, table, margins, None, {"A": TREE})
    curves = [line for line in figure.axes[0].lines if len(line.get_ydata()) > 2]
    np.testing.assert_array_equal(np.concatenate([c.get_ydata() for c in curves]), table["aqi"])
    assert "over NO₂, O₃ and all sites in 2007-04" in text
    assert "CO: not in the study" in text and "Unhealthy" in text


def test_maps_are_blank_far_from_monitors(margins):
    place = {"name": ODD_NAME, "latitude": 34.0, "longitude": -118.0}
    draws = true_draws(TREE, margins)
    maps = predict_risk(margins, draws, baseline=None, places=[place], grid_size=7, seed=1)
    figure, text = drawn(risk_map, maps)
    image = figure.axes[0].images[0]
    assert image.get_alpha()[0, 0] == 0 and image.get_alpha()[3, 3] == 1
    levels = maps["level"].sel(variable="NO2", years=1, statistic="estimate")
    np.testing.assert_array_equal(image.get_array().ravel(), levels[:-1])
    assert "O₃, 20-year level (ppm)" in text and "AQI > 150" in text
    assert "AQI, median" in drawn(episode_map, maps)[1]
    assert "O₃ and T" in drawn(joint_exceedance, maps)[1]


def test_one_oddly_named_variable_that_is_no_pollutant(margins):
    margins = margins.sel(variable=["T"]).assign_coords(variable=[ODD_NAME])
    draws = [(Model(ODD_NAME, SITES, KNOTS), Parameters({ODD_NAME: 0.5}, {ODD_NAME: 20}))]
    maps = predict_risk(margins, draws, baseline=None, grid_size=3, seed=1)
    table = return_levels(margins, {}, {}, {}, baseline=None, seed=1)
    assert ODD_NAME in drawn(margins_qq, margins)[1]
    assert ODD_NAME in drawn(episode_map, maps)[1]
    assert "there is no AQI" in drawn(risk_map, maps)[1]
    assert "need two variables" in drawn(joint_exceedance, maps)[1]
    assert "no AQI quantiles" in drawn(aqi_quantiles, table, margins, None, {"A": ODD_NAME})[1]
