"""The two pages on the layers are true."""

import doctest

import coverage_page
from helpers import CHECKOUT, shared


def test_the_coverage_page_is_current():
    assert coverage_page.PAGE.read_text() == coverage_page.page(coverage_page.marked_real())


def test_the_coverage_page_marks_what_real_traffic_reaches():
    shared("vectors")
    assert coverage_page.marked_real() == coverage_page.met_on_real_traffic()


def test_the_examples_of_the_layers_page():
    page = (CHECKOUT / "docs" / "layers.md").read_text().replace("```", "")
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(page, {}, "layers.md", None, 0))
    assert result.attempted and not result.failed
