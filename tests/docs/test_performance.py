"""The page on performance holds figures, and the benchmarks' targets stay out of it."""

import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
OUTPUT = """\
| Case | Target: 1 s | Seconds |
|---|---|---|
| `a \\| b` | met | 0.5 |
| c | MISSED | 7.5: MISSED |
| Target for all | | 2: met |
"""


@pytest.fixture
def page(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("page")


def test_only_the_figures_of_a_marked_area_are_written(page):
    before = "Method\n<!-- begin speed -->\nold\n<!-- end speed -->\nMore\n"
    assert page.with_sections(before, {"speed": OUTPUT, "counting": OUTPUT}) == (
        "Method\n<!-- begin speed -->\n\n"
        "| Case | Seconds |\n|---|---|\n| `a \\| b` | 0.5 |\n| c | 7.5 |\n"
        "\n<!-- end speed -->\nMore\n"
    )


@pytest.mark.parametrize("mark", ["<!-- begin speed -->", "<!-- end speed -->"])
def test_a_lost_mark_is_an_error(page, mark):
    with pytest.raises(SystemExit):
        page.has_section(mark, "speed")


def test_the_page_holds_no_target(page):
    text = (ROOT / "docs" / "performance.md").read_text(encoding="utf-8")
    assert page.figures(text) == text
