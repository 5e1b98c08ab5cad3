"""Allowed parameters work, or are refused before any backtest runs and work once they are mended.

The usual run tries a sample. `pytest tests/book/test_corners.py --corners` tries them all, and
`-k india` narrows that to one chapter.
"""

import re

import pytest

from book.corners import attempts, corners, ends, mended, run
from outofsample.parameters import Parameter
from outofsample.publish.build import chapters

# Where the sample is shortest and the horizon longest, in the chapters that run in seconds.
SAMPLE = [("look_ahead", "low,early"), ("look_ahead", "high,late"), ("tournament", "high,late")]

pytestmark = pytest.mark.xdist_group("corners")


def pytest_generate_tests(metafunc):
    if "corner" in metafunc.fixturenames:
        every = [(chapter, name) for chapter in chapters() for name in corners(chapter)]
        metafunc.parametrize(
            ("chapter", "corner"), every if metafunc.config.getoption("corners") else SAMPLE
        )


def assert_sound(outcome):
    if outcome.refusal:
        assert not outcome.backtests, f"{outcome.values} is refused late: {outcome.refusal}"
    for text in outcome.shown:
        assert not re.search(r"\b(nan|inf)\b|np\.float|dtype|audit failed", text), outcome.values


def test_a_corner_works_or_is_refused_at_once(chapter, corner):
    for outcome in attempts(chapter, corners(chapter)[corner]):
        assert_sound(outcome)
    assert not outcome.refusal, f"The corner never runs, even as {outcome.values}"


@pytest.mark.parametrize(
    ("refusal", "if_early", "if_late"),
    [
        (
            "first_origin = 2018Q4 is after last_origin = 2006Q2. Change one of them.",
            {"last_origin": "2018Q4"},
            {"first_origin": "2006Q2"},
        ),
        (
            "Move first_origin or last_origin.",
            {"last_origin": "2010Q2"},
            {"first_origin": "2009Q4"},
        ),
        ("Use more runs.", {"runs": 500}, {"runs": 500}),
        ("", {}, {}),
    ],
)
def test_a_refused_corner_makes_room_away_from_its_edge(refusal, if_early, if_late):
    given = {"first_origin": "2010Q1", "last_origin": "2010Q1"}
    assert mended("india", given, refusal, early=True) == if_early
    assert mended("india", given, refusal, early=False) == if_late


def test_a_tournament_too_short_for_a_confidence_set_says_so():
    outcome = run("tournament", {"horizons": "1,24", "first_origin": "2022-01", "areas": "US"})
    assert_sound(outcome)
    assert "a 90% set needs 264" in " ".join(outcome.shown), outcome.refusal


@pytest.mark.parametrize(
    ("parameter", "expected"),
    [
        (Parameter("h", "list[int]", [1], "", ("1 to 36",)), [[1], [36]]),
        (Parameter("a", "float", 0.4, "", ("above 0", "below 1")), [0.001, 0.999]),
        (Parameter("k", "str", "a", "", ("a | b | c",)), ["a", "b", "c"]),
        (Parameter("draws", "int", 500, "", ("2 to 10,000",), "10"), [2]),
    ],
)
def test_corners_come_from_the_declared_ranges(parameter, expected):
    assert ends(parameter) == expected
