import numpy as np
import pandas as pd
import pytest

from nestmax.data.series.strays import stray_sites


def along_a_line(*x):
    return pd.DataFrame({"x_km": x, "y_km": 0.0}, [f"s{n}" for n in range(len(x))])


@pytest.mark.parametrize(
    ("x", "strays"),
    [
        ((0, 10, 20, 30, 3000), {"s4": 2970}),
        ((*range(0, 80, 10), -900, 4000), {"s8": 900, "s9": 3930}),
        ((0, 10, 20, 30, 95), {}),  # A suburb is no stray...
        ((0, 10, 20, 900, 910, 920), {}),  # ...nor is a second town...
        ((0, 300, 600, 900, 1500), {}),  # ...nor a gap in a wide network.
        ((0, 5000), {}),
        ((), {}),
    ],
)
def test_only_a_few_sites_further_off_than_the_network_is_wide_are_strays(x, strays):
    assert stray_sites(along_a_line(*x)) == strays


def test_a_network_may_cross_the_date_line():
    places = pd.DataFrame({"latitude": -17.0, "longitude": [179, 179.3, 179.6, 179.9, -179.9]})
    assert stray_sites(places) == {}
    assert [*stray_sites(places.assign(latitude=np.r_[-40, [-17.0] * 4]))] == [0]
