"""A chapter's parameters, read from its parameters cell, and values checked against them.

A parameter is `name: type = default` under a comment `# Meaning. [rules]`. Rules are separated
by semicolons: `1 to 60`, `above 0`, `below 1`, `a | b | c`, and `quick: 5` for its value under
`--quick`. The types are those of `KINDS`, and lists of them.
"""

import ast
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from outofsample.errors import InputError, suggest
from outofsample.places import book_root

Month = Quarter = File = str

_CELL = re.compile(r'^# %%[^\n]*"parameters"[^\n]*\n(.*?)(?=^# %%|\Z)', re.M | re.S)
_ENTRY = re.compile(r"# (.+?)(?: \[(.+)\])?\n(\w+): ([\w\[\]]+) = (.+)")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


def _month(text: str) -> str:
    match = re.fullmatch(r"([12]\d{3})(?:[-/.]|-?[Mm])(0[1-9]|1[0-2])(?:-[0-3]\d)?", text)
    if not match:
        raise ValueError(text)
    return f"{match[1]}-{match[2]}"


def _quarter(text: str) -> str:
    if not (match := re.fullmatch(r"([12]\d{3})[- ]?[Qq]([1-4])", text)):
        raise ValueError(text)
    return f"{match[1]}Q{match[2]}"


KINDS: dict[str, tuple[Callable[[str], Any], str]] = {
    "int": (int, "a whole number"),
    "float": (_finite, "a number, with a decimal point"),
    "bool": (lambda text: _TRUTH[text.lower()], "true or false"),
    "str": (str, "text"),
    "Month": (_month, "a month, like 2020-01"),
    "Quarter": (_quarter, "a quarter, like 2020Q1"),
    "File": (str, "the name of a file"),
}


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    default: Any
    meaning: str
    rules: tuple[str, ...] = ()
    quick: str | None = None

    @property
    def allowed(self) -> str:
        return " and ".join(rule.replace(" | ", ", ") for rule in self.rules)

    @property
    def summary(self) -> str:
        quick = f", quick {self.quick}" if self.quick else ""
        return f"{self.kind}, default {show(self.default) or 'none'}{quick}"

    @property
    def description(self) -> str:
        return f"{self.meaning} Allowed: {self.allowed}." if self.rules else self.meaning

    def convert(self, value: Any) -> Any:
        """`value`, as typed on a command line or set in a notebook, in this parameter's type."""
        if not self.kind.startswith("list"):
            return self._one(self.kind, value)
        items = (
            value if isinstance(value, list | tuple) else re.findall(r"[^\s,\[\]'\"]+", str(value))
        )
        if not items:
            raise InputError(f"{self.name} needs at least one value, as in {show(self.default)}.")
        return list(dict.fromkeys(self._one(self.kind[5:-1], item) for item in items))

    def _one(self, kind: str, given: Any) -> Any:
        read, wanted = KINDS[kind]
        if given in ("", None) and self.default == "":
            return ""
        try:
            if isinstance(given, list | dict):
                raise ValueError(given)
            value = read(str(given) if kind in ("str", "File") else str(given).strip())
        except (ValueError, KeyError):
            raise InputError(f"{self.name} must be {wanted}, not {given!r}.") from None
        if kind == "File" and not Path(value).expanduser().is_file():
            raise InputError(f"{self.name}: there is no file {value!r}. Check its name and folder.")
        if not all(_obeys(rule, value) for rule in self.rules):
            lead = (
                "one of " if " | " in self.rules[0] else "from " if " to " in self.rules[0] else ""
            )
            raise InputError(f"{self.name} must be {lead}{self.allowed}, not {value!r}.")
        return value


def _obeys(rule: str, value: Any) -> bool:
    match rule.replace(",", "").split():
        case [low, "to", high]:
            return float(low) <= value <= float(high)
        case ["above", low]:
            return value > float(low)
        case ["below", high]:
            return value < float(high)
    return value in rule.split(" | ")


def show(value: Any) -> str:
    """A value as one would type it after `-p NAME`."""
    if isinstance(value, list):
        return ",".join(map(str, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def chapter_source(chapter: str) -> Path:
    known = {path.stem: path for path in sorted((book_root() / "chapters").glob("*.py"))}
    if chapter not in known:
        raise InputError(
            f"There is no chapter {chapter!r}.{suggest(chapter, known)} "
            f"The chapters are {', '.join(known)}."
        )
    return known[chapter]


def declared(chapter: str) -> dict[str, Parameter]:
    """The parameters of `chapter`, by name."""
    cell = _CELL.search(chapter_source(chapter).read_text(encoding="utf-8"))
    parameters = {}
    joined = re.sub(r"(?m)^#.*(\n#.*)+", lambda m: m[0].replace("\n#", ""), cell[1] if cell else "")
    for entry in re.findall(r"(?m)^(?:#.*\n)?[^#\s].*", joined):
        try:
            meaning, listed, name, kind, default = _ENTRY.fullmatch(entry).groups("")  # type: ignore[union-attr]
            KINDS[kind.removeprefix("list[").removesuffix("]")]
            value = ast.literal_eval(default)
        except (AttributeError, KeyError, SyntaxError, ValueError):
            raise InputError(
                f"{chapter}.py: the parameter {entry.splitlines()[-1]!r} must read `name: type = "
                f"default` under a comment with its meaning. The types are {', '.join(KINDS)}."
            ) from None
        rules = [rule for rule in listed.split("; ") if rule]
        quick = next((rule[7:] for rule in rules if rule.startswith("quick: ")), None)
        limits = tuple(rule for rule in rules if not rule.startswith("quick: "))
        parameters[name] = Parameter(name, kind, value, meaning, limits, quick)
    return parameters


def resolve(chapter: str, given: Mapping[str, Any], quick: bool = False) -> dict[str, Any]:
    """Every parameter's checked value: the given one, else the quick one, else the default."""
    parameters = declared(chapter)
    for name in given.keys() - parameters.keys():
        raise InputError(
            f"{chapter} has no parameter {name!r}.{suggest(name, parameters)} "
            f"`outofsample params {chapter}` lists them."
        )
    values = {
        name: p.convert(given.get(name, p.quick if quick and p.quick else p.default))
        for name, p in parameters.items()
    }
    if values.get("simulated") and values.get("data_file"):
        raise InputError("data_file and --simulated both name the data. Leave one of them out.")
    return values


def read_file(path: Path) -> dict[str, Any]:
    """A YAML file of parameters. Values stay text, so that 2020.10 is not taken for 2020.1."""
    try:
        values = yaml.load(path.read_bytes(), yaml.BaseLoader)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its name.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f" near line {mark.line + 1}" if mark else ""
        raise InputError(f"{path} is not valid YAML{where}. Write `name: value` lines.") from None
    if not isinstance(values, dict | None):
        raise InputError(f"{path} must hold one `name: value` line a parameter.")
    return {name: "" if value in ("null", "~") else value for name, value in (values or {}).items()}
