"""The Model Confidence Set: the models that the data cannot tell from the best."""

import numpy as np
import pandas as pd
from scipy.fft import dct

from outofsample.errors import InputError

DRAWS = 5000
FEWEST_COSINES = 10  # the degrees of freedom behind a set that a conclusion may rest on


def confidence_set(losses: pd.DataFrame, horizon: int | None = None, seed: int = 0) -> pd.Series:
    """Model Confidence Set p-values from losses with one row an origin and one column a model.

    The 90% set is the models above 0.1. Ask `large_enough` before you conclude anything from it.
    `horizon` is read from the index that `errors_by_model` gives, and is otherwise 1. Origins at
    which a model has no loss are left out, and a model without any loss gets NaN.

    The statistic and the elimination rule are Hansen, Lunde and Nason's for the range. Their
    bootstrap gives way to random rotations of the losses' slow cosine components, which keep the
    stated level in samples of this book's size.
    """
    rows, horizon = _sample(losses, horizon)
    # Models with the same losses have a difference without variance, and are entered once.
    values = rows.to_numpy(dtype=float).T
    alike = np.isclose(values[:, None], values, 1e-9, 0).all(axis=2)
    twin = dict(zip(rows, rows.columns[alike.argmax(axis=1)], strict=True))
    distinct = rows[list(dict.fromkeys(twin.values()))]
    p = pd.Series(1.0, distinct.columns)
    if len(p) > 1 and _cosines(len(rows), horizon) > 0:
        p[:] = _eliminate(distinct.to_numpy(dtype=float), horizon, np.random.default_rng(seed))
    return pd.Series({m: p[twin[m]] if m in twin else np.nan for m in losses}, dtype=float)


def origins_needed(horizon: int = 1) -> int:
    """The fewest origins for a Model Confidence Set to rest on: 30, and 11 times the horizon."""
    n = horizon
    while _cosines(n, horizon) < FEWEST_COSINES:
        n += 1
    return n


def large_enough(losses: pd.DataFrame, horizon: int | None = None) -> bool:
    """Whether `confidence_set` has the `origins_needed` for a conclusion at its stated level.

    With fewer, the level depends on losses being close to normal, and the set keeps even bad
    models. The arguments are those of `confidence_set`.
    """
    rows, horizon = _sample(losses, horizon)
    return len(rows) >= origins_needed(horizon)


def _sample(losses: pd.DataFrame, horizon: int | None) -> tuple[pd.DataFrame, int]:
    """The complete rows of one series at one horizon, in order of time, and that horizon."""
    numeric = isinstance(losses, pd.DataFrame) and all(
        map(pd.api.types.is_numeric_dtype, losses.dtypes)
    )
    if not numeric or losses.columns.has_duplicates:
        raise InputError(
            "The losses need a column of numbers a model, as in errors_by_model(table) ** 2."
        )
    levels = losses.index.names
    for level in ("protocol", "series", "horizon"):
        if level in levels and len(found := losses.index.unique(level)) > 1:
            raise InputError(
                f"The losses mix more than one {level}, and the set needs one row an origin. "
                f"Choose one, as with losses.xs({found.tolist()[0]!r}, level={level!r}, "
                "drop_level=False)."
            )
    if horizon is None:
        horizon = losses.index.unique("horizon")[0] if "horizon" in levels and len(losses) else 1
    if horizon < 1:
        raise InputError("horizon must be at least 1.")
    rows = losses.dropna(axis=1, how="all").dropna()
    if not np.isfinite(rows.to_numpy(dtype=float)).all():
        raise InputError("Some losses are infinite. Leave out those origins or that model.")
    return rows.sort_index(level="origin") if "origin" in levels else rows, int(horizon)


def _cosines(n: int, memory: float) -> int:
    """How many cosines are slow enough to vary as the mean does, if losses last for `memory`."""
    return min(int(n / memory) - 1, round(n ** (2 / 3)))


def _memory(differences: np.ndarray) -> float:
    """The periods that make one independent observation, were the median pair an AR(1)."""
    centred = differences - differences.mean(axis=0)
    squares = np.maximum((centred**2).sum(axis=0), np.finfo(float).tiny)
    rho = np.median((centred[1:] * centred[:-1]).sum(axis=0) / squares)
    return float((1 + rho) / (1 - rho))


def _eliminate(losses: np.ndarray, horizon: int, rng: np.random.Generator) -> np.ndarray:
    """Drop the worst model again and again, and give each the p-value at which it left.

    If two models are equally good, the mean of their loss difference and its slow cosine
    components are nearly independent normals with one variance. The vector of them then points
    in a random direction, and the t statistic is a rising function of its first coordinate
    over its length. Turning all pairs' vectors by the same random rotation gives the distribution
    of the largest statistic, whatever the correlation between the models.
    """
    n, count = losses.shape
    first, second = np.triu_indices(count, 1)
    differences = losses[:, first] - losses[:, second]
    cosines = max(1, _cosines(n, max(horizon, _memory(differences))))
    vectors = dct(differences, axis=0, norm="ortho")[: cosines + 1]
    vectors /= np.maximum(np.linalg.norm(vectors, axis=0), np.finfo(float).tiny)
    directions = rng.standard_normal((DRAWS, cosines + 1))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    observed, by_chance = vectors[0], np.abs(vectors.T @ directions.T)
    p, left, highest = np.ones(count), np.ones(count, dtype=bool), 0.0
    while left.sum() > 1:
        pairs = np.flatnonzero(left[first] & left[second])
        widest = pairs[np.abs(observed[pairs]).argmax()]
        as_wide = (by_chance[pairs].max(axis=0) >= abs(observed[widest])).sum()
        highest = max(highest, (as_wide + 1) / (DRAWS + 1))
        worse = first[widest] if observed[widest] > 0 else second[widest]
        p[worse], left[worse] = highest, False
    return p
