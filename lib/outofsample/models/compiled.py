"""The decorator for inner loops. Compiled code is kept in the package's cache."""

from typing import Any

import numba

from outofsample.places import cache_folder

numba.config.CACHE_DIR = numba.config.CACHE_DIR or str(  # type: ignore[attr-defined]
    cache_folder() / "tools" / "numba_cache_dir"
)


def compiled(function: Any) -> Any:
    """Compile `function`. Sums may be reordered, but NaN and infinity keep their meaning."""
    return numba.njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})(function)
