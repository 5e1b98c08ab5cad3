"""One loader a study. Each takes the reader's file, or the book's, or makes a stand-in."""

from pathlib import Path

import numpy as np
import pandas as pd

from outofsample.data import simulate
from outofsample.data.files import needed, optional
from outofsample.data.reader import Reading, Table, check_series


def _one_series(
    default: str, name: str, data_file: str, column: str, least: int, positive: bool = False
) -> Reading:
    reading = Table(data_file or needed(default)).read(column)
    y = check_series(reading.series, least, per=12, positive=positive)
    return Reading(y.rename(name), (str(y.name),), reading.notes if data_file else ())


def dutch_mobility(data_file: str = "", column: str = "", simulated: bool = False) -> Reading:
    """Moves per 1000 inhabitants a month."""
    if simulated:
        cycle = simulate.wandering("mobility", "1995-01", "2019-09", 2.1, 0.09, 0.99)
        noise = simulate.wandering("mobility noise", "1995-01", "2019-09", 0, 0.04, -0.3)
        angle = 2 * np.pi * cycle.index.month.to_numpy() / 12
        season = 0.05 * np.sin(2 * angle) - 0.06 * np.cos(angle)
        return Reading(np.exp(cycle + season + noise).rename("mobility"))
    return _one_series("nl_mobility.csv", "mobility", data_file, column, 72, positive=True)


def indonesia(data_file: str = "", column: str = "", simulated: bool = False) -> Reading:
    """Year-on-year inflation in per cent."""
    if simulated:
        return Reading(simulate.inflation("id_cpi", "2003-01", "2025-04", 6))
    return _one_series("id_inflation.xlsx", "id_cpi", data_file, column, 24)


def _bis(path: str | Path, unit: int, areas: list[str] | None = None) -> pd.DataFrame:
    """Monthly series in one unit from a BIS file, whose keys read like M:NL:628."""
    table = Table(path)
    found = {
        key.split(":")[1]: column
        for column in table.numeric
        for key in column.labels
        if key.startswith("M:") and key.endswith(f":{unit}") and key.count(":") == 2
    }
    return pd.DataFrame({area: table.read(found[area]).series for area in areas or sorted(found)})


def other_countries(areas: list[str], simulated: bool = False) -> pd.DataFrame | None:
    """Year-on-year inflation of some areas in the BIS file, or None without that file."""
    if simulated:
        return pd.DataFrame({a: simulate.inflation(a, "2003-01", "2025-04", 4) for a in areas})
    path = optional("bis_cpi.csv")
    return path and _bis(path, 771, areas)
