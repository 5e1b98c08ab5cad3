"""A quarterly year-on-year rate, forecast through the index that it implies."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from outofsample.models.base import Forecast, History, require
from outofsample.models.components import FEWEST, Components
from outofsample.models.general import General
from outofsample.models.wrappers import AnnualRate, Either

YEAR = 4
TOO_FEW_CHANGES = {4: 16, 12: 24}  # to judge by, for each number of observations a year
OF_INDEX = AnnualRate(Components(), "log_index")


def reverses_after_a_year(y: pd.Series, year: int = YEAR) -> bool:
    """Whether the changes do, as those of a year-on-year rate must. `year` is 4 or 12."""
    changes = y.diff()
    return bool(changes.count() > TOO_FEW_CHANGES[year] and changes.autocorr(year) < -0.25)


def implied_index(rates: pd.Series) -> pd.Series:
    """An index with these year-on-year changes, which rose evenly in the year before them.

    It differs from the true one by a fixed season, which `Components` takes in its stride.
    """
    rates = rates.loc[rates.first_valid_index() :].interpolate(limit_area="inside")
    quarters = np.arange(len(rates)) % YEAR
    return rates.groupby(quarters).cumsum() + rates.iloc[0] * quarters / YEAR


@dataclass(frozen=True)
class ThroughIndex:
    """`Components` on the `implied_index`, so that the quarters already known stay as they are."""

    def _history(self, history: History) -> History:
        require(history.values, FEWEST)
        return replace(history, X=implied_index(history.y).to_frame("log_index"))

    def fit(self, history: History, previous: Any = None) -> Any:
        return OF_INDEX.fit(self._history(history), previous)

    def forecast(self, history: History, estimates: Any) -> Forecast:
        return OF_INDEX.forecast(self._history(history), estimates)


QUARTERLY_RATE = Either(reverses_after_a_year, ThroughIndex(), General())
