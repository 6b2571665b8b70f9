"""The maxima of three dense real networks, where the folder of real files is at hand."""

import nestmax
from shared_files import PROJECT

NETWORKS = PROJECT.parent / "shared/data/networks"
READY_MADE = {
    "Swiss rainfall": ("swiss-rainfall", "maxima.csv"),
    "US summer maxima": ("us-temperature", "summer_max.csv"),
}


def real_maxima(name):
    if name in READY_MADE:
        folder, file = READY_MADE[name]
        stations = NETWORKS / folder / "stations.csv"
        return nestmax.read_maxima(
            NETWORKS / folder / file, stations=stations, variable_of={"*": "X"}
        )
    days = nestmax.read_daily(NETWORKS / "california", variables=["O3"])
    return nestmax.block_maxima(days[days["longitude"] < -100])  # One county lies in Connecticut.
