"""The study's figures, made small enough to embed, with their titles and alternative text."""

import base64
import io
from collections.abc import Mapping
from typing import Any, NamedTuple

from jinja2 import Template
from PIL import Image

_WIDEST, _QUALITY = 1200, 72  # pixels, and WebP's scale to 100
_SHOWN_DPI = 115  # Every figure is shown at this scale, so that all their text is of one size.

# By figure: its title, and what kind of picture it is, for someone who cannot see it.
_DESCRIPTIONS = {
    "overview": ("Levels by return period", "a curve with its interval, and a dot for each year"),
    "annual_levels": ("Levels of each variable", "curves with intervals, and a dot for each year"),
    "risk_map": ("Levels in the baseline period", "a row of maps for each variable"),
    "episode_map": ("The worst episode", "maps of its median and range, for each variable"),
    "joint_exceedance": ("Two variables extreme at once", "a map of the chance, and a curve"),
    "aqi_quantiles": ("Quantiles of the largest AQI", "a curve for each model of dependence"),
    "tree_probabilities": ("Each site's trees", "a grid of probabilities, and the leading trees"),
    "spatial_trees": ("Trees of the spatial model", "bars of probability, beside the sites' vote"),
    "posterior_trees": ("The fitted trees", "diagrams with an alpha at each node"),
    "extremal_coefficients": ("Dependence by distance", "observed and fitted points for pairs"),
    "model_comparison": ("Held-out scores", "each model's gap to the first, with error bars"),
    "predictive_checks": ("Predictive checks", "observed statistics against the model's bands"),
    "margins_qq": ("The fit of the margins", "observed against fitted quantiles"),
    "marginal_agreement": ("Joint against single fits", "the sampler's draws for each variable"),
    "site_map": ("The sites", "a map of the monitors and the model's knots"),
    "data_coverage": ("Coverage", "a strip for each series that shows where it has values"),
    "tree_two_layers": ("A tree of two layers", "a diagram of a root and its variables"),
    "tree_three_layers": ("A tree of three layers", "a diagram of a root, clusters and variables"),
    "dependence_fields": ("Simulated fields", "three maps of dependence above three of values"),
    "simulation_trees": ("The simulated trees", "two diagrams with their true parameters"),
    "traces_two_layers": ("Chains for T1", "traces and autocorrelations of each alpha"),
    "traces_three_layers": ("Chains for T2", "traces and autocorrelations of each alpha"),
    "starting_values": ("Chains from dispersed starts", "traces of the warm-up"),
}


class Picture(NamedTuple):
    name: str
    title: str
    alt: str
    caption: str
    webp: str  # in base64
    width: int
    height: int


def picture(name: str, png: bytes, caption: str, terms: Mapping[str, Any]) -> Picture:
    """`caption` is a template of the `terms`."""
    original, file = Image.open(io.BytesIO(png)), io.BytesIO()
    dpi, image = original.info.get("dpi", [_SHOWN_DPI])[0], original.convert("RGB")
    width, height = (round(side * _SHOWN_DPI / dpi) for side in image.size)
    image.thumbnail((_WIDEST, 4 * _WIDEST), Image.Resampling.LANCZOS)
    image.save(file, "webp", quality=_QUALITY)
    title, kind = _DESCRIPTIONS[name]
    text = " ".join(Template(caption).render(terms).split())
    webp = base64.b64encode(file.getvalue()).decode()
    return Picture(name, title, f"{title}: {kind}.", text, webp, width, height)
