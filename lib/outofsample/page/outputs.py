"""Prose, tables and figures as notebook outputs that every viewer can show."""

import base64
import io
import json
import re
import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from markdown_it import MarkdownIt
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from outofsample.labels import RED, label, minus_signs
from outofsample.results import CHART

# No HTML, links or images: a reader's text that finds its way in can never become one.
_MARKDOWN = MarkdownIt("zero").enable(["emphasis", "backticks", "list", "escape"])
NO_MATHS = "tex2jax_ignore mathjax_ignore"
DPI = 150


def typeset(text: str) -> str:
    """`text` with minus signs, and with each p-value kept on one line."""
    return re.sub(r"\bp ([=<]) (?=\d)", "p\u00a0\\1\u00a0", minus_signs(text))


def prose(markdown: str, kind: str = "prose") -> str:
    return f'<div class="oos-{kind} {NO_MATHS}">{_MARKDOWN.render(typeset(markdown))}</div>'


def _cell(value: Any, style: str) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, float):
        return re.sub(r"^-(?=[0.]+%?$)", "", format(value, style)).replace("-", "−")
    return str(value)


def _column(name: Any, values: pd.Series, style: str) -> list[str]:
    """A column's cells. A p-value that rounds to zero is shown as a bound."""
    cells = [_cell(value, style) for value in values]
    headings = name if isinstance(name, tuple) else (name,)
    if not any(re.search(r"(^| )p(-value)?$", str(heading)) for heading in headings):
        return cells
    return [re.sub(r"^(0\.0*)0$", r"<\g<1>1", cell) for cell in cells]


def _opening(column: pd.Series) -> str:
    """The tag of a column's cells. One long cell makes the whole column text, set to the left."""
    return '<td class="oos-words">' if any(len(cell) >= 24 for cell in column) else "<td>"


def table(
    frame: pd.DataFrame,
    caption: str,
    digits: int = 3,
    styles: Mapping[Any, str] | None = None,
    folded: bool = False,
    notes: Sequence[str] = (),
) -> str:
    """An HTML table with readable labels. `styles` gives format specifications by column."""
    chosen = {"coverage": ".0%", "mape": ".1f", "n": ".0f", **(styles or {})}
    cells = pd.DataFrame(
        {
            k: _column(name, values, chosen.get(name, f".{digits}f"))
            for k, (name, values) in enumerate(frame.items())
        },
        frame.index,
    ).set_axis(frame.columns, axis=1)
    cells = cells.rename(index=label, columns=label)
    cells.columns.names = [None] * cells.columns.nlevels
    # Row labels get a heading only where they could not be understood without one.
    if cells.index.nlevels == cells.columns.nlevels == 1 and cells.index.name not in (
        None,
        "model",
    ):
        cells.columns.name = label(cells.index.name)
    cells.index.names = [None] * cells.index.nlevels
    with pd.option_context("display.max_colwidth", None):
        markup = cells.to_html(border=0, justify="right").replace(' class="dataframe"', "")
    opening = cycle(_opening(column) for _, column in cells.items())
    markup = re.sub("<td>", lambda _: next(opening), markup)
    markup = re.sub(r">\s+<", "><", markup)
    body = f'<div class="oos-scroll" tabindex="0">{markup}</div>'
    if notes:
        body += f'<ol class="oos-notes">{"".join(f"<li>{escape(n)}</li>" for n in notes)}</ol>'
    if folded:
        return (
            f'<details class="oos-table {NO_MATHS}"><summary>{escape(caption)}</summary>'
            f"{body}</details>"
        )
    return (
        f'<div class="oos-table {NO_MATHS}"><p class="oos-caption">{escape(caption)}</p>'
        f"{body}</div>"
    )


def png(figure: Figure) -> bytes:
    """The figure as a PNG with a small palette, which keeps stored runs small."""
    usual, dpi = figure.canvas, figure.dpi
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # `savefig` would go through the figure twice.
    figure.set_canvas(usual)
    figure.set_dpi(dpi)
    return _packed(Image.fromarray(np.asarray(canvas.buffer_rgba())))


def _packed(image: Image.Image) -> bytes:
    packed = io.BytesIO()
    image.convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE).save(packed, "png")
    return packed.getvalue()


def stamped(figure: Figure) -> Figure:
    """Mark a figure and its alt text as showing simulated data."""
    style: dict[str, Any] = {"color": RED, "alpha": 0.25, "weight": "bold", "rotation": 15}
    size = 4.5 * figure.get_figwidth()
    figure.text(0.5, 0.5, "SIMULATED DATA", ha="center", va="center", size=size, **style)
    figure.set_label(f"Simulated data. {figure.get_label()}")
    return figure


def picture(figure: Figure, simulated: bool) -> tuple[dict[str, str], dict[str, Any]]:
    """The data and metadata of an image output."""
    figure = stamped(figure) if simulated else figure
    alt = str(figure.get_label()) or figure.get_suptitle() or "A figure."
    data = {"image/png": base64.b64encode(png(figure)).decode(), "text/plain": alt}
    return data, {"image/png": {"width": round(figure.get_figwidth() * 100), "alt": alt}}


def _still(spec: str) -> bytes:
    import vl_convert

    return bytes(vl_convert.vegalite_to_png(spec, scale=DPI / 100, allowed_base_urls=[]))


def movable(chart: Mapping[str, Any], simulated: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and metadata of a movable chart, with a still for viewers that cannot move it."""
    stamp = "Simulated data. " * simulated
    title = {**chart["title"], "text": textwrap.wrap(stamp + chart["title"]["text"], 84)}
    spec = {**chart, "title": title, "description": stamp + chart["description"]}
    still = base64.b64encode(_packed(Image.open(io.BytesIO(_still(json.dumps(spec)))))).decode()
    data = {CHART: spec, "image/png": still, "text/plain": spec["description"]}
    return data, {"image/png": {"width": 740, "alt": spec["description"]}}
