"""Figures that compare models: bars, coloured tables, histograms and scatter plots."""

import textwrap
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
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
    crowded = any(frame.shape[1] * columns > 20 for frame in frames.values())
    angle = slanted * (90 if crowded else 40)  # At a slant, the names of narrow columns overlap.
    height = 0.55 + rows * (0.24 if numbers else 0.155) + slanted * (1.3 if crowded else 0.9)
    what = f"Coloured table of {meaning}: blue is below one and red above."
    figure, axes = canvas(title, what, frames, columns, height, sharey=True)
    for ax, frame in zip(axes, frames.values(), strict=True):
        sns.heatmap(
            frame.astype(float).rename(index=label, columns=label),
            ax=ax,
            cmap="RdBu_r",
            norm=LogNorm(0.4, 2.5),
            annot=numbers,
            fmt=".2f",
            annot_kws={"size": 8.5},
            cbar=False,
            xticklabels=True,
            yticklabels=True,
        )
        ax.set(xlabel="", ylabel="")
        ax.grid(False)
        ax.tick_params("y", labelsize=9 if numbers else 8, labelrotation=0)
        ax.tick_params("x", labelsize=9, labelrotation=angle)
        for name in ax.get_xticklabels() if slanted else ():
            name.set(ha="right", va="center" if crowded else "top", rotation_mode="anchor")
    image = axes[0].collections[0]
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
        sns.histplot(x=values.to_numpy(), bins=bins, color=colour(name), alpha=1, ax=ax)
        ax.set(ylabel="")
        if uniform:
            ax.axhline(len(values) / 10, color=INK, linewidth=1, linestyle=":")
        if marks and name in marks:
            ax.axvline(marks[name], color=INK, linewidth=1.4)
    return finish(figure, xlabel, "Count")


def swarms(data: Any, title: str, xlabel: str, reference: float | None = None) -> Figure:
    """How each column of a frame is spread: a dot a value, over a box from quartile to quartile.

    A mapping of frames gives facets side by side.
    """
    frames = {name: pd.DataFrame(part) for name, part in panels(data).items()}
    names = list(dict.fromkeys(name for frame in frames.values() for name in frame))
    what = f"The spread of {xlabel} for {', '.join(map(label, names))}."
    figure, axes = canvas(title, what, frames, len(frames), 0.5 + 0.32 * len(names), sharey=True)
    palette = {label(name): colour(name, k) for k, name in enumerate(names)}
    for ax, frame in zip(axes, frames.values(), strict=True):
        wide = frame.reindex(columns=names).rename(columns=label).reset_index(drop=True)
        rows = wide.melt(var_name="row", value_name="value")
        shared = {"x": "value", "y": "row", "hue": "row", "palette": palette, "legend": False}
        with warnings.catch_warnings(action="ignore"):  # seaborn passes matplotlib an old name.
            sns.boxplot(rows, fill=False, whis=(0, 100), showcaps=False, ax=ax, **shared)
        sns.stripplot(rows, size=4, alpha=0.5, jitter=False, ax=ax, **shared)
        ax.set(xlabel="", ylabel="")
        if reference is not None:
            ax.axvline(reference, color=INK, linewidth=1, linestyle=":")
    return finish(figure, xlabel, legend=False)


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
