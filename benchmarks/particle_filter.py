"""The regime-switching filter beside a plain NumPy loop over time, at two numbers of particles."""

import numpy as np
import pandas as pd
from timing import machine, timed

from outofsample.data import load
from outofsample.evaluate import rmse
from outofsample.models.particles import Dynamics, RegimeDlm

SIZES = (5000, 50_000)


def plain(y: pd.Series, n: int, seed: int) -> np.ndarray:
    rng, d = np.random.default_rng(seed), Dynamics()
    p, log_weights, levels = RegimeDlm(n).first_cloud(y, rng).particles.T.copy(), np.zeros(n), []
    weights = np.full(n, 1 / n)
    for value in y.to_numpy()[1:]:
        if 1 / np.sum(weights**2) < n / 2:
            p = p[
                :,
                np.searchsorted(weights.cumsum(), (np.arange(n) + rng.random(n)) / n).clip(
                    0, n - 1
                ),
            ]
            p[:4] += d.jitter * np.c_[[1, 1, 0.2, 0.2]] * rng.standard_normal((4, n))
            log_weights = np.zeros(n)
        p[4] = np.where(rng.random(n) < np.where(p[4], d.stay_crisis, d.stay_calm), p[4], 1 - p[4])
        for row, limits in ((2, d.observation_range), (3, d.state_range)):
            p[row] = np.clip(p[row] + d.volatility_step * rng.standard_normal(n), *np.log(limits))
        noise, sd = np.exp(p[2:4]) * np.where(p[4], d.crisis_factor, 1)
        p[1] = d.persistence * np.tanh(p[1]) + sd * rng.standard_normal(n)
        p[0] += p[1] + sd * rng.standard_normal(n)
        log_weights -= np.log(noise) + 0.5 * ((value - p[0]) / noise) ** 2
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        levels.append(weights @ p[0])
    return np.array(levels)


def main() -> None:
    y = load.dutch_macro("CPI - YoY", [])["CPI - YoY"]["2002-01":"2019-12"]
    RegimeDlm(10).filtered(y)  # loads the compiled code
    print(machine())
    # The sizes take turns, so that a slow spell of the machine does not fall on one of them.
    runs = [
        {n: (timed(RegimeDlm(n).filtered, y, seed), timed(plain, y, n, 99 - seed)) for n in SIZES}
        for seed in range(7)
    ]
    for n in SIZES:
        mine, other = zip(*(run[n] for run in runs), strict=True)
        fast, slow = (np.median([seconds for _, seconds in side]) for side in (mine, other))
        print(
            f"{n} particles: ours {fast:.3f} s, NumPy {slow:.3f} s; levels differ by "
            f"{rmse(mine[0][0].level - other[0][0]):.4f} between them and by "
            f"{rmse(mine[0][0].level - mine[1][0].level):.4f} between two of our seeds"
        )


if __name__ == "__main__":
    main()
