"""libdchk as it is installed, and the example in the manual."""

import os
import re
import subprocess

import pytest

from harness import BUILD, ROOT
from peers import fill


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    output("make", "-C", ROOT, "install-client", f"BUILD={os.path.relpath(BUILD, ROOT)}",
           f"PREFIX={prefix}")
    return prefix


@pytest.mark.parametrize("library, flag", [("libdchk.a", "-g"), ("libdchk.so", "-D")])
def test_only_the_headers_functions_are_exported(prefix, library, flag):
    declared = re.findall(r"^DCHK_API .*?(\w+)\(", (prefix / "include/dchk.h").read_text(), re.M)
    symbols = output("nm", flag, "--defined-only", prefix / "lib" / library)
    assert set(re.findall(r"^\w+ [^A] (\w+)", symbols, re.M)) == set(declared)
    assert all(name.startswith("dchk_") for name in declared)


@pytest.mark.parametrize("static", [False, True])
def test_the_manuals_example(prefix, db, serve, tmp_path, static):
    source = (ROOT / "examples/check.c").read_text()
    assert source in (ROOT / "docs/library.md").read_text()
    (tmp_path / "check.c").write_text(source)

    flags = output("pkg-config", "--cflags", "--libs", *["--static"] * static, "dchk",
                   env={**os.environ, "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}).split()
    if static:
        flags[flags.index("-ldchk")] = "-l:libdchk.a"
    if "__asan_" in output("nm", prefix / "lib/libdchk.a"):
        flags.append("-fsanitize=address,undefined")
    output("cc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-o", "check", "check.c",
           *flags, cwd=tmp_path)

    environment = {} if static else {"LD_LIBRARY_PATH": f"{prefix}/lib"}
    assert output(tmp_path / "check", serve(fill(db)).address, "free.example", "whois.example",
                  env=environment) == ("free.example is free\n"
                                       "whois.example is reserved: kept for the registry\n")
