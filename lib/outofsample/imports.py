"""Importing packages without the optional extras that would only slow their start."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread
from types import ModuleType


@contextmanager
def without(*packages: str) -> Iterator[None]:
    """In this block, `packages` seem not to be installed."""
    loaded = {name: sys.modules[name] for name in packages if name in sys.modules}
    sys.modules.update(dict.fromkeys(packages))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in packages:
            del sys.modules[name]
        sys.modules.update(loaded)


def load_jsonschema() -> None:
    """For Altair and nbformat. Beside JupyterLab, it would first build a grammar of addresses."""
    with without("rfc3987_syntax"):
        import jsonschema  # noqa: F401


def load_notebook_tools() -> None:
    """Import jupytext and nbformat. Beside JupyterLab, jupytext would load a web server."""
    load_jsonschema()
    with without("jupyter_server"):
        import jupytext  # noqa: F401


def load_arviz() -> ModuleType:
    """ArviZ, without its notice about the coming version.

    With numba it would compile for seconds in every run, to save less. But a task in one of a
    Dask worker's threads must not hide numba from the others.
    """
    may_hide = "arviz" not in sys.modules and current_thread() is main_thread()
    with warnings.catch_warnings(action="ignore"), without(*["numba"] if may_hide else []):
        import arviz

    arviz.Numba.disable_numba()
    return arviz
