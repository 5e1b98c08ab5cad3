"""Intervals that learn from their own misses.

Each month, the forecasts that come due are judged against the model's own 90% intervals. Two
running means result. A slow one, of the errors' size, corrects intervals that are always too
narrow or too wide. A quick one, of the misses on each side, widens the side on which the outcomes
have just been falling, since misses come in runs. A horizon learns from all the shorter ones too,
because their forecasts come due sooner. `benchmarks/intervals.py` compares this with other rules.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from outofsample.distribution import LEVEL, in_order, quantiles, sorted_interval
from outofsample.errors import InputError
from outofsample.models.adapters import as_model
from outofsample.models.base import Forecast, History, Model

SLOW, QUICK = 1 - 0.5 ** (1 / 36), 1 - 0.5 ** (1 / 3)  # Half-lives of 36 and 3 periods.
LARGEST = 6.0  # One error counts as at most so many times the expected one.
REHEARSAL = 60  # periods before the first origin from which the model forecasts, to have a record
PROBABILITIES = (np.arange(1000) + 0.5) / 1000


class _Made(NamedTuple):
    """What is kept of a forecast until it is due. Each has one number a horizon."""

    point: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    expected_error: np.ndarray


class Record:
    """A model's misses so far, as running means with one number a horizon."""

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self.origin: int | None = None  # the ordinal of the last period judged
        self.size = np.ones(steps)  # the errors' size over what the model expected
        self.below, self.above = np.full((2, steps), (1 - LEVEL) / 2)  # shares of misses
        # Row k is from k periods ago, so the diagonal is what comes due next.
        self._waiting = np.full((len(_Made._fields), steps, steps), np.nan)

    def judge(self, outcome: float) -> None:
        """Learn from the forecasts of this period, and move on to the next."""
        due = _Made(*self._waiting.diagonal(axis1=1, axis2=2))
        with np.errstate(invalid="ignore", divide="ignore"):
            size = np.minimum(np.abs(outcome - due.point) / due.expected_error, LARGEST)
        known = np.isfinite(size)
        count = known.cumsum()
        for mean, news, rate in (
            (self.size, size, SLOW),
            (self.below, outcome < due.lower, QUICK),
            (self.above, outcome > due.upper, QUICK),
        ):
            gaps = np.where(known, news, 0).cumsum() - count * mean
            mean += rate * gaps / np.maximum(count, 1)
        self._waiting[:, 1:] = self._waiting[:, :-1]
        self._waiting[:, 0] = np.nan

    def expect(self, point: np.ndarray, draws: np.ndarray) -> None:
        """Keep this period's forecast, whose `draws` are sorted."""
        expected_error = np.abs(draws - point[:, None]).mean(axis=1)
        self._waiting[:, 0] = _Made(point, *sorted_interval(draws), expected_error)

    def stretch(self) -> tuple[np.ndarray, np.ndarray]:
        """By how much to widen the distribution below the point forecast, and above it."""
        gain = np.cbrt(np.arange(1, self.steps + 1))  # A run of misses matters more further ahead.
        scale = np.sqrt(self.size)
        return scale * (1 + gain * self.below), scale * (1 + gain * self.above)


def _draws(made: Forecast) -> np.ndarray:
    if made.draws is not None:
        return in_order(made.draws)
    if made.sd is None:
        raise InputError("Adaptive needs a model with a predictive distribution")
    return quantiles(made, PROBABILITIES.tolist())


def _earlier(history: History, periods: int) -> History:
    end = len(history.y) - periods
    X = None if history.X is None else history.X.iloc[:end]
    return replace(history, y=history.y.iloc[:end], X=X)


@dataclass(frozen=True)
class Adaptive:
    """`model`, with intervals that learn from its misses up to the origin. Its points stay.

    The model also forecasts from every period between the origins, and from the 60 before the
    first, so its forecasts should be cheap. Those use its latest estimates.
    """

    model: Model

    def __post_init__(self) -> None:
        if not hasattr(self.model, "fit") or hasattr(self.model, "predict"):
            object.__setattr__(self, "model", as_model(self.model, "inside Adaptive"))

    def fit(
        self, history: History, previous: tuple[Any, Record] | None = None
    ) -> tuple[Any, Record]:
        inner, record = previous or (None, Record(history.steps))
        return self.model.fit(history, inner), record

    def forecast(self, history: History, estimates: tuple[Any, Record] | None = None) -> Forecast:
        inner, record = estimates or self.fit(history)
        origin = history.origin.ordinal
        if record.steps != history.steps or (record.origin is not None and record.origin > origin):
            record = Record(history.steps)  # It is of another task, or has seen later outcomes.
        made = self.model.forecast(history, inner)
        draws = _draws(made)
        if record.origin != origin:
            self._catch_up(record, history, inner)
            record.judge(history.values[-1])
            record.expect(made.point, draws)
            record.origin = origin
        below, above = record.stretch()
        gaps = draws - made.point[:, None]
        gaps *= np.where(gaps < 0, below[:, None], above[:, None])
        return replace(made, draws=made.point[:, None] + gaps, sd=None, log=False, covariance=None)

    def _catch_up(self, record: Record, history: History, inner: Any) -> None:
        """Forecast from each period before this origin that the record has not seen."""
        unseen = REHEARSAL if record.origin is None else history.origin.ordinal - record.origin - 1
        for periods in range(unseen, 0, -1):
            if periods >= len(history.y):
                record.judge(np.nan)
                continue
            earlier = _earlier(history, periods)
            record.judge(earlier.values[-1])
            try:
                made = self.model.forecast(earlier, inner)
            except (ValueError, ArithmeticError):  # The history was still too short for it.
                continue
            record.expect(made.point, _draws(made))


class SelfAdapting(ABC):
    """A dataclass with nothing to estimate, which runs inside `Adaptive` if it is `adaptive`."""

    adaptive: bool

    @abstractmethod
    def _with_fixed_widths(self, history: History) -> Forecast: ...

    def _learning(self) -> Adaptive:
        return Adaptive(replace(self, adaptive=False))  # type: ignore[type-var]

    def fit(self, history: History, previous: Any = None) -> Any:
        return self._learning().fit(history, previous) if self.adaptive else None

    def forecast(self, history: History, estimates: Any = None) -> Forecast:
        if self.adaptive:
            return self._learning().forecast(history, estimates)
        return self._with_fixed_widths(history)
