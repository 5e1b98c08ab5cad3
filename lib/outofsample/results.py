"""The result files, and the record that an executed notebook carries in its last output."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
RECORD = "outofsample"
CLAIMS = ["claim", "paper", "ours", "tolerance", "verdict", "note"]
FORECASTS = [
    *("series", "protocol", "model", "origin", "target", "horizon"),
    *("forecast", "lower", "upper", "actual", "status", "crps", "pit"),
]


@dataclass(frozen=True)
class Headline:
    """A study's main result for the front page: one `measure`, four ways, and the `finding`."""

    claim: str
    measure: str
    paper: float
    published: float
    strict: float
    naive: float
    finding: str


def as_text(value: Any) -> Any:
    """Keep a spreadsheet from running text that starts like a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def _write(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(map(as_text, row) for row in rows)


def write_forecasts(table: pd.DataFrame, folder: Path) -> None:
    rows = table.reindex(columns=FORECASTS)
    _write(
        folder / "forecasts.csv", FORECASTS, rows.astype(object).where(rows.notna(), None).values
    )


def write_claims(record: dict[str, Any], folder: Path) -> None:
    _write(folder / "claims.csv", CLAIMS, record["claims"])


def record_of(notebook: Any) -> dict[str, Any] | None:
    """What `Page.finish` recorded: the date, the claims and the headline."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return next((o.metadata[RECORD] for o in outputs if RECORD in o.get("metadata", ())), None)
