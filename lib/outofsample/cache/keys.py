"""A digest of everything that a call can depend on.

Pickle's bytes will not do. They name a function without its code, and they differ between equal
objects. Here installed code is named, since `environment` has its version. Other functions and
classes are read in full, with their defaults, their closures and the globals that they use.
"""

import hashlib
import random
import sys
from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from types import (
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any

import numpy as np
import pandas as pd

from outofsample.cache.code import OUTSIDE, Unkeyable, global_names, in_library, is_versioned

PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice)
# Using one of these changes it, or reads something that it only points to.
LIVE = (PathLike, Iterator, random.Random, np.random.Generator, np.random.RandomState)
# What Python notes about a class, and no method of it consults.
BOOKKEEPING = {
    *("__module__", "__doc__", "__firstlineno__", "__annotations__", "__annotate_func__"),
    *("__annotations_cache__", "__dataclass_fields__", "__dataclass_params__", "__orig_bases__"),
    *("__classdictcell__", "__slotnames__", "__repr__", "__replace__", "_abc_impl"),
}


class Digests:
    """Digests of objects that do not change meanwhile, so that each is read once."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, bytes]] = {}  # The object is held, to keep its id taken.
        self._open: list[int] = []
        self._loops = 0

    def of(self, thing: Any) -> bytes:
        if type(thing) in PLAIN:
            return hashlib.sha256(repr(thing).encode(errors="backslashreplace")).digest()
        if id(thing) in self._known:
            return self._known[id(thing)][1]
        if id(thing) in self._open:  # It refers to itself, as a recursive function does.
            self._loops += 1
            return self.of(f"up {len(self._open) - self._open.index(id(thing))}")
        self._open.append(id(thing))
        loops = self._loops
        try:
            digest = hashlib.sha256(b"".join(map(self.of, self._parts(thing)))).digest()
        finally:
            self._open.pop()
        if self._loops == loops:  # A link of a loop has a digest only as seen from outside.
            self._known[id(thing)] = thing, digest
        return digest

    def _parts(self, thing: Any) -> list[Any]:
        kind = type(thing)
        if kind in (list, tuple):
            return [kind.__name__, *thing]
        if kind in (dict, MappingProxyType):
            return ["dict", *(part for pair in thing.items() for part in pair)]
        if kind in (set, frozenset):
            return ["set", *sorted(map(self.of, thing))]
        if isinstance(thing, LIVE):
            raise Unkeyable(f"a {kind.__name__} cannot be keyed")
        return _data_parts(thing) or _code_parts(thing) or _object_parts(thing)


def _data_parts(thing: Any) -> list[Any]:
    """An array, series or frame by its labels, types and values."""
    if type(thing) is np.ndarray:
        values = (
            thing.tolist() if thing.dtype.hasobject else hashlib.sha256(thing.tobytes()).digest()
        )
        return ["array", repr(thing.dtype), thing.shape, values]
    if type(thing) is pd.DataFrame:
        columns = [column.array for _, column in thing.items()]
        return ["frame", thing.index, thing.columns, thing.attrs, *columns]
    if type(thing) is pd.Series:
        return ["series", thing.name, thing.index, thing.attrs, thing.array]
    if isinstance(thing, pd.MultiIndex):
        return ["levels", *map(thing.get_level_values, range(thing.nlevels))]
    if isinstance(thing, pd.Index):
        return ["index", list(thing.names), str(getattr(thing, "freq", None)), thing.array]
    if isinstance(thing, pd.arrays.PeriodArray):
        return [str(thing.dtype), thing.asi8]
    if isinstance(thing, pd.api.extensions.ExtensionArray):
        return [repr(thing.dtype), np.asarray(thing)]
    return []


def _code_parts(thing: Any) -> list[Any]:
    """A module, function or class: by name if it has a version, and otherwise in full."""
    if isinstance(thing, ModuleType):
        if not is_versioned(thing.__name__):
            raise Unkeyable(f"the module {thing.__name__} has no version")
        return ["module", thing.__name__, _constants(thing)]
    if isinstance(thing, CodeType):
        signature = thing.co_argcount, thing.co_kwonlyargcount, thing.co_flags, thing.co_varnames
        body = thing.co_code, thing.co_exceptiontable, thing.co_consts, thing.co_names
        return ["code", signature, thing.co_freevars, body]
    if isinstance(thing, MethodType):
        return ["method", thing.__func__, thing.__self__]
    if _is_importable(thing):
        if OUTSIDE.fullmatch(thing.__qualname__):
            raise Unkeyable(f"{thing.__qualname__} may read a file or the clock")
        return ["named", sys.modules[thing.__module__], thing.__qualname__]
    if isinstance(thing, FunctionType):
        return _function_parts(thing)
    if isinstance(thing, type):
        members = {name: v for name, v in vars(thing).items() if name not in BOOKKEEPING}
        return ["class", thing.__qualname__, thing.__bases__, members]
    if isinstance(thing, property):
        return ["property", thing.fget, thing.fset]
    if isinstance(thing, cached_property):
        return ["property", thing.func]
    if isinstance(thing, GetSetDescriptorType | MemberDescriptorType):
        return ["slot", thing.__name__]
    if callable(thing) or isinstance(thing, classmethod):
        inner = getattr(thing, "__wrapped__", None)
        if inner is not None and type(thing).__module__ in ("builtins", "functools"):
            return [type(thing).__name__, inner]
    return []


def _is_importable(thing: Any) -> bool:
    """Whether this very object is what its name gives in a module that has a version."""
    module, name = getattr(thing, "__module__", None), getattr(thing, "__qualname__", None)
    if not (callable(thing) and isinstance(name, str) and module in sys.modules):
        return False
    found: Any = sys.modules[module]
    for part in name.split("."):
        found = getattr(found, part, None)
    return found is thing and is_versioned(module)


def _constants(module: ModuleType) -> dict[str, Any]:
    """The numbers at the top of one of our modules, which a reader may have set anew."""
    if not in_library(module.__name__):
        return {}
    numbers = int | float | np.ndarray
    return {k: v for k, v in vars(module).items() if k.isupper() and isinstance(v, numbers)}


def _function_parts(function: FunctionType) -> list[Any]:
    code, namespace = function.__code__, function.__globals__
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    own = ["function", code, function.__defaults__, function.__kwdefaults__, closure]
    # `__module__` would not do: a decorator copies it from the function that it wraps.
    module = namespace.get("__name__")
    if module in sys.modules and vars(sys.modules[module]) is namespace and is_versioned(module):
        return [*own, vars(function), sys.modules[module]]
    used = {name: namespace[name] for name in global_names(code) if name in namespace}
    return [*own, vars(function), used]


def _object_parts(thing: Any) -> list[Any]:
    """Anything else by its class and by what pickle would rebuild it from."""
    recipe = thing.__reduce_ex__(4)
    if isinstance(recipe, str):  # A lone object, known by its name.
        owner = getattr(thing, "__self__", None)
        if not is_versioned(getattr(thing, "__module__", None) or type(thing).__module__):
            raise Unkeyable(f"{recipe} has no version")
        return ["lone", str(type(thing)), recipe, owner]
    items = [list(part) if isinstance(part, Iterator) else part for part in recipe]
    return ["object", type(thing), *items]
