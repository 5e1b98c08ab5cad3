"""The links above a chapter: its files, and its source and Binder if there is a repository."""

import gzip
import re
from html import escape
from pathlib import Path
from urllib.parse import quote, urlsplit

from outofsample.errors import InputError

LARGE = 5_000_000  # bytes, above which a table is offered compressed


def repository_address(given: str) -> str:
    """The web address of a repository, from that or from the address that git clones."""
    address = re.sub(r"^git@([^:/]+):", r"https://\1/", given.strip()).rstrip("/")
    if address and not re.fullmatch(r"https?://[\w.:-]+(/[\w.~-]+){2,}", address):
        raise InputError(
            "--repository must read like https://github.com/OWNER/NAME, with no password in it."
        )
    return address.removesuffix(".git")


def in_repository(repository: str, chapter: str) -> dict[str, str]:
    """The chapter's source, and its notebook on Binder, on the default branch."""
    if not repository:
        return {}
    parts = urlsplit(repository)
    is_github = parts.netloc == "github.com"
    spec = f"gh{parts.path}" if is_github else f"git/{quote(repository, safe='')}"
    notebook = quote(f"lab/tree/chapters/{chapter}.ipynb", safe="")
    return {
        "source": f"{repository}/blob/HEAD/chapters/{chapter}.py",
        "run on Binder": f"https://mybinder.org/v2/{spec}/HEAD?urlpath={notebook}",
    }


def offered_name(file: Path) -> str:
    """A result file's name on the site, where a large table is compressed."""
    large = file.suffix == ".csv" and file.stat().st_size > LARGE
    return f"{file.name}.gz" if large else file.name


def offer(file: Path, folder: Path) -> str:
    """Copy a result file into the site's `folder`. Returns its name there."""
    content, name = file.read_bytes(), offered_name(file)
    folder.mkdir(parents=True, exist_ok=True)
    packed = content if name == file.name else gzip.compress(content, 4, mtime=0)
    (folder / name).write_bytes(packed)
    return name


def anchors(addresses: dict[str, str], download: bool = False) -> str:
    attribute = " download" if download else ""
    return " · ".join(
        f'<a href="{escape(address)}"{attribute}>{text}</a>' for text, address in addresses.items()
    )
