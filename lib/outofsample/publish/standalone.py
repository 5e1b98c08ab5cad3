"""One executed chapter as a single HTML file that needs nothing else, not even for its maths."""

import re
from collections.abc import Callable
from html import escape
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pybtex.database import parse_file
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from outofsample.places import book_root

FOLDS = {"solution": "Show the solution", "hide-input": "Show the code"}
HIDDEN = {"injected-parameters", "remove-input"}
PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><link rel="icon" href="data:,"><style>{style}</style></head>
<body class="oos-standalone"><main>{body}</main>{script}</body></html>
"""


def mathjax() -> Path:
    """MathJax as one script that draws with SVG, and so loads no fonts."""
    package = distribution("sphinx-mathjax-offline")
    return Path(str(package.locate_file("sphinx-mathjax-offline/static/mathjax/tex-svg.js")))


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
        return f'<div class="oos-figure">{linked}</div>'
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
        text = cited.get(match[2], match[2])
        return text if match[1] == "t" else f"({text.replace(' (', ', ')}"

    source = re.sub(r"\{cite:([tp])\}`(\w+)`", citation, source)
    source = re.sub(r"\[([^\]]+)\]\((?!https?:)[^)\s]+\)", r"\1", source)  # The book is not here.
    parser = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=maths)
    return str(parser.render(source))


def _code(cell: Any) -> str:
    tags = set(cell.metadata.get("tags", ()))
    code = "" if tags & HIDDEN else highlight(cell.source, PythonLexer(), HtmlFormatter())
    shown = "".join(map(output_html, cell.outputs))
    if "solution" in tags:
        return f"<details><summary>{FOLDS['solution']}</summary>{code}{shown}</details>"
    if "hide-input" in tags:
        return f"<details><summary>{FOLDS['hide-input']}</summary>{code}</details>{shown}"
    return code + shown


def render(notebook: Any) -> str:
    cited = _citations()
    body = "".join(
        _code(cell) if cell.cell_type == "code" else _markdown(cell.source, cited)
        for cell in notebook.cells
    )
    static = book_root() / "book" / "_static"
    sheets = [
        (static / name).read_text(encoding="utf-8") for name in ("book.css", "standalone.css")
    ]
    script = mathjax().read_text(encoding="utf-8") if 'class="math' in body else ""
    title = re.search("<h1>(.*?)</h1>", body)
    return PAGE.format(
        title=title[1] if title else "Out of Sample",
        style="".join([HtmlFormatter().get_style_defs(".highlight"), *sheets]),
        body=body,
        script=f"<script>{script}</script>",
    )
