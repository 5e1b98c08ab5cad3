"""What the inner loops share. Compiled code is kept in the package's cache."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from outofsample.places import cache_folder

numba.config.CACHE_DIR = numba.config.CACHE_DIR or str(  # type: ignore[attr-defined]
    cache_folder() / "tools" / "numba_cache_dir"
)


def compiled(function: Any) -> Any:
    """Compile `function`. Sums may be reordered, but NaN and infinity keep their meaning."""
    return numba.njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})(function)


def share_cores(function: Callable[[int], Any], items: Sequence[int]) -> list[Any]:
    """Map a JAX computation over `items`: the first alone, to compile it, then on all cores."""
    first = function(items[0])
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        return [first, *threads.map(function, items[1:])]


@compiled
def solve(matrix: np.ndarray, right: np.ndarray) -> None:
    """Overwrite the columns of `right` with the solutions, and `matrix` with scraps.

    A singular system gives NaN, where NumPy would raise an exception in mid-search.
    """
    size, sides = right.shape
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        for j in range(size):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        for j in range(sides):
            right[k, j], right[pivot, j] = right[pivot, j], right[k, j]
        for i in range(k + 1, size):
            ratio = matrix[i, k] / matrix[k, k]
            for j in range(k, size):
                matrix[i, j] -= ratio * matrix[k, j]
            for j in range(sides):
                right[i, j] -= ratio * right[k, j]
    for k in range(size - 1, -1, -1):
        for side in range(sides):
            for j in range(k + 1, size):
                right[k, side] -= matrix[k, j] * right[j, side]
            right[k, side] /= matrix[k, k]
