"""Time and peak memory at a usual size and at ten times that size."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import machine, timed

from outofsample.assess import assess
from outofsample.backtest import backtest
from outofsample.data import read_series, simulate
from outofsample.entrants import entrants, schedule


def reading(folder: Path, times: int) -> Callable[[], object]:
    """A long file in Eurostat's layout: 30 series of 30 years, or 300."""
    months = pd.period_range("1995-01", periods=360, freq="M")
    rows = (
        f"M,G{k},{month},{100 + k + t / 7:.2f},\n"
        for k in range(30 * times)
        for t, month in enumerate(months)
    )
    (path := folder / f"{times}.csv").write_text(
        "freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n" + "".join(rows)
    )
    return partial(read_series, path, "G7")


def assessing(times: int) -> Callable[[], object]:
    """A series of 30 years, or of 300."""
    return partial(assess, simulate.price_index("x", f"{2025 - 30 * times}-01", "2024-12"), "index")


def tournament(times: int) -> Callable[[], object]:
    """All entrants on 2 series, or on 20, from 24 origins, in one process."""
    logs = 100 * np.log(
        pd.DataFrame(
            {k: simulate.price_index(str(k), "2005-01", "2024-12") for k in range(2 * times)}
        )
    )
    X = {k: index.to_frame("log_index") for k, index in logs.items()}
    return partial(
        backtest, logs.diff(12), entrants(), logs.index[-24:], [1, 12], X=X, jobs=1, **schedule()
    )


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        for name, make in {
            "reader": partial(reading, Path(folder)),
            "assess": assessing,
            "tournament": tournament,
        }.items():
            make(1)()  # imports, compilation and workers
            for times in (1, 10):
                job = make(times)
                seconds = timed(job)[1]
                tracemalloc.start()
                job()
                peak = tracemalloc.get_traced_memory()[1] / 2**20
                tracemalloc.stop()
                print(f"{name} x{times}: {seconds:.2f} s, {peak:.0f} MB allocated in this process")


if __name__ == "__main__":
    main()
