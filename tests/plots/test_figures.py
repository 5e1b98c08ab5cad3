"""seaborn's and ArviZ's figures show the numbers that they were given."""

import numpy as np
import pandas as pd
import pytest

from outofsample import plots

DRAWS = {"level": np.random.default_rng(0).normal(5, 1, (2, 2000))}


def test_a_heat_map_has_each_ratio_in_its_place():
    ratios = pd.DataFrame({"h=1": [0.5, 1.25], "h=2": [2.0, np.nan]}, ["arima", "naive"])
    ax = plots.ratios(ratios, "Title", "ratios").axes[0]
    assert {text.get_position(): text.get_text() for text in ax.texts} == {
        (0.5, 0.5): "0.50",
        (1.5, 0.5): "2.00",
        (0.5, 1.5): "1.25",
    }
    assert [name.get_text() for name in ax.get_yticklabels()] == ["ARIMA", "Naive"]


def test_the_names_of_many_narrow_columns_do_not_overlap():
    ratios = pd.DataFrame(1.0, ["a", "b"], [f"A model called {k}" for k in range(15)])
    figure = plots.ratios({"One": ratios, "Two": ratios}, "Title", "ratios", 2, numbers=False)
    figure.draw_without_rendering()
    boxes = [name.get_window_extent() for name in figure.axes[0].get_xticklabels()]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 15


def test_a_histogram_of_probabilities_has_ten_bins():
    figure = plots.histograms({"arima": [0.05, 0.06, 0.95, np.nan]}, "Title", "PIT", uniform=True)
    assert [bar.get_height() for bar in figure.axes[0].patches] == [2, *[0] * 8, 1]


def test_a_swarm_has_a_dot_for_each_value():
    ax = plots.swarms(pd.DataFrame({"mlp": [1.0, 2.0], "ann": [3.0, 5.0]}), "Title", "RMSE").axes[0]
    assert [list(dots.get_offsets()[:, 0]) for dots in ax.collections] == [[1, 2], [3, 5]]


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_a_posterior_is_marked_with_its_mean_and_its_90_per_cent_interval(unit):
    figure = plots.posteriors({"level": unit * DRAWS["level"]}, "Title")
    texts = [text.get_text() for text in figure.axes[0].texts]
    assert "90% HDI" in texts
    assert not any("e-" in text for text in texts)
    numbers = sorted(float(text.removeprefix("mean=")) for text in texts if "HDI" not in text)
    assert np.divide(numbers, unit) == pytest.approx([5 - 1.645, 5, 5 + 1.645], abs=0.12)


def test_a_trace_shows_every_draw_of_every_chain():
    lines = plots.traces(DRAWS, "Title").axes[1].lines
    assert np.array_equal([line.get_ydata() for line in lines], DRAWS["level"])


def test_a_short_run_fills_its_panel_beside_a_long_one():
    figure = plots.traces(DRAWS | {"short": DRAWS["level"][:, :500]}, "Title")
    assert [ax.get_xlim() for ax in figure.axes[1::2]] == [(0, 2000), (0, 500)]


def test_chains_that_disagree_fill_different_ranks():
    apart = {"level": DRAWS["level"] + [[0], [100]]}
    heights = [bar.get_height() for bar in plots.ranks(apart, "Title").axes[0].patches]
    first, second = np.reshape(heights, (2, -1))
    assert first[0] > 0 == first[-1]
    assert second[-1] > 0 == second[0]


def test_a_predictive_check_draws_the_data_among_its_replicates():
    figure = plots.predictive(DRAWS["level"][0] + 50, DRAWS["level"], "Title", "flow")
    drawn = [line.get_xdata() for line in figure.axes[0].lines if len(line.get_xdata())]
    assert sorted(round(np.mean(x), -1) > 30 for x in drawn) == [False, False, True]
