"""`nestmax.fit_margins`, on labelled arrays of time x variable x site."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from nestmax.blocks import length_of
from nestmax.errors import NestmaxError
from nestmax.margins.fit import fit_dataset
from nestmax.margins.gev import Gev
from nestmax.margins.quantiles import predictive_quantile
from nestmax.margins.transform import laws, signs
from nestmax.margins.uncertainty import draw_coefficients
from nestmax.margins.usable import FITTED
from nestmax.seeds import stream

_AXES = ("time", "variable", "site")
_DRAWS = 400
_Z_RANGE = (1 / 36, 1e15)  # Past these, exp(-1/z) is 0 or 1 to rounding.


@dataclass(frozen=True, repr=False)
class Margins:
    """Fitted GEV laws for every variable and site. `fit_margins` makes them."""

    _fitted: xr.Dataset
    _like: xr.DataArray
    _seed: int

    def __repr__(self) -> str:
        status = self._fitted["status"]
        pooling = self._fitted.attrs["pooling"]
        return f"Margins({(status == FITTED).sum().item()} of {status.size} series, {pooling=})"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each variable and site: `status`, which says why it was left out if it was, and
        its coefficients, in the variable's unit."""
        coefficients = self._fitted["estimate"].to_dataset("coefficient")
        columns = self._fitted[["status"]].assign(coefficients.data_vars).reset_coords(drop=True)
        return columns.to_dataframe(["variable", "site"]).reset_index()

    def to_frechet(self, maxima: xr.DataArray) -> xr.DataArray:
        """Put maxima on the unit Frechet scale, which `nestmax.fit` takes.

        Args:
            maxima: time x variable x site, in the fitted units. The times may be new ones.

        Returns:
            An array with the same labels. A series that was left out of the fit gives NaN.

        Example:
            z = margins.to_frechet(maxima)
        """
        ordered = _checked(maxima)
        for axis in _AXES[1:]:
            if unknown := sorted(set(ordered[axis].values) - set(self._fitted[axis].values)):
                raise NestmaxError(f"to_frechet: the {axis} {unknown[0]} has no fitted margins.")
        found, fitted = (length_of(part["time"].values) for part in (ordered, self._like))
        if found != fitted:
            raise NestmaxError(f"to_frechet: these are maxima of {found}s, not of {fitted}s.")
        own = self._fitted.sel(variable=ordered["variable"].values, site=ordered["site"].values)
        z = laws(own, ordered["time"].values).to_frechet(ordered.values * signs(own))
        if (outside := (z == 0) | np.isinf(z)).any():
            message = (
                f"{outside.sum()} maxima lie outside their fitted law, and are put at its end."
            )
            warnings.warn(message, stacklevel=2)
        z = np.where(outside, z.clip(*_Z_RANGE), z)
        return ordered.copy(data=z).rename("z").transpose(*maxima.dims)

    def quantile(self, probability: float) -> xr.DataArray:
        """Each block's predictive quantile, with the margins' uncertainty averaged in.

        Args:
            probability: between 0 and 1. For minima it is that of staying above the level.

        Returns:
            An array labelled like the maxima and in their units, also where a maximum is NaN.

        Example:
            passed = maxima > margins.quantile(0.99)
        """
        if not isinstance(probability, float | np.floating) or not 0 < probability < 1:
            raise NestmaxError(f"quantile: {probability!r} is no probability between 0 and 1.")
        drawn = draw_coefficients(self._fitted, _DRAWS, stream(self._seed, "quantile"))
        levels = np.empty(self._fitted["z"].shape)
        for site in range(levels.shape[2]):
            parts = laws(self._fitted, self._fitted["month"].values, drawn[:, :, site])
            by_cell = (part.swapaxes(1, 2) for part in np.broadcast_arrays(*parts))
            law = Gev(*(part.reshape(-1, _DRAWS, 1) for part in by_cell))
            levels[..., site] = predictive_quantile(law, probability).reshape(levels.shape[:2])
        like = self._like.transpose(*_AXES).copy(data=levels * signs(self._fitted))
        return like.rename("quantile").transpose(*self._like.dims)


def fit_margins(
    maxima: xr.DataArray,
    pooling: str = "partial",
    harmonics: int = 2,
    trend: bool = True,
    *,
    seasonal_scale: bool | str = "auto",
    seed: int = 1,
) -> Margins:
    """Fit a GEV with trend and season to each variable at each site.

    Args:
        maxima: time x variable x site, as from `block_maxima` or `read_maxima`, with NaN where
            missing. `time` holds text: 2014-04 for months, 2014 for years.
        pooling: "partial" lets a variable's sites share their trend, season and shape as far as the
            data allow. "none" fits each series alone, as the paper does.
        harmonics: annual harmonics in the location, from 0 to 5. Years have none.
        trend: whether the location has a linear trend.
        seasonal_scale: whether the scale follows the season. With pooling, "auto" chooses for each
            variable on held-out years; without, it keeps the scale constant.
        seed: for the draws behind `quantile`.

    Returns:
        An object with `to_frechet`, `quantile` and a `table` of the coefficients.

    Example:
        margins = nestmax.fit_margins(maxima)
        z = margins.to_frechet(maxima)
        passed = maxima > margins.quantile(0.99)
    """
    fitted = fit_dataset(
        _checked(maxima).rename(time="month").to_dataset(name="maximum"),
        pooling=pooling,
        harmonics=harmonics,
        trend=trend,
        seasonal_scale=seasonal_scale,
        seed=seed,
    )
    return Margins(fitted, maxima.copy(), seed)


def _checked(maxima: xr.DataArray) -> xr.DataArray:
    if not isinstance(maxima, xr.DataArray) or set(maxima.dims) != set(_AXES):
        found = " x ".join(map(str, getattr(maxima, "dims", [type(maxima).__name__])))
        raise NestmaxError(f"maxima must be a DataArray of time x variable x site, not {found}.")
    for axis in _AXES:
        labels = maxima[axis].to_index()
        if labels.has_duplicates:
            raise NestmaxError(f"maxima: the {axis} {labels[labels.duplicated()][0]} comes twice.")
    return maxima.transpose(*_AXES).astype(float)
