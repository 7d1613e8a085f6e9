"""What `make install` and `make deb` give, used away from the checkout."""

import contextlib
import os
import re
import subprocess
import sys

import pytest

from harness import BUILD, ROOT, free_port, wait_for

PROGRAMS = ("dchkd", "dchk-db", "dchk-query", "dchk-gateway", "dchk-loadgen",
            "dchk-epp", "dchk-keyrelay", "dchk-pin")


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def make(*arguments):
    call("make", "-C", ROOT, f"BUILD={os.path.relpath(BUILD, ROOT)}", *arguments)


def files_under(root):
    return {str(path.relative_to(root)) for path in root.rglob("*") if not path.is_dir()}


def assert_works(prefix, config, home):
    """Imports, serves and asks, with the installed configuration moved to loopback."""
    port = free_port()
    text = config.read_text()
    assert "listen = 0.0.0.0:715 [::]:715\n" in text and "\nuser = dchkd\n" in text
    text = re.sub(r"(?m)^(metrics|user) = .*", "", text).replace("/var/lib/dchkd", "db")
    (home / "conf").write_text(re.sub(r"(?m)^listen = .*", f"listen = 127.0.0.1:{port}", text))
    for program in PROGRAMS:
        assert call(prefix / "bin" / program, "--version").startswith(program)
        assert list(prefix.glob(f"share/man/man[18]/{program}.[18]*"))
    assert list(prefix.glob("share/man/man5/dchkd.conf.5*"))
    assert (prefix / "include/dchk.h").exists() and list(prefix.glob("lib/**/dchk.pc"))

    call(prefix / "bin/dchk-db", "import", "--db", "db", "--zone", "example", "-",
         input="sold.example\n", cwd=home)
    with contextlib.ExitStack() as stack:
        log = stack.enter_context((home / "log").open("w"))
        server = subprocess.Popen([prefix / "bin/dchkd", "-c", "conf"], cwd=home, stderr=log)
        stack.enter_context(server)
        stack.callback(server.terminate)
        wait_for(lambda: "ready" in (home / "log").read_text(), "dchkd to start")
        query = [prefix / "bin/dchk-query", "--server", f"127.0.0.1:{port}", "--json"]
        asked = subprocess.run([*query, "sold.example", "free.example"], capture_output=True,
                               cwd=home)
    assert re.findall(rb'"result": ?"(\w+)"', asked.stdout) == [b"registered", b"available"]


@pytest.fixture
def prefix(tmp_path):
    make("install", f"PREFIX={tmp_path}/prefix")
    return tmp_path / "prefix"


def test_installed_programs_import_serve_and_answer(prefix, tmp_path):
    assert_works(prefix, prefix / "etc/dchkd/dchkd.conf", tmp_path)


@pytest.mark.parametrize("library, users", [
    ("lmdb", "dchkd dchk-db dchk-epp dchk-loadgen"),
    ("nats", "dchk-db"),
    ("cares", "dchk-query dchk-gateway libdchk.so"),
    ("microhttpd", "dchkd dchk-gateway dchk-epp dchk-pin"),
    ("ssl", "dchk-epp dchk-keyrelay dchk-pin"),
    ("ldns", "dchk-db dchk-keyrelay dchk-pin"),
    ("inih", "dchkd dchk-epp"),
    ("unbound", "dchk-pin"),
    ("crypt", "dchk-epp"),
])
def test_a_library_is_linked_only_where_it_is_used(library, users):
    linked = {program for program in (*PROGRAMS, "libdchk.so")
              if re.search(rf"NEEDED +lib{library}[.-]", call("objdump", "-p", BUILD / program))}
    assert linked == set(users.split())


def test_the_installed_docs_have_the_examples_and_no_dead_link(prefix):
    docs = prefix / "share/doc/dchkd"
    call(sys.executable, ROOT / "tests/lint/check_links.py", *docs.rglob("*"))
    assert os.access(docs / "examples/postgresql/feed", os.X_OK)
    assert "Apache-2.0" in (docs / "LICENSE").read_text()


def test_systemd_accepts_the_installed_units(prefix):
    units = sorted(prefix.glob("lib/systemd/system/*"))
    assert {"dchkd.service", "dchkd.socket"} <= {unit.name for unit in units}
    assert f"ExecStart={prefix}/bin/dchkd -c {prefix}/etc/" in (
        prefix / "lib/systemd/system/dchkd.service").read_text()
    # It exits with 0 after a key that it does not know, but says so.
    assert "dchk" not in call("systemd-analyze", "verify", "--man=no", *units)


def test_an_edited_configuration_outlives_install_and_uninstall(prefix):
    config = prefix / "etc/dchkd/dchkd.conf"
    config.write_text("edited")
    make("install", f"PREFIX={prefix}")
    make("uninstall", f"PREFIX={prefix}")
    assert files_under(prefix) == {"etc/dchkd/dchkd.conf"} and config.read_text() == "edited"


def test_the_debian_package_holds_working_programs(tmp_path):
    make("deb")
    package = max(BUILD.glob("dchkd_*.deb"), key=os.path.getmtime)
    root = tmp_path / "root"
    call("dpkg-deb", "--raw-extract", package, root)
    assert "liblmdb0" in call("dpkg-deb", "--field", package, "Depends")
    assert "/etc/dchkd/dchkd.conf\n" in (root / "DEBIAN/conffiles").read_text()
    assert {f"lib/systemd/system/{unit.name}" for unit in ROOT.glob("packaging/systemd/*")} < (
        files_under(root))
    assert_works(root / "usr", root / "etc/dchkd/dchkd.conf", tmp_path)
