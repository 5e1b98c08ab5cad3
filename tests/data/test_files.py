import hashlib
from http.server import BaseHTTPRequestHandler

import pytest

from outofsample.data.files import Source, fetch, manifest
from outofsample.errors import BadDownload, DataUnavailable, InputError
from support import serving

CONTENT = b"date,v\n" + b"2020-01,1\n" * 500
ANSWERS = {
    "good": CONTENT,
    "changed": CONTENT + b"x",
    "cut": CONTENT[:100],
    "page": b"<!DOCTYPE html>Sign in",
}


class Archive(BaseHTTPRequestHandler):
    def do_GET(self):
        case = self.path.split("/")[1]
        body = ANSWERS.get(case, b"")
        self.send_response(200 if case in ANSWERS else 404)
        self.send_header("Content-Length", str(len(CONTENT if case == "cut" else body)))
        self.end_headers()
        self.wfile.write(body)


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("OUTOFSAMPLE_CACHE", str(tmp_path))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.delenv("OUTOFSAMPLE_OFFLINE")
    with serving(Archive) as address:
        yield lambda case: Source(
            "a.csv", "", "", "", "", f"{address}/{case}", hashlib.sha256(CONTENT).hexdigest()
        )


def test_a_download_is_verified_cached_and_fetched_again_if_damaged(source):
    path = fetch(source("good"))
    assert fetch(source("absent")).read_bytes() == CONTENT
    path.write_bytes(b"damaged")
    assert fetch(source("good")).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("case", "error", "words"),
    [
        ("changed", BadDownload, "wrong checksum"),
        ("cut", BadDownload, "was cut off"),
        ("page", BadDownload, "HTML page"),
        ("absent", DataUnavailable, "answered 404"),
    ],
)
def test_a_bad_download_is_named_and_leaves_nothing(case, error, words, source, tmp_path):
    with pytest.raises(error, match=words):
        fetch(source(case))
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_offline_names_the_file_its_address_its_place_and_the_stand_in(
    source, monkeypatch, tmp_path
):
    monkeypatch.setenv("OUTOFSAMPLE_OFFLINE", "1")
    with pytest.raises(DataUnavailable) as caught:
        fetch(source("good"))
    for words in ("a.csv", source("good").archive, str(tmp_path), "--simulated"):
        assert words in str(caught.value)


def test_the_readers_folder_comes_first_and_a_wrong_file_there_is_kept(
    source, monkeypatch, tmp_path
):
    monkeypatch.setenv("OUTOFSAMPLE_DATA", str(tmp_path))
    (path := tmp_path / "a.csv").write_bytes(CONTENT)
    assert fetch(source("absent")) == path
    path.write_bytes(b"my own")
    with pytest.raises(InputError, match="wrong checksum"):
        fetch(source("good"))
    assert path.read_bytes() == b"my own"


def test_a_mirror_takes_the_archives_place(source, monkeypatch):
    monkeypatch.setenv("OUTOFSAMPLE_MIRROR", source("good").archive)
    assert fetch(source("absent")).read_bytes() == CONTENT


def test_every_file_has_a_checksum_terms_and_a_chapter():
    for entry in manifest().values():
        assert len(entry.sha256) == 64
        assert entry.terms
        assert entry.needed_by or entry.extends
