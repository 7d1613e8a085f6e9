"""The docs point at things that are there."""

import re

import pytest

import test_protocol
from harness import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme, *manual = PAGES
    assert [page for page in manual if f"docs/{page.name}" not in readme.read_text()] == []


def test_the_conformance_table_names_real_tests():
    source = "".join(file.read_text() for file in (ROOT / "tests/system").glob("test_*.py"))
    named = re.findall(r"`(test_\w+)(?:\[(.*?)\])?`", (ROOT / "docs/conformance.md").read_text())
    assert len(named) > 30
    for test, case in named:
        assert f"def {test}(" in source
        assert not case or case in test_protocol.CASES
