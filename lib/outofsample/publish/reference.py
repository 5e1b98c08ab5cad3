"""The generated parts of the reference pages: parameters, data files and the library."""

import ast
import re
from html import escape
from pathlib import Path

from outofsample.data.files import manifest
from outofsample.parameters import declared
from outofsample.places import PACKAGE

# The modules that a reader calls, by section. A package stands for the modules inside it.
SECTIONS = {
    "backtest": [
        *("assess", "backtest", "vintages", "entrants", "workers", "cache.steps"),
        *("results", "errors"),
    ],
    "data": [
        *("data.reader", "data.records", "data.kinds", "data.load", "data.surveys", "data.markets"),
        *("data.classics", "periods"),
    ],
    "models": ["models"],
    "evaluation": ["evaluate"],
    "figures": ["plots"],
    "pages": ["page.page", "page.phrases"],
}
INNER = {
    *("arma_likelihood", "boosted_trees", "comparable", "compiled", "gradients", "light"),
    *("gaps", "lanes", "market_terms", "toeplitz", "ziggurat", "__init__"),
}


def parameters(chapters: list[str]) -> str:
    parts = []
    for chapter in chapters:
        parts.append(f"### `{chapter}`")
        parts += [
            f"`{p.name}` ({p.summary})\n: {p.description}" for p in declared(chapter).values()
        ]
    return "\n\n".join(parts)


def sources() -> str:
    entries = [
        f"<dt><code>{escape(s.name)}</code> ("
        f"{', '.join(filter(None, (s.needed_by, s.extends)))})</dt>"
        f'<dd>{escape(s.holds)}.<br>Publisher: <a href="{escape(s.page)}">'
        f"{escape(s.publisher)}</a>. "
        f'Terms: {escape(s.terms)}. <a href="{escape(s.archive)}">Archived copy</a>.<br>'
        f"SHA-256: <code>{escape(s.sha256)}</code></dd>"
        for s in manifest().values()
    ]
    return f'<dl class="oos-sources">{"".join(entries)}</dl>'


def _signature(node: ast.FunctionDef | ast.ClassDef) -> str:
    """The call as a reader writes it, without annotations."""
    if isinstance(node, ast.ClassDef):
        init = next(
            (n for n in node.body if isinstance(n, ast.FunctionDef) and n.name == "__init__"), None
        )
        if init:
            return _signature(init).replace("__init__", node.name)
        fields = [
            ast.unparse(n.target) + (f"={ast.unparse(n.value)}" if n.value else "")
            for n in node.body
            if isinstance(n, ast.AnnAssign)
        ]
        return f"{node.name}({', '.join(fields)})" if fields else node.name
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return f"{node.name}({re.sub('^self(, )?', '', ast.unparse(node.args))})"


def _entries(body: list[ast.stmt], owner: str = "") -> list[str]:
    entries = []
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            if text := ast.get_docstring(node):
                call = f"{owner}{_signature(node)}"
                call = (
                    call.removesuffix("()")
                    if any("property" in ast.unparse(d) for d in node.decorator_list)
                    else call
                )
                entries.append(f"`{call}`\n: " + text.replace("\n", "\n  "))
            if isinstance(node, ast.ClassDef):
                entries += _entries(node.body, f"{node.name}.")
    return entries


def _exported(body: list[ast.stmt]) -> list[ast.stmt]:
    """What the module's `__all__` names, or everything if it has none."""
    for node in body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return [n for n in body if getattr(n, "name", None) in ast.literal_eval(node.value)]
    return body


def _module(path: Path) -> list[str]:
    module = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
    tree = ast.parse(path.read_text(encoding="utf-8"))
    return [f"## `{module}`", ast.get_docstring(tree) or "", *_entries(_exported(tree.body))]


def _section(names: list[str]) -> str:
    places = [PACKAGE.joinpath(*name.split(".")) for name in names]
    paths = [
        path
        for place in places
        for path in (sorted(place.glob("*.py")) if place.is_dir() else [place.with_suffix(".py")])
    ]
    return "\n\n".join(part for path in paths if path.stem not in INNER for part in _module(path))


def library() -> dict[str, str]:
    """Signatures and docstrings, read from the source so that nothing heavy is imported.

    `library_NAME` is one section, and `library` all of them, for a book that has one page.
    """
    sections = {f"library_{name}": _section(names) for name, names in SECTIONS.items()}
    return {**sections, "library": "\n\n".join(sections.values())}
