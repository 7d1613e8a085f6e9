"""dchk-query as people and scripts use it, against dchkd."""

import contextlib
import csv
import gzip
import json
import os
import pty
import subprocess
import time

import pytest

from harness import BUILD, Database, free_port, run, running, shared
from peers import Mock, Relay, fill, query, results, silence


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    db = fill(Database(tmp_path_factory.mktemp("query") / "db"), "--as-of", "2024-05-06T07:08:09Z")
    db.load("many", "".join(f"name-{i}.many\n" for i in range(0, 20000, 2)))
    with running(db) as started:
        yield started


def many(count):
    """Names, and the right result for each."""
    return ([f"name-{i}.many" for i in range(count)],
            ["available" if i % 2 else "registered" for i in range(count)])


def on_terminal(*arguments):
    """All that dchk-query writes to a terminal."""
    ours, its = pty.openpty()
    with subprocess.Popen([BUILD / "dchk-query", *arguments], stdin=its, stdout=its, stderr=its,
                          env={**os.environ, "NO_COLOR": "1"}):
        os.close(its)
        output = b""
        with contextlib.suppress(OSError):
            while piece := os.read(ours, 65536):
                output += piece
    os.close(ours)
    return output.decode()


@pytest.mark.parametrize("names, expected, status", [
    (["free.example", "free.test"], ["available", "available"], 0),
    (["free.example", "NIC.Example."], ["available", "registered"], 1),
    (["whois.example", "example"], ["reserved", "reserved"], 1),
    (["a_b.example", "ab--cd.example", "x.nic.example", "", "."], ["invalid"] * 5, 1),
    (["nic.example", "a.elsewhere", "nic.test", "nic.example"],
     ["registered", "unknown", "registered", "registered"], 3),
])
def test_results_and_exit_status(server, names, expected, status):
    answers = query("--server", server.address, *names, status=status)
    assert [answer["name"] for answer in answers] == names
    assert results(answers) == expected
    assert all((answer["reason"] is None) == (answer["result"] == "available")
               for answer in answers)


def test_json_has_every_field(server):
    assert query("--server", server.address, "BÜCHER.example") == [{
        "name": "BÜCHER.example", "result": "registered", "ascii": "xn--bcher-kva.example",
        "unicode": "bücher.example", "reason": "the name is registered", "cause": None,
        "statuses": ["clientTransferProhibited", "inactive"], "created": "2020-01-01T00:00:00Z",
        "delegated": None, "expires": None, "updated": "2024-05-06T07:08:09Z", "premium": None}]


def test_csv_holds_what_json_does_and_no_formula(server):
    names = ["bücher.example", "whois.example", 'a,"b"', "=1+1"]
    rows = list(csv.DictReader(run("dchk-query", "--server", server.address, "--csv", *names,
                                   status=1).stdout.splitlines()))
    expected = [{key: " ".join(value) if isinstance(value, list) else value or ""
                 for key, value in answer.items()}
                for answer in query("--server", server.address, *names)]
    expected[-1]["name"] = "'=1+1"
    assert rows == expected


def test_a_terminal_gets_an_aligned_table(server):
    output = on_terminal("--server", server.address, "nic.example", "日本.test", "\x1b[2J")
    assert output.splitlines() == [
        "NAME         RESULT      DETAILS",
        "nic.example  registered  active, expires 2031-02-03",
        "日本.test    available   (xn--wgv71a.test)",
        r"\x1B[2J      invalid     the name has a character that domain names cannot have"]


def test_a_pipe_gets_lines_with_tabs(server):
    done = run("dchk-query", "--server", server.address, "whois.example", "a.test", status=1)
    assert done.stdout == "whois.example\treserved\tkept for the registry\na.test\tavailable\t\n"
    assert done.stderr == ""


def test_progress_shows_on_a_terminal():
    with Mock(silence) as mock:
        assert "checking" in on_terminal("--server", mock.address, "--timeout", "2s", "a.example")


LIST = "# wanted\nnic.example\n\n  bücher.example \nfree.example"


@pytest.mark.parametrize("content", [
    LIST.encode(), LIST.encode("utf-8-sig"), LIST.encode("utf-16"), LIST.encode("utf-16-be"),
    LIST.encode("utf-16-le"), LIST.replace("\n", "\r\n").encode(),
    LIST.replace("\n", "\r").encode(), LIST.encode("cp1252"), gzip.compress(LIST.encode(), mtime=0),
    b"Domain,Note\n\"nic.example\",ours\nb\xc3\xbccher.example,\nfree.example\xe2\x80\x8f,\n",
    LIST.replace("nic.example", "// old\nnic.example # ours").encode(),
])
def test_files_as_people_save_them(server, tmp_path, content):
    (tmp_path / "list").write_bytes(content)
    answers = query("--server", server.address, "a.test", "-f", tmp_path / "list", "nic.test")
    assert [(answer["name"], answer["result"]) for answer in answers] == [
        ("a.test", "available"), ("nic.example", "registered"), ("bücher.example", "registered"),
        ("free.example", "available"), ("nic.test", "registered")]


@pytest.mark.parametrize("arguments", [[], ["-"], ["-f", "-"]])
def test_standard_input(server, arguments):
    answers = query("--server", server.address, *arguments, input="nic.test\nb.test\n")
    assert results(answers) == ["registered", "available"]


def test_a_damaged_line_is_not_read_as_another_name(server, tmp_path):
    (tmp_path / "list").write_text("a b.example\ntea–shop.example\nb_c.example\n")
    answers = query("--server", server.address, "-f", tmp_path / "list")
    assert results(answers) == ["invalid"] * 3
    (tmp_path / "list").write_bytes(b"free.example\0.x\n")
    done = run("dchk-query", "--server", server.address, "-f", tmp_path / "list", status=2)
    assert "line 1: a zero byte" in done.stderr


@pytest.mark.parametrize("arguments, message", [
    ([], "no names"),
    (["--nonsense", "a.test"], "--help"),
    (["-f", "missing"], "missing: cannot open it"),
    (["-f", "."], "cannot read it"),
    (["-f", "list.gz"], "truncated"),
    (["-f", "/dev/zero"], "limit"),
    (["--server", "127.0.0.1:99999", "a.test"], "--server: the port"),
    (["--timeout", "soon", "a.test"], "--timeout"),
    (["--window", "0", "a.test"], "from 1 to 1024"),
    (["--resolution", "sideways", "a.test"], "bottom, top or direct"),
    (["--zone", "a", "--zone", "A.", "a.test"], "twice"),
    (["--info", "a", "b"], "one zone"),
])
def test_wrong_usage(server, tmp_path, arguments, message):
    (tmp_path / "list.gz").write_bytes(gzip.compress(b"a.test\n")[:-1])
    done = run("dchk-query", "--server", server.address, *arguments, status=2, input="",
               cwd=tmp_path)
    assert message in done.stderr and done.stdout == ""


def test_answers_that_cannot_be_written_are_no_success(server):
    with open("/dev/full", "w") as full:
        done = run("dchk-query", "--server", server.address, "a.test", status=3,
                   capture_output=False, stdout=full, stderr=subprocess.PIPE)
    assert "cannot write" in done.stderr


def test_info(db, serve):
    server = serve(fill(db), "[limits]\nrate = 321\nexempt = none")
    facts = json.loads(run("dchk-query", "--server", server.address, "--info", "--json").stdout)
    assert facts["transfer-protocol"] == ["iris.lwz1"]
    assert facts["data-model"] == ["urn:ietf:params:xml:ns:dchk1"]
    assert facts["queries-per-second"] == ["321"]
    assert {"example", "test"} <= set(facts["authority"])
    done = run("dchk-query", "--server", server.address, "--info", "elsewhere", status=3)
    assert "iris.lwz1" in done.stdout and "does not serve" in done.stderr


def test_verbose_decodes_deflated_datagrams(server):
    log = run("dchk-query", "--server", server.address, "-v", *many(30)[0], status=1).stderr
    assert log.count(", deflated") == 2 and "authority many" in log
    assert 'entityName="name-29.many"' in log and "<domainName>name-28.many<" in log


@pytest.mark.parametrize("flags", [[], ["--window", "8"], ["--packet-size", "4000"]])
def test_a_long_list_keeps_its_order(server, flags):
    names, expected = many(20000)
    names[::7] = [f"other-{i}.test" for i in range(len(names[::7]))]
    expected[::7] = ["available"] * len(names[::7])
    answers = query("--server", server.address, *flags, input="\n".join(names))
    assert [answer["name"] for answer in answers] == names
    assert results(answers) == expected


def test_a_real_list(db, serve):
    file = shared("data/lists/gov-current-full-2016-07.csv")
    db.run("import", "--zone", "gov", file)
    names = [line.split(",")[0].strip() for line in file.read_text(errors="replace").splitlines()]
    names = [name for name in names if name.lower().endswith(".gov")]
    assert len(names) > 5000
    answers = query("--server", serve(db).address, input="\n".join(names))
    assert results(answers) == ["registered"] * len(names)


@pytest.mark.parametrize("seed, window", [(1, 1), (2, 6)])
def test_through_a_lossy_reordering_relay(server, seed, window):
    names, expected = many(3000)
    with Relay(server.port, seed) as relay:
        answers = query("--server", relay.address, "--retransmit", "10ms", "--timeout", "60s",
                        "--window", window, input="\n".join(names))
    assert results(answers) == expected
    assert relay.lost > 0 and relay.reordered > 0


def test_a_list_gets_through_the_servers_limit(db, serve):
    server = serve(fill(db), "[limits]\nrate = 200\nexempt = none")
    done = run("dchk-query", "--server", server.address, "-v", "--timeout", "60s",
               input="".join(f"name-{i}.test\n" for i in range(800)))
    assert done.stdout.count("\tavailable\t") == 800


def test_stale_data_is_unknown(db, serve):
    server = serve(fill(db, "--as-of", "2020-01-01"), "[zone example]\nmax-age = 1d")
    free, taken = query("--server", server.address, "free.example", "nic.example", status=3)
    assert (free["result"], free["cause"]) == ("unknown", "server-error")
    assert taken["result"] == "registered"


def test_a_closed_port_is_unknown():
    (answer,) = query("--server", f"127.0.0.1:{free_port()}", "a.example", status=3)
    assert answer["cause"] == "unreachable" and "refused" in answer["reason"]


def test_a_dead_server_costs_a_whole_list_four_tries_by_default():
    names = [f"name-{i}.zone-{i % 50}" for i in range(5000)]
    with Mock(silence) as mock:
        answers = query("--server", mock.address, input="\n".join(names), status=3)
        ended = time.monotonic()
    assert [answer["cause"] for answer in answers] == ["timeout"] * len(names)
    assert len({request.raw for request in mock.requests}) == 1
    first = mock.requests[0].at
    # Each may be late on a busy machine, and the first makes the others seem early.
    assert [request.at - first for request in mock.requests] == pytest.approx([0, 1, 3, 7], abs=1.5)
    assert 7 < ended - first < 14
