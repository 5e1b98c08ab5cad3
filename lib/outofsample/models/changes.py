"""Any learner on the monthly changes of prices, as a forecaster of the year-on-year rate."""

from dataclasses import dataclass

import numpy as np

from outofsample.errors import InputError
from outofsample.models.base import Forecast, History, require
from outofsample.models.compiled import compiled_as_written
from outofsample.models.gaps import bridged
from outofsample.models.regression import Learned, Learner
from outofsample.periods import per_year

SEASON_YEARS = 5  # over which the usual season is averaged
LEAST_ROWS = 24


@compiled_as_written
def _season(index: np.ndarray, origin: int, year: int, h: int) -> float:
    """By how much the `h` months after `origin` outran their year's pace, in earlier years."""
    total, years = 0.0, min(SEASON_YEARS, origin // year)
    for back in range(1, years + 1):
        start = origin - back * year
        annual = index[start + year] - index[start]
        total += index[start + h] - index[start] - h * annual / year
    return total / years


@compiled_as_written
def _design(index: np.ndarray, origins: np.ndarray, year: int, h: int) -> np.ndarray:
    """The predictors at horizon `h`, one row for each of `origins`. The last column is the pace."""
    seasonal = h < year  # A whole year has no season.
    design = np.empty((len(origins), year + seasonal + 1))
    for row, origin in enumerate(origins):
        first = origin - year
        design[row, -1] = pace = (index[origin] - index[first]) / year
        for k in range(year):
            design[row, k] = index[first + k + 1] - index[first + k] - pace
        if seasonal:
            design[row, year] = _season(index, origin, year, h)
    return design


@dataclass(frozen=True)
class OnChanges:
    """Let `learner` forecast only the months of a year-on-year rate that are not yet known.

    It reads the covariate `column`, 100 times the log of the price index. For each horizon it
    learns how much more prices rise in those months than at the last year's pace. Its inputs are
    that pace, each of the last year's changes beyond it, and the mean excess of the same calendar
    months over five years.
    """

    learner: Learner
    column: str = "log_index"

    def _index(self, history: History) -> tuple[np.ndarray, np.ndarray]:
        """The index from its first value, with gaps bridged or held, and where it had a value."""
        values = history.column(self.column)
        require(values, per_year(history.y) + 1)
        index, behind = bridged(values)
        held = np.append(index, [index[-1]] * behind) if behind else index
        return held, np.isfinite(values[-len(held) :])

    def fit(
        self, history: History, previous: dict[int, Learned] | None = None
    ) -> dict[int, Learned]:
        (index, seen), year, fits = self._index(history), per_year(history.y), {}
        for h in history.horizons:
            origins = np.arange(year, len(index) - h)
            origins = origins[seen[origins] & seen[origins + h]]
            if len(origins) < LEAST_ROWS:
                raise InputError(f"{len(origins)} complete rows are too few for this regression")
            design, unknown = _design(index, origins, year, h), min(h, year)
            excess = index[origins + h] - index[origins + h - unknown] - unknown * design[:, -1]
            fits[h] = self.learner(design, excess, previous and previous[h].state, history.seed)
        return fits

    def forecast(self, history: History, estimates: dict[int, Learned]) -> Forecast:
        index, year = self._index(history)[0], per_year(history.y)
        point, sd = np.full((2, history.steps), np.nan)
        for h, learned in estimates.items():
            inputs, unknown = _design(index, np.array([len(index) - 1]), year, h), min(h, year)
            known = index[-1] - index[-1 - (year - unknown)]
            point[h - 1] = known + unknown * inputs[0, -1] + learned.predict(inputs)[0]
            sd[h - 1] = learned.sd or np.nan
        converged = all(learned.converged for learned in estimates.values())
        return Forecast(point, None if np.isnan(sd).all() else sd, converged=converged)
