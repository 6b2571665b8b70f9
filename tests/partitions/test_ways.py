import math

import numpy as np
import pytest

from nestmax.partitions.ways import log_ways


def table_sizes(items):
    """Those of every partition of so many items."""
    if items == 0:
        yield []
        return
    for sizes in table_sizes(items - 1):
        yield [*sizes, 1]
        for table in range(len(sizes)):
            yield [size + (k == table) for k, size in enumerate(sizes)]


@pytest.mark.parametrize("alpha", [0.02, 0.6, 1.0])
def test_the_recursion_sums_over_every_partition(alpha):
    expected = np.zeros((8, 8))
    for items in range(8):
        for sizes in table_sizes(items):
            weights = (alpha * math.prod(k - alpha for k in range(1, size)) for size in sizes)
            expected[items, len(sizes)] += math.prod(weights)
    np.testing.assert_allclose(np.exp(log_ways(alpha, 7)), expected, rtol=1e-12)
