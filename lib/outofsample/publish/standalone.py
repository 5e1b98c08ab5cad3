"""One executed chapter as a single HTML file that needs nothing else, not even for its maths."""

import json
import re
from collections.abc import Callable
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pybtex.database import parse_file
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from outofsample.places import book_root
from outofsample.publish import scripts
from outofsample.publish.layout import laid_out, tags
from outofsample.results import CHART

SHOW_CODE = "Show the code"
ENLARGE = "Enlarge the figure"
DARK = "screen and (prefers-color-scheme: dark)"
HIDDEN = {"injected-parameters", "remove-input"}
PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><link rel="icon" href="data:,"><style>{style}</style></head>
<body class="oos-standalone"><main>{body}</main>{script}</body></html>
"""


def _figure(image: str) -> str:
    """A still figure. On a narrow screen a tap on it ticks the box, and book.css enlarges it."""
    box = f'<input type="checkbox" aria-label="{ENLARGE}">'
    hint = f'<span class="oos-enlarge">{box}{ENLARGE}</span>'
    return f'<div class="oos-figure"><label>{hint}{image}</label></div>'


def _chart(spec: dict[str, Any], still: str) -> str:
    """A movable chart. Its still picture shows until the script has drawn it, and in print."""
    numbers = json.dumps(spec, separators=(",", ":")).replace("<", r"\u003c")
    title = escape(" ".join(spec["title"]["text"]))
    return (
        f'<div class="oos-chart tex2jax_ignore mathjax_ignore"><p class="oos-caption">{title}</p>'
        f'<div class="oos-live"></div><div class="oos-figure">{still}</div>'
        f'<script type="application/json">{numbers}</script></div>'
    )


def has_chart(notebook: Any) -> bool:
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return any(CHART in output.get("data", ()) for output in outputs)


def output_html(output: Any, address: Callable[[str], str] | None = None) -> str:
    """One notebook output as HTML. `address` turns a base64 PNG into a link to its file."""
    data = output.get("data", {"text/plain": output.get("text", "")})
    if "image/png" in data:
        alt = escape(output.metadata.get("image/png", {}).get("alt") or data.get("text/plain", ""))
        source = (
            address(data["image/png"]) if address else f"data:image/png;base64,{data['image/png']}"
        )
        image = f'<img src="{source}" alt="{alt}">'
        linked = f'<a href="{source}">{image}</a>' if address else image
        return _chart(data[CHART], linked) if CHART in data else _figure(linked)
    if "text/html" in data:
        return str(data["text/html"])
    text = data.get("text/plain", "")
    return f'<pre class="oos-printed">{escape(text)}</pre>' if text else ""


def _citations() -> dict[str, str]:
    cited = {}
    for key, entry in parse_file(book_root() / "book" / "references.bib").entries.items():
        names = [" ".join(p.prelast_names + p.last_names) for p in entry.persons["author"]]
        authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        cited[key] = re.sub("[{}]", "", f"{authors} ({entry.fields['year']})")
    return cited


def _markdown(source: str, cited: dict[str, str]) -> str:
    def maths(tex: str, options: dict[str, Any]) -> str:
        return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"

    def citation(match: re.Match[str]) -> str:
        text = cited.get(match[2], f"{match[2]} (no entry in references.bib)")
        return text if match[1] == "t" else f"({text.replace(' (', ', ')}"

    if source.startswith(("<details", "</details", "<div")):  # From `laid_out`.
        return source
    source = re.sub(r"\{cite:([tp])\}`(\w+)`", citation, source)
    source = re.sub(r"\[([^\]]+)\]\((?!https?:)[^)\s]+\)", r"\1", source)  # The book is not here.
    parser = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=maths)
    return str(parser.render(source))


def _code(cell: Any) -> str:
    code = "" if tags(cell) & HIDDEN else highlight(cell.source, PythonLexer(), HtmlFormatter())
    shown = "".join(map(output_html, cell.outputs))
    if "hide-input" in tags(cell):
        return f'<details class="oos-code"><summary>{SHOW_CODE}</summary>{code}</details>{shown}'
    return code + shown


def _code_colours() -> str:
    light, dark = (
        HtmlFormatter(style=style).get_style_defs(".highlight")
        for style in ("default", "github-dark")
    )
    return f"@media not {DARK} {{{light}}} @media {DARK} {{{dark}}}"


def render(notebook: Any) -> str:
    cited = _citations()
    body = "".join(
        _code(cell) if cell.cell_type == "code" else _markdown(cell.source, cited)
        for cell in laid_out(notebook)
    )
    static = book_root() / "book" / "_static"
    sheets = [
        (static / name).read_text(encoding="utf-8") for name in ("book.css", "standalone.css")
    ]
    needed = [scripts.mathjax().read_text(encoding="utf-8")] if 'class="math' in body else []
    needed += [scripts.charts()] if has_chart(notebook) else []
    title = re.search("<h1>(.*?)</h1>", body)
    return PAGE.format(
        title=title[1] if title else "Out of Sample",
        style="".join([_code_colours(), *sheets]),
        body=body,
        script="".join(f"<script>{script}</script>" for script in needed),
    )
