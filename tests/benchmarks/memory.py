"""Peak memory, where the system reports it."""

import sys


def peak_megabytes(children=False):
    try:
        import resource
    except ImportError:  # Windows has no such module.
        return float("nan")
    used = resource.getrusage(resource.RUSAGE_CHILDREN if children else resource.RUSAGE_SELF)
    return used.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
