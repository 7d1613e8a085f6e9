"""The docs point at things that are there. Their links are checked by `make lint`."""

import re

import pytest

import test_protocol
from harness import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_that_a_page_names_exist(page):
    folders = "|".join(path.name for path in ROOT.iterdir()
                       if path.is_dir() and path.name != "build")
    named = re.findall(rf"`((?:{folders})/[\w./-]*)`", page.read_text())
    assert [path for path in named if not (ROOT / path).exists()] == []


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
