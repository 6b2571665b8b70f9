"""Which sites a study uses."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from nestmax.data.geography import Centre, distance_km
from nestmax.data.layouts.site_ids import site_key
from nestmax.data.selection import listing
from nestmax.errors import NestmaxError

SAME_PLACE_KM = 0.1


def named_sites(asked: Iterable[str], places: pd.DataFrame) -> list[str]:
    """The ids that the data use for the sites asked for, in that order."""
    chosen = []
    for name in asked:
        matches = [name] if name in places.index else _alike(name, places.index)
        if not matches:
            raise NestmaxError(
                f"Site {name} has no values in the period; these have: {listing(places.index)}."
            )
        if len(matches) > 1:
            raise NestmaxError(f"Site {name} could be any of {listing(matches)}.")
        if np.isnan(places.latitude[matches[0]]):
            raise NestmaxError(f"Site {name} has no coordinates in any file.")
        chosen += matches
    return chosen


def best_covered(
    months: pd.DataFrame, places: pd.DataFrame, count: int, centre: Centre | None, radius_km: float
) -> list[str]:
    """Up to `count` sites within the radius, sorted by id.

    `months` counts kept months, site by variable. Sites rank by their worst-covered variable, then
    by all variables, then by nearness. Without a centre, the site with the best such set around it
    is the centre.
    """
    places = places.dropna(subset="latitude")
    places = places[months.reindex(places.index).sum(axis=1) > 0]
    if places.empty:
        raise NestmaxError("No site has both coordinates and a month with enough days.")
    worst = months.loc[places.index].min(axis=1).to_numpy()
    total = months.loc[places.index].sum(axis=1).to_numpy()
    latitude, longitude = places.latitude.to_numpy(), places.longitude.to_numpy()

    def around(point: Centre) -> tuple[tuple[bool, int, int, float], list[int]]:
        distance = distance_km(latitude, longitude, point)
        ranked = np.lexsort((distance, -total, -worst))
        best = ranked[distance[ranked] <= radius_km][:count]
        score = (len(best) > 1, worst[best].sum(), total[best].sum(), -distance[best].sum())
        return score, best.tolist()

    centres = [centre] if centre else zip(latitude, longitude, strict=True)
    best = max(map(around, centres), key=lambda found: found[0])[1]
    if len(best) < 2:
        where = f"latitude, longitude {centre}" if centre else "one another"
        raise NestmaxError(
            f"At least two sites with data are needed within {radius_km:g} km of {where}. The "
            f"files hold {listing(places.index)}; widen the radius or name the sites."
        )
    return sorted(places.index[best])


def _alike(name: str, ids: Iterable[str]) -> list[str]:
    return [site for site in ids if site_key(site) == site_key(name)]
