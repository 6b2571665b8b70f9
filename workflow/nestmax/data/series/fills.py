"""Numbers that stand for a missing reading, told from readings that happen to look like them."""

import numpy as np

from nestmax.arrays import Bools, Floats

# No instrument reads these.
CERTAIN = (
    *(-99.0, -99.9, -99.99, -99.999, -999.0, -999.9, -999.99, -999.999, -9999.0, -9999.9),
    *(-9999.99, -99999.0, -99999.9, -999999.0, -32767.0, -32768.0, -8888.0, -7777.0),
)
# These can be readings, so the rest of their series decides.
DOUBTFUL = (
    *(-9.0, -9.9, -9.99, -9.999, -9.9999, 9.999, 9.9999, 99.0, 99.9, 99.99, 99.999, 999.0, 999.9),
    *(999.99, 999.999, 9999.0, 9999.9, 9999.99, 99999.0, 99999.9, 999999.0, 32767.0),
)
_PILE = 5


def certain_fills(values: Floats, listed: tuple[float, ...]) -> Bools:
    if not listed and values.min() > max(CERTAIN):
        return np.zeros(len(values), dtype=bool)
    return np.isin(values, CERTAIN + listed)


def likely_fills(values: Floats, is_concentration: bool) -> Bools:
    """Of one monitor's values without the certain fills, those that stand apart as fills do."""
    is_doubtful = np.isin(values, DOUBTFUL)
    others = values[~is_doubtful]
    candidates, counts = np.unique(values[is_doubtful], return_counts=True)
    fills = [
        candidate
        for candidate, count in zip(candidates.tolist(), counts.tolist(), strict=True)
        if _is_fill(candidate, count, others, is_concentration)
    ]
    return np.isin(values, fills)


def _is_fill(candidate: float, count: int, others: Floats, is_concentration: bool) -> bool:
    decimals = len(f"{candidate:.10g}".partition(".")[2])
    if not len(others):
        return candidate >= 999 or decimals >= 3
    # It has digits that the instrument does not give: 9.999 among whole numbers or tenths.
    if decimals >= 2 and np.array_equal(others.round(decimals - 1), others):
        return True
    if candidate < 0:
        # Rain and the like rest on zero, where a temperature passes through it.
        rests_on_zero = others.min() == 0 and (others == 0).mean() >= 0.2
        can_be_negative = not (is_concentration or rests_on_zero or decimals >= 3)
        return not can_be_negative and candidate < 2 * min(others.min(), 0)
    if candidate >= 9999:
        neighbours = (np.abs(others - candidate) <= 0.02 * candidate).sum()
        return candidate > others.max() or count >= max(_PILE, neighbours + 1)
    # One storm may well bring 99 mm, but not two.
    return candidate > 2 * others.max() and (count > 1 or candidate not in (99.0, 99.9))
