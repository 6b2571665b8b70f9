"""Where risk is predicted: a grid over the monitors, and the user's own places."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial.distance import cdist

from nestmax.data.geography import Centre, project, unproject
from nestmax.errors import NestmaxError
from nestmax.margins.smoothing import site_positions

_LEAST_SPACING = 5.0  # km
_REACH = 1.5  # in spacings of the monitors


def centre_of(dataset: xr.Dataset) -> Centre | None:
    """Where x and y are zero; None for a network that is placed in km."""
    attrs = dataset.attrs
    return (
        (attrs["centre_latitude"], attrs["centre_longitude"])
        if "centre_latitude" in attrs
        else None
    )


def lay_out(margins: xr.Dataset, places: Sequence[Mapping[str, Any]], size: int) -> xr.Dataset:
    """Points: a size x size grid, row by row from the south-west, then the places.

    `distance` is that to the nearest monitor of each variable. Beyond the attribute `reach_km` a
    prediction says little more than the regional average does.
    """
    if not isinstance(size, int | np.integer) or size < 2:
        raise NestmaxError(f"maps: grid_size is {size!r}; use a whole number of at least 2.")
    for number, place in enumerate(places, 1):
        _check_place(place, number)
    names = [str(place["name"]) for place in places]
    if twice := [name for name in names if names.count(name) > 1]:
        raise NestmaxError(f"places: {twice[0]} is listed twice.")

    sites = site_positions(margins)
    centre = centre_of(margins)
    if places and not centre:
        raise NestmaxError("places: the sites are placed in km, so a latitude has no meaning here.")
    neighbours = np.sort(cdist(sites, sites), axis=1)[:, min(1, len(sites) - 1)]
    reach = _REACH * max(float(np.median(neighbours)), _LEAST_SPACING)
    across, up = np.linspace(sites.min(axis=0) - reach, sites.max(axis=0) + reach, size).T
    xy = np.column_stack([np.tile(across, size), np.repeat(up, size)])
    latitude, longitude = unproject(xy, centre) if centre else np.full(xy.T.shape, np.nan)
    if places and centre:
        listed = np.array([[place["latitude"], place["longitude"]] for place in places], float).T
        xy = np.vstack([xy, project(listed[0], listed[1], centre)])
        latitude, longitude = np.r_[latitude, listed[0]], np.r_[longitude, listed[1]]

    distances, measured = cdist(xy, sites), margins["z"].notnull().any("month").values
    nearest = [distances[:, seen].min(axis=1, initial=np.inf) for seen in measured]
    coords = {
        "variable": margins["variable"].values,
        "place": ("point", np.array([""] * size**2 + names)),
        "latitude": ("point", latitude),
        "longitude": ("point", longitude),
        "x": ("point", xy[:, 0]),
        "y": ("point", xy[:, 1]),
        "site": margins["site"].values,
        "site_x": ("site", sites[:, 0]),
        "site_y": ("site", sites[:, 1]),
    }
    attrs = {key: value for key, value in margins.attrs.items() if key.startswith("centre_")}
    return xr.Dataset(
        {
            "distance": (("variable", "point"), np.array(nearest)),
            "measured": (("variable", "site"), measured),
        },
        coords,
        attrs | {"grid_size": size, "reach_km": reach},
    )


def _check_place(place: Mapping[str, Any], number: int) -> None:
    if not str(place.get("name") or "").strip():
        raise NestmaxError(f"places: entry {number} has no name.")
    for key, limit in (("latitude", 90), ("longitude", 180)):
        value = place.get(key)
        if not isinstance(value, Real) or not -limit <= float(value) <= limit:
            raise NestmaxError(
                f"places: the {key} of {place['name']} is {value!r}; "
                f"it must be a number from -{limit} to {limit}."
            )
