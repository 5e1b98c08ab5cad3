"""Getting files, reading them, and one loader a study."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from outofsample.data.reader import Reading, Table, read_series
    from outofsample.data.records import read_outside_forecasts, read_vintages

__all__ = ["Reading", "Table", "read_outside_forecasts", "read_series", "read_vintages"]
_RECORDS = ("read_outside_forecasts", "read_vintages")


def __getattr__(name: str) -> Any:
    """The readers load on first use. A command that only finds files need not wait for pandas."""
    if name not in (*__all__, "reader"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = import_module(".records" if name in _RECORDS else ".reader", __name__)
    return module if name == "reader" else getattr(module, name)
