"""The project's own checks in `make lint` find what they are meant to, and nothing else."""

import os
import shutil
import subprocess
import sys

import pytest

from harness import ROOT


def check(script, tree, files, unlisted=()):
    """What the script reports of a tree with these files."""
    for name, text in files.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).write_text(text)
    listed = [name for name in files if name not in unlisted]
    done = subprocess.run([sys.executable, ROOT / "tests/lint" / script, *listed], cwd=tree,
                          capture_output=True, text=True)
    assert done.returncode == bool(done.stderr) and "Traceback" not in done.stderr
    return done.stderr


@pytest.mark.parametrize("source, target, fault", [
    ("server/a.c", "lookup/b.h", ""),
    ("tools/db/readers/a.c", "tools/db/b.h", ""),
    ("tools/keyrelay/a.c", "epp/b.h", ""),
    ("loadgen/bench/a.c", "server/b.h", ""),
    ("tests/unit/a.c", "gateway/b.h", ""),
    ("proto/a.c", "common/b.h", "points up"),
    ("store/a.h", "lookup/b.h", "points up"),
    ("lookup/idn/a.c", "tools/db/b.h", "points up"),
    ("loadgen/a.c", "loadgen/bench/b.h", "points up"),
    ("server/a.c", "tests/support/b.h", "points up"),
    ("gateway/a.c", "server/b.h", "crosses"),
    ("tools/query/a.c", "tools/db/b.h", "crosses"),
    ("epp/a.c", "tools/keyrelay/b.h", "crosses"),
    ("client/a.c", "store/b.h", "crosses"),
    ("server/a.c", "misc/b.h", "misc/ has no place"),
])
def test_which_folder_may_include_which(tmp_path, source, target, fault):
    report = check("check_includes.py", tmp_path, {source: f'#include "{target}"\n', target: ""})
    assert fault in report and bool(report) == bool(fault)


@pytest.mark.parametrize("line", ['#include "../server/b.h"', "#  include <server/b.h>",
                                  '#include "proto/../server/b.h" /* why */'])
def test_no_spelling_hides_an_include(tmp_path, line):
    files = {"proto/a.c": f"#include <stdio.h>\n{line}\n", "server/b.h": ""}
    assert "proto/a.c:2: including server/b.h points up" in check("check_includes.py", tmp_path,
                                                                  files)


def test_a_circle_through_sources_is_found_and_a_diamond_is_none(tmp_path):
    files = {"store/a.c": '#include "store/a.h"\n#include "store/b.h"\n#include "store/c.h"\n',
             "store/b.c": '#include "c.h"\n', "store/a.h": "", "store/b.h": "", "store/c.h": ""}
    assert check("check_includes.py", tmp_path, files) == ""
    assert check("check_includes.py", tmp_path, {**files, "store/c.c": '#include "a.h"\n'}) == (
        "store/c.c:1: including store/a.h closes a circle: store/a > store/b > store/c > store/a\n")


@pytest.mark.parametrize("text, fault", [
    ("[a](b.md#the-datas-time), [b](#top), [c](../examples), [d](https://nic.example/x)", ""),
    ("`[a](gone.md)`\n```\n[a](gone.md)\n```", ""),
    ("[a](gone.md)", "no such file"),
    ('![a\nchart](gone.png "title")', "no such file"),
    ("[label]: gone.md", "no such file"),
    ('<img src="gone.png">', "no such file"),
    ("[a](b.md#gone)", "no such heading"),
    ("[a](b.md#a-comment)", "no such heading"),
    ("[`a.c`](../server/a.c)", "not installed"),
])
def test_dead_links(tmp_path, text, fault):
    files = {"docs/a.md": f"# Top\n{text}\n", "examples/x": "", "server/a.c": "",
             "docs/b.md": "## The `data`'s time\n```sh\n# a comment\n```\n"}
    report = check("check_links.py", tmp_path, files, unlisted=["server/a.c"])
    assert fault in report and bool(report) == bool(fault)


@pytest.mark.parametrize("file, line, fault", [
    ("proto/text.c", '#include "common/error.h"', "including common/error.h points up"),
    ("README.md", "[gone](docs/gone.md)", "dead link to docs/gone.md"),
])
def test_make_lint_stops_at_either_fault(tmp_path, file, line, fault):
    tree = shutil.copytree(ROOT, tmp_path / "tree", ignore=shutil.ignore_patterns("build", ".git"))
    with (tree / file).open("a") as spoiled:
        print(line, file=spoiled)
    done = subprocess.run(["make", "-k", "-C", tree, "lint"], env={"PATH": os.environ["PATH"]},
                          capture_output=True, text=True, timeout=60)
    assert done.returncode != 0 and fault in done.stderr
