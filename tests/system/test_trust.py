"""When the client believes that nameNotFound means free, and what it says of premium names."""

import csv
import json
import subprocess

import pytest

from harness import BUILD, Database, released, run, running, wait_for
from peers import FREE, Gateway, Mock, domain, query, results, taken

NUMBER = "5.4.3.9.4.e164.arpa"
DEEP = ["free.co.example", "free.org.example", "free.ac.uk", NUMBER, "7.7.7.1.e164.arpa", "free"]
POLICY = """[zone example]
subzones = co org
[zone 9.4.e164.arpa]
enum = yes
[zone 1.e164.arpa]
enum = yes
"""


def registry(*registered):
    """Another make of server: it has no such entity as whatever is not registered with it."""
    return Mock(lambda request: request.reply(
        *(taken(name) if name in registered else FREE for name in request.names)))


@pytest.mark.parametrize("flags, name, result", [
    ("", "free.example", "available"),
    ("", "www.nic.example", "unknown"),
    ("", "www.free.example", "unknown"),
    ("", "free.co.example", "unknown"),
    ("", "example", "unknown"),
    ("", "a." * 100 + "example", "unknown"),
    ("", "-x-.example", "invalid"),
    ("", "xn--a.example", "invalid"),
    ("", "ab--cd.example", "invalid"),
    ("--zone co.example", "free.co.example", "available"),
    ("--zone co.example", "www.free.co.example", "unknown"),
    ("--zone co.example", "co.example", "registered"),
    ("--zone example", "example", "invalid"),
    ("--zone example", "free.co.example", "unknown"),
    ("--zone co.example --authority example", "free.co.example", "unknown"),
    ("--zone example --authority iris.nic.example", "free.example", "available"),
    ("--authority example", "free.test", "unknown"),
    ("--authority co.example", "free.example", "unknown"),
    ("--authority iris.nic.example", "free.iris.nic.example", "unknown"),
    ("", NUMBER, "unknown"),
    ("--zone 9.4.e164.arpa", NUMBER, "available"),
    ("--zone 9.4.e164.arpa", "5.2.1.9.4.e164.arpa", "unknown"),
    ("--zone 9.4.e164.arpa", "word.9.4.e164.arpa", "unknown"),
])
def test_another_make_of_server(flags, name, result):
    with registry("nic.example", "co.example", "1.9.4.e164.arpa") as mock:
        assert results(query("--server", mock.address, *flags.split(), "--", name)) == [result]


def test_a_reserved_parent_is_no_proof():
    def script(request):
        request.reply(*(f"<resultSet><answer>{domain(name, '<reserved/>')}</answer></resultSet>"
                        if name == "co.example" else FREE for name in request.names))
    with Mock(script) as mock:
        assert results(query("--server", mock.address, "free.co.example")) == ["unknown"]


def test_a_list_that_cannot_be_believed_is_not_asked_twice():
    with registry() as mock:
        answers = query("--server", mock.address, *(f"n{i}.co.example" for i in range(500)))
    assert set(results(answers)) == {"unknown"} and len(mock.names) < 700


@pytest.mark.parametrize("other", [
    f"<answer>{domain('b.example')}{domain('a.example')}</answer>",
    f"<answer>{domain('b.example')}</answer><additional>{domain('A.example.')}</additional>",
    f"<answer>{domain('b.example').replace('b.example', 'a.example', 1)}</answer>",
])
def test_another_part_of_the_reply_says_otherwise(other):
    with Mock(lambda request: request.reply(FREE, f"<resultSet>{other}</resultSet>")) as mock:
        assert results(query("--server", mock.address, "a.example", "b.example")) == [
            "unknown", "registered"]


def test_a_listed_authority_is_not_thereby_a_zone(tmp_path):
    def script(request):
        if request.names != ["id"]:
            return request.reply(*[FREE] * len(request.names))
        request.reply("<resultSet><answer><serviceIdentification><authorities>"
                      "<authority>example</authority><authority>iris.nic.example</authority>"
                      "</authorities></serviceIdentification></answer></resultSet>")
    with Mock(script) as mock:
        for flags in [], ["--zone", "example"]:
            with Gateway(tmp_path, "--server", mock.address, *flags) as gateway:
                answers = gateway.get("/v1/check?label=a&name=a.iris.nic.example").answers
            assert [(answer["name"], answer["result"]) for answer in answers] == [
                ("a.iris.nic.example", "unknown"), ("a.example", "available")]


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    """Written by the released dchk-db, so that both servers can read it."""
    db = Database(tmp_path_factory.mktemp("trust") / "db")
    for zone, names in [("example", "nic.example org.example taken.co.example"),
                        ("ac.uk", "taken.ac.uk"), ("9.4.e164.arpa", "1.1.9.4.e164.arpa"),
                        ("1.e164.arpa", "1.1.e164.arpa"), (".", "taken")]:
        run(released() / "dchk-db", "import", "--db", db.path, "--zone", zone, "-",
            input="\n".join(names.split()) + "\n")
    return db


@pytest.mark.parametrize("server_is_released, client_is_released",
                         [(False, False), (True, False), (False, True)])
def test_dchkd_needs_no_flag(db, server_is_released, client_is_released):
    options = {"program": released() / "dchkd"} if server_is_released else {}
    client = released() / "dchk-query" if client_is_released else "dchk-query"
    with running(db, POLICY, **options) as server:
        def ask(*names):
            done = run(client, "--json", "--server", server.address, *names, status=None)
            return results(map(json.loads, done.stdout.splitlines()))
        for name in DEEP:
            assert ask(name) == ["available"], name
        many = [f"n{i}.co.example" for i in range(300)]
        assert ask("taken.co.example", "www.nic.example", *DEEP, *many) == [
            "registered", "invalid"] + ["available"] * (len(DEEP) + len(many))


@pytest.mark.parametrize("flags, zones", [
    ([], ["example", "1.e164.arpa", "9.4.e164.arpa", "ac.uk", "co.example", "org.example"]),
    (["--zone", "example"], ["example", "co.example", "org.example"]),
])
def test_the_gateway_offers_subzones(db, serve, tmp_path, flags, zones):
    with Gateway(tmp_path, "--server", serve(db, POLICY).address, *flags) as gateway:
        wait_for(lambda: len(gateway.get("/v1/zones").json["zones"]) == len(zones), "the zones")
        answers = gateway.get("/v1/check?label=free").answers
    assert [answer["name"] for answer in answers] == [f"free.{zone}" for zone in zones]
    assert all(answer["result"] == "available" and answer["as_of"]
               for answer in answers if "arpa" not in answer["name"])


def sanitizers():
    is_sanitized = b"__asan_" in (BUILD / "libdchk.so").read_bytes()
    return ["-fsanitize=address,undefined"] * is_sanitized


def test_a_premium_name(tmp_path, serve):
    db = Database(tmp_path / "db")
    db.load("example", "nic.example\n")
    db.load("example", "gold,USD 100\n", "--premium")
    flags = "--server", serve(db).address, "gold.example", "tin.example"
    assert [(answer["result"], answer["premium"], answer["reason"])
            for answer in query(*flags, status=0)] == [
        ("available", "USD 100", None), ("available", None, None)]
    assert run("dchk-query", *flags).stdout == ("gold.example\tavailable\tpremium: USD 100\n"
                                                "tin.example\tavailable\t\n")
    rows = csv.DictReader(run("dchk-query", "--csv", *flags).stdout.splitlines())
    assert [row["premium"] for row in rows] == ["USD 100", ""]
    # A program that was linked against the released library, with this one in its place.
    subprocess.run(["cc", f"-I{released().parent}/client", "-o", tmp_path / "check",
                    released().parent / "examples/check.c", f"-L{released()}", "-ldchk",
                    *sanitizers()], check=True)
    done = run(tmp_path / "check", *flags[1:], "nic.example", env={"LD_LIBRARY_PATH": BUILD})
    assert done.stdout.splitlines() == ["gold.example is free", "tin.example is free",
                                        "nic.example is registered: the name is registered"]


@pytest.mark.parametrize("explanation, premium", [
    ("premium: A &amp; B", "A & B"), ("premium: ", "premium"), ("no such name", None)])
def test_explanations_of_a_free_name(explanation, premium):
    reply = FREE.replace("<nameNotFound/>", f'<nameNotFound><explanation language="en">'
                                            f"{explanation}</explanation></nameNotFound>")
    with Mock(lambda request: request.reply(reply)) as mock:
        (answer,) = query("--server", mock.address, "a.example", status=0)
    assert answer["premium"] == premium
