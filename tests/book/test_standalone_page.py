"""A small stand-alone page in Chromium: on a phone, in print and in the dark."""

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from outofsample import plots
from outofsample.page import outputs
from outofsample.publish.standalone import output_html, render
from support import CHROMIUM, FLAGS

pytestmark = [
    pytest.mark.skipif(
        not CHROMIUM, reason="the browser test needs Chromium on PATH or in CHROMIUM"
    ),
    pytest.mark.xdist_group("standalone"),
]
PHONE = {"width": 390, "height": 800}
# The least contrast of any text with what lies behind it, as WCAG defines it.
CONTRAST = """() => {
  const parts = colour => colour.match(/[\\d.]+/g).map(Number);
  const light = colour => parts(colour).slice(0, 3).reduce(
    (sum, v, k) => sum + [0.2126, 0.7152, 0.0722][k] * ((v / 255 + 0.055) / 1.055) ** 2.4, 0.05);
  const ground = e => {
    const colour = getComputedStyle(e).backgroundColor;
    return parts(colour).length == 3 ? colour : ground(e.parentElement);
  };
  const texts = [...document.querySelectorAll('main :is(h1, p, td, th, summary, span)')];
  return Math.min(...texts.filter(e => e.textContent.trim()).map(
    e => Math.exp(Math.abs(Math.log(light(getComputedStyle(e).color) / light(ground(e)))))));
}"""


@pytest.fixture(scope="module")
def notebook():
    errors = pd.Series({"arima": 1.0, "naive": 2.0})
    data, metadata = outputs.picture(plots.bars(errors, "Errors", "RMSE"), simulated=False)
    table = {"text/html": outputs.table(errors.to_frame("rmse"), "Errors")}
    new = nbformat.v4
    shown = [
        new.new_output("display_data", data, metadata=metadata),
        new.new_output("display_data", table),
    ]
    cells = [
        new.new_markdown_cell("# Title\n\nWords."),
        new.new_code_cell("import math\nprint(f'{math.pi}', 2)  # Why.", outputs=shown),
        new.new_code_cell("x = 1", metadata={"tags": ["hide-input", "solution"]}),
    ]
    return new.new_notebook(cells=cells)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def tab(browser, notebook):
    with browser.new_page(viewport=PHONE, has_touch=True, offline=True) as tab:
        tab.set_content(render(notebook))
        yield tab


def width(tab):
    return tab.locator("img").bounding_box()["width"]


@pytest.mark.parametrize("linked", [False, True], ids=["alone", "linked as in the book"])
def test_a_tap_enlarges_a_figure_and_leaves_the_page_as_wide_as_the_phone(tab, notebook, linked):
    if linked:
        markup = output_html(notebook.cells[1].outputs[0], "data:image/png;base64,{}".format)
        tab.locator(".oos-figure").evaluate("(old, markup) => old.outerHTML = markup", markup)
    expect(tab.get_by_text("Enlarge the figure")).to_be_visible()
    small, top = width(tab), tab.locator("img").bounding_box()["y"]
    assert small < 390
    for expected in (740, small):
        tab.touchscreen.tap(200, top + 30)
        expect(tab.locator("img")).to_have_css("width", f"{expected:g}px")
        assert tab.evaluate("document.documentElement.scrollWidth") == 390


def test_keys_enlarge_and_scroll_a_figure_but_not_in_print_or_on_a_desktop(tab):
    for key in ("Tab", "Space", "ArrowRight"):
        tab.keyboard.press(key)
    assert width(tab) == 740
    tab.wait_for_function("document.querySelector('.oos-figure').scrollLeft > 0", timeout=5000)
    tab.emulate_media(media="print")
    assert width(tab) < 390
    expect(tab.get_by_text("Enlarge the figure")).to_be_hidden()
    tab.emulate_media(media="screen")
    tab.set_viewport_size({"width": 1280, "height": 800})
    expect(tab.get_by_text("Enlarge the figure")).to_be_hidden()


@pytest.mark.parametrize(
    ("scheme", "media", "is_dark"),
    [("light", "screen", False), ("dark", "screen", True), ("dark", "print", False)],
)
def test_the_page_follows_the_system_on_screen_and_stays_legible(tab, scheme, media, is_dark):
    tab.emulate_media(color_scheme=scheme, media=media)
    ground = tab.evaluate("getComputedStyle(document.body).backgroundColor")
    assert (ground != "rgb(255, 255, 255)") == is_dark
    assert tab.evaluate(CONTRAST) > 4
