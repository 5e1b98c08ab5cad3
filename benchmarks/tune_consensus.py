"""Estimate the weights of `consensus`, and compare its designs, on data that ends in 2011.

Each design is judged on three-year blocks of origins that were left out of its estimation. The
last lines are the table for `lib/outofsample/models/consensus.py`.
"""

import numpy as np
import pandas as pd

from outofsample.backtest import backtest
from outofsample.data import load
from outofsample.entrants import entrants, schedule
from outofsample.models.consensus import TERMS, YEAR, signals, world_surprise

FIRST_ORIGIN, SCORED_FROM, LAST_MONTH = "1998-01", "2001-01", "2011-12"
HORIZONS = (1, 3, 6, 12)


def early_logs() -> pd.DataFrame:
    logs = 100 * np.log(load.price_indices()[:LAST_MONTH])
    return logs.loc["1975-01":, (logs.diff()["1997-01":] == 0).mean() < 0.5]


def cases(logs: pd.DataFrame) -> pd.DataFrame:
    """One row an area, origin and horizon: the rise beyond the trend, and the terms for it."""
    world, rows = world_surprise(logs), []
    for area, index in logs.items():
        values = index.dropna().to_numpy()
        for t, origin in enumerate(index.dropna().index):
            if t < 60 or origin < pd.Period(FIRST_ORIGIN):
                continue
            found = signals(np.diff(values[: t + 1]), world[:origin].to_numpy())
            for h in range(1, min(YEAR, len(values) - 1 - t) + 1):
                rise, known = values[t + h] - values[t], values[t + h - YEAR] - values[t - YEAR]
                terms = found.season[:h].sum(), *(h * found.pulls)
                rows.append(
                    (area, origin, h, found.noise, rise - h * found.trend, rise - known, *terms)
                )
    return pd.DataFrame(
        rows, columns=["series", "origin", "horizon", "noise", "excess", "walk", *TERMS]
    )


def huber(X: np.ndarray, y: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Least squares in units of each case's noise, with less weight on the wildest misses."""
    X, y, weights = X / noise[:, None], y / noise, np.ones(len(y))
    for _ in range(5):
        beta = np.linalg.lstsq(X * weights[:, None], y * weights, rcond=1e-9)[0]
        misses = np.abs(y - X @ beta) + 1e-12
        weights = np.minimum(1, 3.7 * np.median(misses) / misses) ** 0.5
    return beta


def weights_for(rows: pd.DataFrame, terms: tuple[str, ...]) -> pd.Series:
    """The world's weight is fitted to what the others leave, so that they can stand without it."""
    own, noise = [term for term in terms if term != "world"], rows.noise.to_numpy()
    beta = pd.Series(huber(rows[own].to_numpy(), rows.excess.to_numpy(), noise), own)
    if "world" in terms:
        left = (rows.excess - rows[own] @ beta).to_numpy()
        beta["world"] = huber(rows[["world"]].to_numpy(), left, noise)[0]
    return beta


def estimate(table: pd.DataFrame) -> np.ndarray:
    found = []
    for _, rows in table.groupby("horizon"):
        beta = weights_for(rows, TERMS)
        misses = (rows.excess - rows[list(TERMS)] @ beta) / rows.noise
        found.append([*beta, misses.abs().quantile(0.9)])
    weights = np.array(found)
    weights[-1, 0] = weights[-2, 0]  # A year's season sums to zero. The weight serves later months.
    return weights.round(2) + 0.0


def held_out_errors(table: pd.DataFrame, terms: tuple[str, ...]) -> pd.Series:
    errors, block = table.excess.copy(), table.origin.dt.year // 3
    for (h, k), rows in table.groupby(["horizon", block]):
        beta = weights_for(table[(table.horizon == h) & (block != k)], terms)
        errors[rows.index] -= rows[beta.index] @ beta
    return errors


def main() -> None:
    logs = early_logs()
    everything = cases(logs)
    table = everything[everything.horizon.isin(HORIZONS)].copy()
    designs = {
        "Season and trends": TERMS[:4],
        "... and the anchor": TERMS[:5],
        "... and the world (consensus)": TERMS,
    }
    for name, terms in designs.items():
        table[name] = held_out_errors(table, terms)
    others = {name: entrants()[name] for name in ("sarima", "dlm_structural")}
    X = {area: index.to_frame("log_index") for area, index in logs.items()}
    origins = logs[SCORED_FROM:].index[:-1]
    made = backtest(logs.diff(YEAR), others, origins, HORIZONS, X=X, **schedule())
    made = made.assign(error=made.actual - made.forecast)
    keys = ["series", "origin", "horizon"]
    table = table.join(made.pivot(index=keys, columns="model", values="error"), keys).dropna()
    rest, full = table[list(others)].mean(axis=1), table[list(designs)[-1]]
    mixes = {
        f"{share:.0%} from ARIMA and DLM": (1 - share) * full + share * rest
        for share in (0.25, 0.5)
    }
    table = table.assign(**mixes)
    names = [*others, *designs, *mixes]
    squares = (table[[*names, "walk"]] ** 2).groupby([table.horizon, table.series]).mean()
    ratios = np.exp(np.log(squares[names].div(squares.walk, axis=0)).groupby("horizon").mean() / 2)
    print(f"RMSE over the walk's, {table.series.nunique()} areas, {SCORED_FROM} to {LAST_MONTH}")
    print(
        ratios.T.round(3).to_string(),
        *(f"{row}," for row in estimate(everything).tolist()),
        sep="\n",
    )


if __name__ == "__main__":
    main()
