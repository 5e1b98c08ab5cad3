"""ArviZ's plots of a sampler's draws, in the book's look.

`draws` maps each parameter's name to an array of shape (chains, draws), as in `Posterior.draws`
and numpyro's `get_samples(group_by_chain=True)`. ArviZ 1 has another interface, so the book
draws with it only here.
"""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from outofsample.imports import load_arviz
from outofsample.labels import BLUE, CYCLE, INK, ORANGE
from outofsample.plots.canvas import canvas, finish

Draws = Mapping[str, Any]


@contextmanager
def _arviz() -> Iterator[Any]:
    with warnings.catch_warnings(action="ignore"):
        yield load_arviz()


def _arrays(draws: Draws) -> dict[str, np.ndarray]:
    return {name: np.asarray(values) for name, values in draws.items()}


def _in_full(number: re.Match[str]) -> str:
    """0.0000392 where ArviZ writes 3.92e-05."""
    return np.format_float_positional(float(number[0]), trim="-")


def traces(draws: Draws, title: str) -> Figure:
    """For each parameter, every chain's density and its path from draw to draw."""
    names = [f"{name}: {part}" for name in draws for part in ("density by chain", "trace")]
    figure, axes = canvas(title, "Each chain's density and trace.", names, 2, 1.6)
    chains = max(len(values) for values in draws.values())
    with _arviz() as arviz:
        arviz.plot_trace(
            _arrays(draws),
            axes=np.reshape(axes, (-1, 2)),  # type: ignore[arg-type]
            compact=False,
            chain_prop={"color": [CYCLE[k % len(CYCLE)] for k in range(chains)]},
            trace_kwargs={"linewidth": 0.5, "alpha": 0.6},
            show=False,
        )
    for ax in axes:
        ax.set_title("", loc="center")
    for ax, name in zip(axes, names, strict=True):
        ax.set_title(name, fontsize=10)
        ax.tick_params(labelsize=9)
    for ax, values in zip(axes[1::2], draws.values(), strict=True):
        ax.set_xlim(0, np.shape(values)[1])  # ArviZ gives every trace the length of the longest.
    axes[-1].set_xlabel("Draw")
    return figure


def ranks(draws: Draws, title: str, columns: int = 2) -> Figure:
    """Where each chain's draws rank among all the draws. Chains that agree are flat."""
    figure, axes = canvas(title, "A histogram of ranks for each chain.", draws, columns, 2.0)
    with _arviz() as arviz:
        for ax, (name, values) in zip(axes, _arrays(draws).items(), strict=True):
            colours = [CYCLE[k % len(CYCLE)] for k in range(len(values))]
            arviz.plot_rank({name: values}, ax=ax, colors=colours, labels=False, show=False)
            ax.set_title(name, fontsize=10)
            ax.tick_params(labelsize=9)
    return finish(figure, "Rank among all draws", "Chain", legend=False)


def posteriors(
    draws: Draws, title: str, marks: Mapping[str, float] | None = None, columns: int = 2
) -> Figure:
    """Each parameter's density, mean and 90% highest-density interval, and a line at its mark."""
    what = "Posterior densities with their means and 90% highest-density intervals."
    figure, axes = canvas(title, what, draws, columns, 2.0)
    with _arviz() as arviz:
        for ax, (name, values) in zip(axes, _arrays(draws).items(), strict=True):
            style = {"hdi_prob": 0.9, "round_to": 3, "textsize": 9, "color": BLUE}
            arviz.plot_posterior({name: values}, ax=ax, show=False, **style)
            if marks and name in marks:
                ax.axvline(marks[name], color=ORANGE, linewidth=1.6)
            ax.set_title(name, fontsize=10)
            ax.grid(False)
            for text in ax.texts:
                text.set_text(re.sub(r"[\d.]+e[+-]\d+", _in_full, text.get_text()))
                text.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 1})
    return figure


def predictive(observed: Any, replicated: Any, title: str, xlabel: str) -> Figure:
    """The density of the data among those of data drawn from the model, a row a replicate."""
    what = f"The density of the observed {xlabel}, among densities simulated from the model."
    figure, (ax,) = canvas(title, what, height=2.8)
    replicated = np.asarray(replicated)
    with _arviz() as arviz:
        data = arviz.from_dict(
            observed_data={"y": np.asarray(observed)}, posterior_predictive={"y": replicated[None]}
        )
        style = {"colors": [BLUE, INK, ORANGE], "mean": False, "alpha": 0.15, "textsize": 10}
        shown = min(100, len(replicated))
        arviz.plot_ppc(data, ax=ax, num_pp_samples=shown, random_seed=0, show=False, **style)
    ax.get_legend().remove()  # type: ignore[union-attr]
    return finish(figure, xlabel, "Density")
