import pytest

from support import cli, succeeded


@pytest.fixture(scope="session")
def simulated_book(tmp_path_factory):
    """The whole book, with every chapter executed on stand-in data."""
    out = tmp_path_factory.mktemp("simulated")
    succeeded(cli("build", "--simulated", "--quick", "--out", out))
    return out


@pytest.fixture(scope="session")
def stored_book(tmp_path_factory):
    """The whole book as a reader without the data gets it."""
    out = tmp_path_factory.mktemp("stored")
    assert succeeded(cli("build", "--out", out)).count("showing the stored run") == 6
    return out
