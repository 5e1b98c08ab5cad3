"""Which form of `consensus` a series gets."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from outofsample.models.base import Model
from outofsample.models.consensus import Consensus
from outofsample.models.general import General, general_form
from outofsample.models.implied import QUARTERLY_RATE, reverses_after_a_year
from outofsample.models.wrappers import Either

# The typical gap, in points, between one month's percentage change and the next's. No consumer
# price index in the tournament reaches one.
JUMPIEST_PRICES = 4.0


class Route(NamedTuple):
    """A `model`, and the name of its `form`. Where a `test` fails, it takes the general form."""

    model: Model
    form: str
    test: Callable[[pd.Series], bool] | None = None

    def form_for(self, y: pd.Series) -> str:
        """The form that a fit to `y` takes."""
        return self.form if self.test is None or self.test(y) else "general"


def looks_like_inflation(y: pd.Series) -> bool:
    """Whether a monthly series moves as a year-on-year rate does, and is of a size in per cent."""
    return bool(0.25 < y.abs().median() < 50) and reverses_after_a_year(y, 12)


def _swings_like_output(log_index: pd.Series | None) -> bool:
    return log_index is not None and bool(log_index.diff().diff().abs().median() > JUMPIEST_PRICES)


def route(kind: str, year: int, log_index: pd.Series | None = None) -> Route:
    """Consensus for an `index`, a `rate` or a `level` with `year` observations a year.

    A monthly index is taken for one of prices, unless its `log_index` swings too much for that.
    """
    if kind == "index" and year == 12 and not _swings_like_output(log_index):
        return Route(Consensus(), "inflation")
    if kind == "index" and year > 1:
        return Route(general_form(year, index=True), "index")
    if kind == "rate" and year == 12:
        # Warm, so that the intervals keep their record of misses from one fit to the next.
        either = Either(looks_like_inflation, Consensus(), General(), warm=True)
        return Route(either, "inflation", either.test)
    if kind == "rate" and year == 4:
        return Route(QUARTERLY_RATE, "index", QUARTERLY_RATE.test)
    return Route(General(), "general")
