"""Bayesian nested multivariate max-stable processes, for air pollution extremes."""

import time
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"
IMPORTED_AT = time.time_ns()  # A file that is newer may not hold the code that is running.
__all__ = [
    "ConvergenceWarning",
    "DataWarning",
    "Model",
    "NestmaxError",
    "Parameters",
    "aqi",
    "block_maxima",
    "fit",
    "fit_margins",
    "open_study",
    "place_knots",
    "read_daily",
    "read_maxima",
    "select_spatial_trees",
    "select_trees",
]

# Loaded on first use, so that a job imports only what it needs.
_HOMES = {
    "ConvergenceWarning": "errors",
    "DataWarning": "errors",
    "Model": "process",
    "NestmaxError": "errors",
    "Parameters": "process",
    "aqi": "risk.aqi",
    "block_maxima": "data.series.maxima",
    "fit": "inference.public",
    "fit_margins": "annual.public",
    "open_study": "stored",
    "place_knots": "inference.knots",
    "read_daily": "data.daily",
    "read_maxima": "data.daily",
    "select_spatial_trees": "samplers.spatial.search",
    "select_trees": "samplers.trees.tree_search",
}

if TYPE_CHECKING:
    from nestmax.annual.public import fit_margins
    from nestmax.data.daily import read_daily, read_maxima
    from nestmax.data.series.maxima import block_maxima
    from nestmax.errors import ConvergenceWarning, DataWarning, NestmaxError
    from nestmax.inference.knots import place_knots
    from nestmax.inference.public import fit
    from nestmax.process import Model, Parameters
    from nestmax.risk.aqi import aqi
    from nestmax.samplers.spatial.search import select_spatial_trees
    from nestmax.samplers.trees.tree_search import select_trees
    from nestmax.stored import open_study


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nestmax' has no attribute {name!r}")
    return getattr(import_module(f"nestmax.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
