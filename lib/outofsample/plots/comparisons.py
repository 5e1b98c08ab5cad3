"""Figures that compare models: bars, coloured tables, histograms and scatter plots."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from outofsample.labels import INK, colour, label
from outofsample.plots.canvas import canvas, finish, panels


def bars(
    data: Any, title: str, xlabel: str, reference: float | None = None, digits: int = 2
) -> Figure:
    """Horizontal bars, a group a row and a bar a column; panels side by side for a mapping."""
    frames = {name: pd.DataFrame(part) for name, part in panels(data).items()}
    rows, per_row = next(iter(frames.values())).shape
    what = f"Bar chart of {xlabel}."
    if len(frames) == per_row == 1:
        values = next(iter(frames.values())).iloc[:, 0].dropna()
        what += f" {'; '.join(f'{label(k)} {v:.{digits}f}' for k, v in values.items())}."
    height = 0.45 + rows * (0.13 + 0.14 * per_row)
    figure, axes = canvas(title, what, frames, len(frames), height, sharey=True)
    for ax, frame in zip(axes, frames.values(), strict=True):
        for k, (name, values) in enumerate(frame.items()):
            drawn = ax.barh(
                np.arange(rows) + (k - (per_row - 1) / 2) * 0.8 / per_row,
                values,
                0.76 / per_row,
                color=colour(name, k) if per_row > 1 else [colour(row) for row in frame.index],
                label=label(name),
            )
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
            texts = ["" if np.isnan(v) else f"{v:.{digits}f}" for v in values]
            ax.bar_label(drawn, texts, padding=3, fontsize=8.5, bbox=box)
        if reference is not None:
            ax.axvline(reference, color=INK, linewidth=1, linestyle=":")
        ax.set_yticks(range(rows), map(label, frame.index))
        ax.set_ylim(rows - 0.45, -0.55)
        ax.grid(False, axis="y")
        ax.margins(x=0.09 * len(frames))
    return finish(figure, xlabel, legend=per_row > 1)


def headline(values: pd.Series, measure: str) -> Figure:
    """A small bar chart of one result: paper, published, strict and naive."""
    figure = bars(values, measure, "forecast error")
    figure.suptitle(textwrap.fill(measure, 46), x=0.01, ha="left", fontsize=10, fontweight="normal")
    figure.set_size_inches(3.9, 1.85)
    figure.axes[0].set_yticks(
        range(4), ["Paper", "Our replication", "Without look-ahead", "Naive benchmark"]
    )
    figure.axes[0].xaxis.set_visible(False)
    figure.axes[0].spines["bottom"].set_visible(False)
    figure.axes[0].margins(x=0.18)
    return figure


def ratios(data: Any, title: str, meaning: str, columns: int = 1, numbers: bool = True) -> Figure:
    """A table of ratios as a picture: blue below one, red above. Panels for a mapping."""
    frames = panels(data)
    rows = max(len(frame) for frame in frames.values())
    slanted = any(len(label(c)) * f.shape[1] * columns > 60 for f in frames.values() for c in f)
    height = 0.55 + rows * (0.24 if numbers else 0.155) + 0.9 * slanted
    what = f"Coloured table of {meaning}: blue is below one and red above."
    figure, axes = canvas(title, what, frames, columns, height, sharey=True)
    for ax, frame in zip(axes, frames.values(), strict=True):
        values = frame.to_numpy(dtype=float)
        image = ax.imshow(values, cmap="RdBu_r", norm=LogNorm(0.4, 2.5), aspect="auto")
        turn: dict[str, Any] = (
            {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        )
        ax.set_xticks(range(frame.shape[1]), map(label, frame.columns), fontsize=9, **turn)
        ax.set_yticks(range(len(frame)), map(label, frame.index), fontsize=9 if numbers else 8)
        ax.grid(False)
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
        for (row, column), value in np.ndenumerate(values):
            if numbers and np.isfinite(value):
                shade = INK if 0.58 < value < 1.72 else "white"
                ax.text(
                    column, row, f"{value:.2f}", ha="center", va="center", size=8.5, color=shade
                )
    key = figure.colorbar(
        image, ax=axes, location="bottom", shrink=0.6, aspect=40, pad=0.02, extend="both"
    )
    key.set_ticks([0.5, 0.7, 1, 1.4, 2], labels=["0.5", "0.7", "1", "1.4", "2"])
    key.set_label(meaning)
    key.minorticks_off()
    figure.set_figheight(figure.get_figheight() + 0.4)
    return figure


def histograms(
    data: Mapping[str, Any],
    title: str,
    xlabel: str,
    columns: int = 3,
    marks: Mapping[str, float] | None = None,
    uniform: bool = False,
) -> Figure:
    """One histogram a panel, with a line at its mark. `uniform` is for PIT values."""
    figure, axes = canvas(title, f"Histograms of {xlabel}.", data, columns, 1.8, sharey=uniform)
    for ax, (name, values) in zip(axes, data.items(), strict=True):
        values = pd.Series(values).dropna()
        bins: Any = np.linspace(0, 1, 11) if uniform else 30
        ax.hist(values, bins, color=colour(name), edgecolor="white", linewidth=0.4)
        if uniform:
            ax.axhline(len(values) / 10, color=INK, linewidth=1, linestyle=":")
        if marks and name in marks:
            ax.axvline(marks[name], color=INK, linewidth=1.4)
    return finish(figure, xlabel, "Count")


def points(data: Mapping[str, pd.DataFrame], title: str, xlabel: str, ylabel: str) -> Figure:
    """Scatter panels of each frame's second column against its first, a colour a row."""
    what = f"Scatter plot of {ylabel} against {xlabel}."
    figure, axes = canvas(title, what, data, len(data), 2.8)
    for ax, frame in zip(axes, data.values(), strict=True):
        for k, (name, (x, y)) in enumerate(frame.iterrows()):
            ax.scatter(
                x, y, 70, colour(name, k), marker="osD^v"[k % 5], alpha=0.8, label=label(name)
            )
        ax.set_xlim(0, 1.15 * frame.iloc[:, 0].max())
        ax.set_ylim(0, 1.15 * frame.iloc[:, 1].max())
    return finish(figure, xlabel, ylabel)


def spreads(
    data: Mapping[str, pd.DataFrame], title: str, ylabel: str, xlabel: str, columns: int = 2
) -> Figure:
    """Panels of ranges. Each frame has `low`, `middle` and `high`; other columns are marks."""
    what = f"For each {xlabel.lower()}, a range and its middle in {ylabel}."
    figure, axes = canvas(title, what, data, columns, 2.0, sharex=True, sharey=True)
    for ax, (name, frame) in zip(axes, data.items(), strict=True):
        x = np.arange(len(frame))
        ax.vlines(x, frame.low, frame.high, color=colour(name), linewidth=6, alpha=0.45)
        ax.plot(x, frame.middle, "_", color=colour(name), markersize=9, markeredgewidth=2)
        for mark, other in zip("ox", frame.columns.drop(["low", "middle", "high"]), strict=False):
            ax.plot(x, frame[other], mark, color=INK, markersize=4, label=label(other))
        step = max(1, len(frame) // 4)
        ax.set_xticks(x[::step], map(str, frame.index[::step]))
    return finish(figure, xlabel, ylabel)
