"""Figures along time or along the horizon."""

import calendar
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from outofsample.labels import BLUE, GREY, INK, ORANGE, RED, VARIANTS, colour, label
from outofsample.plots.canvas import along, canvas, date_axis, finish, panels


def lines(
    data: Any,
    title: str,
    ylabel: str,
    xlabel: str = "",
    *,
    columns: int = 1,
    sharey: bool = False,
    levels: Sequence[float] = (),
    marks: Iterable[pd.Period] = (),
    shade: Sequence[pd.Period] | None = None,
    height: float | None = None,
) -> Figure:
    """A line for each column of a frame, or panels of them if `data` is a mapping.

    `levels` and `marks` draw horizontal and vertical guides; `shade` greys a span of periods.
    """
    frames = {name: pd.DataFrame(part) for name, part in panels(data).items()}
    names = list(dict.fromkeys(name for frame in frames.values() for name in frame))
    what = f"Line chart of {', '.join(map(label, names))}{ylabel and f', in {ylabel}'}."
    height = height or (2.9 if len(frames) <= columns else 1.9)
    figure, axes = canvas(title, what, frames, columns, height, sharey=sharey)
    alone = all(frame.shape[1] == 1 for frame in frames.values())
    for ax, frame in zip(axes, frames.values(), strict=True):
        for name, values in frame.items():
            ax.plot(
                along(frame.index),
                values,
                color=colour(name, 0 if alone else names.index(name)),
                label=label(name),
                marker="o" if len(frame) <= 18 else "",
                markersize=3.5,
                linewidth=1.6 if len(frame) < 150 else 1.1,
                linestyle="--"
                if colour(name) == GREY or str(name).endswith(tuple(VARIANTS))
                else "-",
            )
        for level in levels:
            ax.axhline(level, color=INK, linewidth=0.8, linestyle=":")
        for mark in marks:
            ax.axvline(along([mark])[0], color=RED, linewidth=1, linestyle="--")
        if shade is not None:
            ax.axvspan(*along([shade[0], shade[-1]]), color=GREY, alpha=0.18, linewidth=0)
        if isinstance(frame.index, pd.PeriodIndex):
            date_axis(ax, columns)
        elif len(frame) <= 12:
            ax.set_xticks(frame.index)
    return finish(figure, xlabel, ylabel, legend=not alone)


def bands(
    table: pd.DataFrame, actual: pd.Series, title: str, ylabel: str, columns: int = 2
) -> Figure:
    """One panel a model: its forecasts and 90% band against `actual`. One row a target."""
    groups = dict(list(table.groupby("model", sort=False)))
    what = f"Forecasts with 90% bands against the outcome, in {ylabel}."
    height = 2.9 if len(groups) <= columns else 1.8
    figure, axes = canvas(title, what, groups, columns, height, sharex=True, sharey=True)
    for ax, (name, rows) in zip(axes, groups.items(), strict=True):
        x = along(rows.target)
        ax.fill_between(x, rows.lower, rows.upper, color=colour(name), alpha=0.22, linewidth=0)
        ax.plot(along(actual.index), actual, color=INK, linewidth=1.1, label="Actual")
        ax.plot(x, rows.forecast, color=colour(name))
        date_axis(ax, min(columns, len(groups)))
    axes[0].plot([], [], color=GREY, label="Forecast, with any 90% band (in colour)")
    return finish(figure, ylabel=ylabel)


def fan(history: pd.Series, quantiles: pd.DataFrame, title: str, ylabel: str) -> Figure:
    """A fan chart. The columns of `quantiles` are probabilities, symmetric around 0.5."""
    what = f"Recent values, then a forecast with bands that widen with the horizon, in {ylabel}."
    figure, (ax,) = canvas(title, what, height=3.1)
    joined = pd.concat(
        [pd.DataFrame(history.iloc[-1], history.index[-1:], quantiles.columns), quantiles]
    )
    x, levels = along(joined.index), list(joined.columns)
    ax.plot(along(history.index), history, color=INK, label="Actual")
    ax.plot(x, joined[0.5], color=BLUE, label="Forecast")
    for k, level in enumerate(levels[: len(levels) // 2]):
        shade = (0.82 - 0.17 * k, 0.9 - 0.1 * k, 0.96 - 0.05 * k)
        band = joined[level], joined[levels[-1 - k]]
        ax.fill_between(x, *band, color=shade, linewidth=0, label=f"{1 - 2 * level:.0%}")
    date_axis(ax)
    return finish(figure, ylabel=ylabel)


def paths(table: pd.DataFrame, actual: pd.Series, title: str, ylabel: str) -> Figure:
    """One panel a model: the forecasts from every origin, their mean and the outcome."""
    groups = dict(list(table[table.target.isin(actual.index)].groupby("model", sort=False)))
    what = f"Forecasts from every origin, their mean and the outcome, in {ylabel}."
    figure, axes = canvas(title, what, groups, 2, 1.8, sharey=True)
    for ax, (name, rows) in zip(axes, groups.items(), strict=True):
        mean = rows.groupby("target").forecast.mean()
        ax.plot(along(rows.target), rows.forecast, ".", color=colour(name), alpha=0.3, markersize=4)
        ax.plot(along(mean.index), mean, color=colour(name))
        ax.plot(along(actual.index), actual, color=INK, linewidth=1.1, label="Actual")
        date_axis(ax, 2)
    axes[0].plot([], [], ".-", color=GREY, label="Forecasts and their mean (in colour)")
    return finish(figure, ylabel=ylabel)


def months(y: pd.Series, title: str, ylabel: str) -> Figure:
    """Each calendar month's values, coloured by year and then as a small series of its own."""
    names = ["Every year, by month", "Each month through the years, and its mean"]
    figure, (top, bottom) = canvas(title, f"Monthly pattern in {ylabel}.", names, height=2.1)
    dots = top.scatter(y.index.month, y, c=y.index.year, s=14, cmap="viridis")
    figure.colorbar(dots, ax=top, label="Year", format="%d", pad=0.01)
    for month, values in y.groupby(y.index.month):
        x = month + np.linspace(-0.4, 0.4, len(values))
        bottom.plot(x, values, color=BLUE, linewidth=1)
        bottom.plot(x[[0, -1]], [values.mean()] * 2, color=ORANGE)
    for ax in (top, bottom):
        ax.set_xticks(range(1, 13), calendar.month_abbr[1:])
        ax.set_ylabel(ylabel)
    return figure


def rolling_origin(origins: pd.PeriodIndex, horizon: int, title: str) -> Figure:
    """Which periods train and which test, origin by origin."""
    what = "One row an origin: training periods, then the origin, then the periods forecast."
    figure, (ax,) = canvas(title, what, height=min(3.0, 1.2 + 0.1 * len(origins)))
    for row, origin in enumerate(origins):
        spans = {
            ("Training", BLUE): pd.period_range(origins[0] - 12, origin - 1),
            ("Origin", RED): [origin],
            ("Forecast", "#bbbbbb"): pd.period_range(origin + 1, origin + horizon),
        }
        for (name, shade), span in spans.items():
            ax.plot(along(span), [row + 1] * len(span), "o", color=shade, markersize=4, label=name)
    ax.invert_yaxis()
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.grid(False)
    date_axis(ax)
    return finish(figure, "Earlier training data is not drawn", "Origin number")


def correlograms(
    series: Mapping[str, pd.Series], title: str, lags: int = 36, partial: bool = False
) -> Figure:
    """Autocorrelations with 95% limits for white noise, and partial ones if asked for."""
    from statsmodels.tsa.stattools import acf, pacf

    found = {}
    for name, values in series.items():
        values = values.dropna()
        count = min(lags, len(values) // 2 - 1)
        found[f"{label(name)}: ACF"] = acf(values, nlags=count)[1:], len(values)
        if partial:
            found[f"{label(name)}: partial ACF"] = pacf(values, count, "ywm")[1:], len(values)
    what = "Autocorrelation by lag, with the limits for white noise."
    figure, axes = canvas(title, what, found, 2, 2.0, sharey=True)
    for ax, (values, n) in zip(axes, found.values(), strict=True):
        ax.axhspan(-1.96 / np.sqrt(n), 1.96 / np.sqrt(n), color=GREY, alpha=0.2, linewidth=0)
        ax.bar(np.arange(1, len(values) + 1), values, width=0.55, color=BLUE)
        ax.set_xticks(range(0, len(values) + 1, 6 if lags > 12 else 2))
    return finish(figure, "Lag", "Correlation")
