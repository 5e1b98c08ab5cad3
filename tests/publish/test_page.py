"""A chapter's own tables, set beside the paper's figures."""

import numpy as np
import pandas as pd
import pytest

from outofsample.errors import InputError
from outofsample.page import outputs
from outofsample.page import page as module

PAPER = {
    "T: ARIMA, N=6": 1.0,
    "T: ARIMA, N=12": 2.0,
    "T: Random walk, N=6": 3.0,
    "U: ARIMA, h=1, full": 4.0,
    "A name of its own": 5.0,
}
OURS = pd.DataFrame({"N=6": [1.0, 9.0], "N=12": [9.0, 7.0]}, ["arima", "random_walk"])


@pytest.fixture
def shown(monkeypatch):
    texts = []
    monkeypatch.setattr(module, "display", lambda data, raw: texts.append(data["text/plain"]))
    return texts


@pytest.fixture
def page(monkeypatch):
    monkeypatch.setattr(module, "reuse_by_default", lambda: None)
    page = module.Page("toy")
    page.published = pd.DataFrame(
        {"claim": list(PAPER), "table": list("TTTUV"), "paper": list(PAPER.values())}
    ).assign(tolerance=0.01, note=None)
    return page


@pytest.mark.parametrize(
    "ours",
    [
        OURS,
        OURS.stack(),
        {("arima", "N=6"): 1.0, "ARIMA, N=12": 9.0, "T: Random walk, N=6": 9.0},
        pd.Series(dict(zip(PAPER, [1.0, 9.0, 9.0, 0.0, 0.0], strict=True))),
    ],
)
def test_labels_name_the_figures_and_a_table_may_hold_more(page, ours):
    assert list(page.compare("T", ours).ours) == [1.0, 9.0, 9.0]
    assert page.judged("U").ours.isna().all()


def test_a_figure_need_not_be_named_after_its_table(page):
    assert list(page.compare("V", {"A name of its own": 5.0}).verdict) == ["reproduced"]


def test_a_mistyped_name_or_table_is_refused(page):
    with pytest.raises(InputError, match="No published figure is called 'T: ARIMA, N=7'"):
        page.compare("T", {("arima", "N=7"): 1.0})
    with pytest.raises(InputError, match="no figures from 'W'"):
        page.printed("W", OURS)


def test_one_reason_serves_every_miss_and_a_table_of_them_each_its_own(page):
    assert list(page.compare("T", OURS, reasons="Chance: x.").note) == ["", *["Chance: x."] * 2]
    reasons = pd.DataFrame({"N=6": "Chance: x.", "N=12": "Method: y."}, OURS.index)
    assert list(page.compare("T", OURS, reasons=reasons).note) == ["", "Method: y.", "Chance: x."]


def test_the_papers_figures_come_in_the_shape_of_ours(page):
    expected = pd.DataFrame({"N=6": [1.0, 3.0], "N=12": [2.0, np.nan]}, OURS.index)
    pd.testing.assert_frame_equal(page.printed("T", OURS), expected)
    assert page.printed("T", OURS.stack())["arima", "N=12"] == 2.0
    assert list(page.printed("T", [("random_walk", "N=6"), ("arima", "N=6")])) == [3.0, 1.0]


def test_columns_may_have_levels(page):
    ours = pd.DataFrame({("h=1", "full"): {"arima": 4.5}, ("h=4", "early"): {"arima": 0.0}})
    assert list(page.compare("U", ours).ours) == [4.5]
    assert page.printed("U", ours)["h=1", "full"].arima == 4.0


def test_a_false_paragraph_is_left_out(page, shown):
    page.say("One.", np.False_, "", "Two.")
    page.say(False)
    assert shown == ["One.\n\nTwo."]


def test_a_column_with_one_long_cell_is_text_throughout():
    frame = pd.DataFrame({"audit": ["passed", "moved by 1.95 (data raised)"], "rmse": [1.0, 2.0]})
    markup = outputs.table(frame, "A table", 1)
    assert '<td class="oos-words">passed</td><td>1.0</td>' in markup
    assert '<td class="oos-words">moved by 1.95 (data raised)</td><td>2.0</td>' in markup
