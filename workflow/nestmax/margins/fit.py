"""Fit a GEV with trend and season to every series of block maxima."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from nestmax.arrays import Floats
from nestmax.blocks import length_of, years_of
from nestmax.errors import NestmaxError
from nestmax.margins.likelihood import log_likelihood
from nestmax.margins.pooled import fit_pooled
from nestmax.margins.seasonal_scale import LEAST_GAIN, seasonal_gain
from nestmax.margins.seasons import MOST_HARMONICS, Terms
from nestmax.margins.transform import upward
from nestmax.margins.uncertainty import pooled_estimates
from nestmax.margins.unpooled import fit_unpooled
from nestmax.margins.usable import FEWEST_BLOCKS, FITTED, why_unusable
from nestmax.seeds import stream


def fit_dataset(
    maxima: xr.Dataset,
    *,
    pooling: str = "partial",
    harmonics: int = 2,
    trend: bool = True,
    seasonal_scale: bool | str = "auto",
    seed: int = 1,
) -> xr.Dataset:
    """The maxima with their margins. A series that cannot be fitted is NaN, and `status` says why.

    `estimate` gives the unit Frechet values `z`; `centre` and `error_factors` give the draws.
    """
    maxima = maxima[["maximum"]].transpose("month", "variable", "site")
    _check(maxima["maximum"], pooling, harmonics, seasonal_scale)
    months = maxima["month"].values.tolist()
    # Fitted alone, the series keep the paper's constant scale unless the user asks otherwise.
    may_vary = pooling == "partial" if seasonal_scale == "auto" else bool(seasonal_scale)
    terms = Terms.for_blocks(months, int(harmonics), trend, may_vary)
    choose = terms.seasonal_scale and seasonal_scale == "auto"
    fits = [
        _fit_variable(str(name), values, months, terms, pooling, choose, seed)
        for name, values in zip(
            maxima["variable"].values, upward(maxima).transpose(1, 2, 0), strict=True
        )
    ]
    terms = terms.with_scale(any(fit["seasonal_scale"] for fit in fits))
    fits = [_with_coefficients(fit, terms.names()) for fit in fits]
    fitted = xr.concat(fits, "variable").transpose(..., "variable", "site", "coefficient")
    return maxima.assign(fitted.data_vars).assign_attrs(terms.attrs(), pooling=pooling)


def refitted(margins: xr.Dataset, variable: str, without: str, seed: int) -> xr.Dataset:
    """The margins with one variable fitted again, as if the block `without` had not been seen."""
    own, terms = margins.sel(variable=variable), Terms.of(margins)
    months = own["month"].values.tolist()
    values = np.where(own["month"].values == without, np.nan, upward(own).T)
    own_terms = terms.with_scale(bool(own["seasonal_scale"]))
    fit = _fit_variable(variable, values, months, own_terms, margins.attrs["pooling"], False, seed)
    changed = _with_coefficients(fit, terms.names())
    is_own = margins["variable"] == variable
    parts = {name: margins[name].where(~is_own, changed[name]) for name in changed.data_vars}
    return margins.assign(parts)


def _check(maximum: xr.DataArray, pooling: str, harmonics: int, seasonal_scale: bool | str) -> None:
    if pooling not in FEWEST_BLOCKS:
        raise NestmaxError(f"margins: pooling is {pooling!r}; use 'partial' or 'none'.")
    if harmonics not in range(MOST_HARMONICS + 1):
        raise NestmaxError(
            f"margins: harmonics is {harmonics!r}; use a whole number from 0 to {MOST_HARMONICS}."
        )
    if seasonal_scale not in ("auto", True, False):
        raise NestmaxError(
            f"margins: seasonal_scale is {seasonal_scale!r}; use 'auto', True or False."
        )
    if not maximum.size:
        raise NestmaxError("margins: there are no maxima to fit.")
    if np.isinf(maximum.values).any():
        cell = maximum[tuple(np.argwhere(np.isinf(maximum.values))[0])]
        month, variable, site = (cell[name].item() for name in maximum.dims)
        raise NestmaxError(f"{variable} at {site}: the maximum of {month} is infinite.")


def _fit_variable(
    name: str,
    values: Floats,
    months: Sequence[str],
    terms: Terms,
    pooling: str,
    choose_scale: bool,
    seed: int,
) -> xr.Dataset:
    """`values` is site x block."""
    design, block = terms.design(months), length_of(months)
    status = np.array([why_unusable(row, design, pooling, block) or FITTED for row in values], "O")
    usable = status == FITTED
    _check_some_fitted(name, status)
    contents: dict[str, Any] = {}
    if choose_scale:
        contents["seasonal_gain"] = gain = seasonal_gain(values[usable], months, terms)
        terms = terms.with_scale(gain >= LEAST_GAIN)
        design = terms.design(months)
    if pooling == "partial":
        years, rng = np.array(years_of(months)), stream(seed, "margins", name)
        found = pooled_estimates(fit_pooled(values[usable], design), years, rng)
    else:
        found = fit_unpooled(values[usable], design)

    estimate, centre = np.full((2, len(values), len(terms.names())), np.nan)
    factors = np.zeros((len(found.factors), *estimate.shape))
    estimate[usable], centre[usable], factors[:, usable] = found
    failed = np.isnan(estimate[:, 0])
    status[usable & failed] = "the likelihood has no maximum"
    _check_some_fitted(name, status)
    cell = ("site", "coefficient")
    contents |= {
        "z": (("month", "site"), design.gev(estimate).to_frechet(values).T),
        "estimate": (cell, estimate),
        "centre": (cell, centre),
        "error_factors": (("factor", *cell), factors),
        "standard_error": (cell, np.linalg.norm(factors, axis=0) + 0 * estimate),
        "log_likelihood": (
            "site",
            np.where(failed, np.nan, log_likelihood(values, design, estimate)),
        ),
        "status": ("site", status.astype(str)),
        "seasonal_scale": int(terms.seasonal_scale),
    }
    return xr.Dataset(contents, {"coefficient": terms.names()})


def _check_some_fitted(name: str, status: np.ndarray) -> None:
    if FITTED not in status:
        reasons = "; ".join(dict.fromkeys(status))
        raise NestmaxError(f"{name}: no site has a series that can be fitted ({reasons}).")


def _with_coefficients(fit: xr.Dataset, names: list[str]) -> xr.Dataset:
    """A constant scale is a seasonal one whose harmonic is known to be zero."""
    return fit.reindex(coefficient=names, fill_value=0.0)
