"""Gaps in a price index."""

import numpy as np


def bridged(values: np.ndarray) -> tuple[np.ndarray, int]:
    """`values` from the first to the last known, a line across each gap, and the blanks after."""
    seen = np.flatnonzero(np.isfinite(values))
    if len(seen) == len(values) > 0:
        return np.array(values, dtype=float), 0
    whole = np.interp(np.arange(seen[0], seen[-1] + 1), seen, values[seen])
    return whole, len(values) - 1 - int(seen[-1])
