"""Results on disk: one file a key, written whole or not at all, and checked when read."""

import hashlib
import os
import pickle
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from outofsample.errors import InputError
from outofsample.places import cache_folder

LIMIT_MB = 1000
MISSING: Any = object()
_uncounted: dict[Path, int] = {}  # bytes that this process has written since it counted a folder


def folder() -> Path:
    return cache_folder() / "results"


def limit() -> int:
    """The most that results may take, in bytes."""
    chosen = os.environ.get("OUTOFSAMPLE_CACHE_MB") or str(LIMIT_MB)
    if not chosen.isdecimal():
        raise InputError(f"OUTOFSAMPLE_CACHE_MB is {chosen!r}. Set it to a whole number, like 500.")
    return int(chosen) * 10**6


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def load(key: str) -> Any:
    """The result kept under `key`, or MISSING if there is none or it is damaged."""
    path = folder() / f"{key}.entry"
    try:
        stored = path.read_bytes()
        if stored[:32] != _seal(key, stored[32:]):
            return MISSING
        result = pickle.loads(stored[32:])
    except Exception:  # Whatever stands in the way, computing it again is the cure.
        return MISSING
    with suppress(OSError):
        path.touch()
    return result


def save(key: str, result: Any) -> None:
    """Keep `result` if that can be done. A full or read-only disk only costs time."""
    partial = folder() / f"{uuid.uuid4().hex}.partial"
    with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
        content = pickle.dumps(result, protocol=5)
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        size = partial.write_bytes(_seal(key, content) + content)
        partial.replace(folder() / f"{key}.entry")
        if folder() in _uncounted:
            _uncounted[folder()] += size
    with suppress(OSError):
        partial.unlink(missing_ok=True)


def trim() -> None:
    """Delete the files that were used longest ago, until the rest are within the limit.

    Counting thousands of files is slow. So it frees a hundredth of the limit more, and does
    nothing until this process has filled that.
    """
    spare = limit() // 100
    if _uncounted.get(folder(), spare) < spare:
        return
    _uncounted[folder()], files = 0, []
    with suppress(OSError), os.scandir(folder()) as entries:
        for entry in entries:
            if entry.name.endswith((".entry", ".partial")):
                with suppress(OSError):  # Another run may be trimming too.
                    facts = entry.stat()
                    files.append((facts.st_mtime_ns, facts.st_size, entry.path))
    excess = sum(size for _, size, _ in files) + spare - limit()
    for _, size, path in sorted(files):
        if excess <= 0:
            break
        with suppress(OSError):
            os.unlink(path)
        excess -= size
