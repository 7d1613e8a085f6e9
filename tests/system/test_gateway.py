"""dchk-gateway's HTTP API."""

import concurrent.futures
import contextlib
import json
import socket
import subprocess
import time
from urllib.parse import quote

import pytest

from harness import Database, free_port, run, running, wait_for
from peers import Gateway, Mock, fill, query, results, silence
from testbed import unpacked

AS_OF = "2024-05-06T07:08:09Z"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    db = fill(Database(tmp_path_factory.mktemp("gateway") / "db"), "--as-of", AS_OF)
    db.load("испытание", "nic.испытание\n")
    db.load("4.e164.arpa", "1.2.3.4.e164.arpa\n", "--as-of", AS_OF)
    with running(db, "[zone 4.e164.arpa]\nenum = yes") as started:
        yield started


@pytest.fixture(scope="module")
def gateway(server, tmp_path_factory):
    with Gateway(tmp_path_factory.mktemp("log"), "--server", server.address, "--rate=0") as started:
        yield started


@pytest.fixture
def start(tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda *flags: stack.enter_context(Gateway(tmp_path, *flags))


NAMES = ["free.example", "Bücher.example", "whois.example", "<script>", "a.elsewhere", "nic.test"]
RESULTS = ["available", "registered", "reserved", "invalid", "unknown", "registered"]


def test_results_are_those_of_dchk_query_and_an_age(gateway, server):
    answers = gateway.get("/v1/check?" + "&".join(f"name={quote(name)}" for name in NAMES)).answers
    assert results(answers) == RESULTS
    assert [answer.pop("as_of") for answer in answers][:5] == [AS_OF] * 3 + [None] * 2
    ages = [answer.pop("age") for answer in answers]
    assert ages[0] == pytest.approx(time.time() - 1714979289, abs=60) and ages[3] is None
    expected = query("--server", server.address, *NAMES)
    expected[4]["reason"] = expected[4]["reason"].replace(server.address, "the registry's server")
    assert answers == expected


def test_the_age_of_a_telephone_number(gateway):
    gateway.get("/v1/zones")
    (answer,) = gateway.get("/v1/check?name=9.9.9.4.e164.arpa").answers
    assert (answer["result"], answer["as_of"]) == ("available", AS_OF)


def test_the_age_follows_a_heartbeat(db, serve, start):
    gateway = start("--server", serve(fill(db, "--as-of", AS_OF)).address, "--rate", 0)
    assert gateway.get("/v1/check?name=a.example").answers[0]["as_of"] == AS_OF
    db.run("apply", input='{"op":"heartbeat","zone":"example"}\n')
    wait_for(lambda: gateway.get("/v1/check?name=a.example").answers[0]["age"] < 600, "a new age")


@pytest.mark.parametrize("body, content_type", [
    ({"names": NAMES, "later": 1}, "application/json"),
    (NAMES, "application/json"),
    ({"names": NAMES}, "application/x-www-form-urlencoded"),
    ({"names": NAMES}, "text/plain;charset=UTF-8"),
    (json.dumps(NAMES).encode("utf-8-sig"), "application/json"),
    ("\r\n".join(NAMES).encode("utf-16"), "text/plain"),
])
def test_posting(gateway, body, content_type):
    assert results(gateway.post(body, content_type).answers) == RESULTS


def test_labels_across_zones(gateway):
    assert [zone["unicode"] for zone in gateway.get("/v1/zones").json["zones"]] == [
        "example", "test", "испытание", "4.e164.arpa"]
    assert [answer["name"] for answer in gateway.get("/v1/check?label=nic").answers] == [
        "nic.example", "nic.test", "nic.испытание", "nic.4.e164.arpa"]
    answers = gateway.post({"labels": ["shop", "nic"], "zones": ["test", ".example"],
                            "names": ["a.test"]}).answers
    assert [(answer["name"], answer["result"]) for answer in answers] == [
        ("a.test", "available"), ("shop.test", "available"), ("shop.example", "registered"),
        ("nic.test", "registered"), ("nic.example", "registered")]


@pytest.mark.parametrize("name", ["", "a.test%00", "a.test%00.x", "%FF.test", "a+b", "a" * 5000])
def test_what_is_no_name_is_invalid(gateway, name):
    assert results(gateway.get(f"/v1/check?name={name}").answers) == ["invalid"]


def test_a_nul_in_json_does_not_end_the_name(gateway):
    assert results(gateway.post(["a.test\0b"]).answers) == ["invalid"]


def test_the_most_names(gateway):
    names = [f"name-{i}.example" for i in range(1000)]
    assert results(gateway.post(names).answers) == ["available"] * 1000
    assert len(gateway.get("/v1/check?name=" + "&name=".join(names)).answers) == 1000


@pytest.mark.parametrize("method, path, body, status, code", [
    ("GET", "/v1/check", None, 400, "bad-request"),
    ("GET", "/v1/check?label=a&zone=", None, 400, "bad-request"),
    ("GET", "/v1/check?label=" + "a" * 2000, None, 400, "bad-request"),
    ("POST", "/v1/check", b"", 400, "bad-request"),
    ("POST", "/v1/check", b"a.test", 400, "bad-request"),
    ("POST", "/v1/check", b'{"names": "a.test"}', 400, "bad-request"),
    ("POST", "/v1/check", b'{"names": [1]}', 400, "bad-request"),
    ("POST", "/v1/check", b'["\xff"]', 400, "bad-request"),
    ("POST", "/v1/check", b"[" * 100000, 400, "bad-request"),
    ("POST", "/v1/check", json.dumps(["a.test"] * 1001), 413, "too-many-names"),
    ("POST", "/v1/check", json.dumps({"labels": ["a"] * 9000, "zones": ["b"] * 9000}), 413,
     "too-many-names"),
    ("POST", "/v1/check", b" " * (256 * 1024 + 1), 413, "too-large"),
    ("POST", "/v1/check", [b" " * 65536] * 8, 413, "too-large"),
    ("DELETE", "/v1/check", None, 405, "bad-method"),
    ("POST", "/", b"", 405, "bad-method"),
    ("GET", "/../etc/passwd", None, 404, "not-found"),
], ids=lambda value: str(value)[:20])
def test_refusals(gateway, method, path, body, status, code):
    response = gateway.request(method, path, body)
    assert (response.status, response.json["error"]) == (status, code)


def test_a_huge_body_is_refused_before_it_is_sent(gateway):
    headers = {"Content-Length": str(10 ** 10)}
    assert gateway.request("POST", "/v1/check", headers=headers).status == 413


def test_the_description_matches_the_api(gateway):
    description = gateway.get("/openapi.json").json
    for path in description["paths"]:
        response = gateway.get(path + "?name=a.test")
        assert (response.status, response.headers["Cache-Control"]) == (200, "no-store")
    properties = description["components"]["schemas"]["Result"]["properties"]
    types = {"string": str, "integer": int, "array": list}
    for answer in gateway.post(NAMES).answers:
        assert list(answer) == list(properties)
        for key, value in answer.items():
            schema = properties[key]
            assert schema.get("nullable") if value is None else type(value) is types[schema["type"]]
            assert value in schema.get("enum", [value])


def test_only_configured_zones_and_servers_are_asked(start):
    with Mock() as ours, Mock() as theirs:
        uri = f"iris:dchk1//{theirs.address}/domain-name/a.example"
        answers = start("--server", ours.address, "--zone", "example").post(
            {"names": ["a.example", "a.test", uri], "labels": ["b"], "zones": ["test"]}).answers
        assert results(answers) == ["available", "unknown", "invalid", "unknown"]
        assert answers[1]["cause"] == "not-served"
        assert set(ours.names) == {"id", "limits", "example", "a.example"}
        assert results(start("--server", ours.address).post([uri]).answers) == ["invalid"]
    assert theirs.requests == []


def test_a_slow_server_holds_up_nobody_else(start):
    def script(request):
        if not any(name.startswith("slow") for name in request.names):
            request.answer()
    with Mock(script) as mock, Mock(silence) as dead, \
            concurrent.futures.ThreadPoolExecutor(40) as pool:
        gateway = start("--zone", f"example={mock.address}", "--zone", f"test={dead.address}",
                        "--timeout", "50s")
        slow = [pool.submit(gateway.get, f"/v1/check?name=slow-{i}.example") for i in range(20)]
        stuck = [pool.submit(gateway.get, f"/v1/check?name=slow-{i}.test") for i in range(20)]
        wait_for(lambda: "dchk_gateway_waiting_requests 40" in gateway.get("/metrics").text,
                 "the requests to arrive")
        with socket.create_connection((gateway.host, gateway.port)) as dawdler:
            dawdler.sendall(b"POST /v1/check HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n[")
            assert results(gateway.get("/v1/check?name=taken.example").answers) == ["registered"]
        assert not any(future.done() for future in slow + stuck)

        # A signal lets those that wait have their answers.
        gateway.process.terminate()
        for server in mock, dead:
            server.script = lambda request: request.answer()
            for request in list(server.requests):
                request.answer()
        assert {future.result().answers[0]["result"] for future in slow + stuck} == {"available"}


def test_silence_is_unknown_and_a_client_may_leave_meanwhile(start):
    with Mock(silence) as mock:
        gateway = start("--server", mock.address, "--timeout", "500ms")
        with socket.create_connection((gateway.host, gateway.port)) as impatient:
            impatient.sendall(b"GET /v1/check?name=a.example HTTP/1.1\r\nHost: a\r\n\r\n")
        (answer,) = gateway.get("/v1/check?name=b.example").answers
        assert (answer["result"], answer["cause"], answer["age"]) == ("unknown", "timeout", None)
        assert gateway.get("/v1/check?label=a").json["error"] == "no-zones"


@pytest.mark.parametrize("flags", [[], ["--zone", "example"]])
def test_health_follows_the_server(db, serve, start, flags):
    server = serve(fill(db))
    gateway = start("--server", server.address, *flags)
    assert gateway.get("/healthz").text == "ok\n"
    server.stop()
    wait_for(lambda: gateway.get("/healthz").status == 503, "the health check to fail")
    assert "cannot reach" in gateway.get("/healthz").text
    assert gateway.get("/v1/zones").status == 200
    with Mock(port=server.port):
        wait_for(lambda: gateway.get("/healthz").status == 200, "the health check to pass")


def test_health_checks_are_not_passed_on_one_for_one(start):
    with Mock() as mock:
        gateway = start("--zone", f"example={mock.address}")
        began = time.monotonic()
        assert {gateway.get("/healthz").status for _ in range(100)} == {200}
        assert len(mock.requests) <= 2 + time.monotonic() - began


def spend(gateway, forwarded="192.0.2.1", source=None):
    """The status for a hundred names, of which a client at 1 a second has room for one lot."""
    body = json.dumps([f"name-{i}.test" for i in range(100)])
    headers = {"X-Forwarded-For": forwarded}
    return gateway.request("POST", "/v1/check", body, headers, source).status


def test_each_client_has_its_own_limit(start):
    with Mock() as mock:
        gateway = start("--server", mock.address, "--rate", 1, "--burst", 110,
                        "--exempt", "127.0.0.3")
        assert [spend(gateway) for _ in range(3)] == [200, 429, 429]
        refusal = gateway.get("/v1/check?" + "label=a&" * 50 + "zone=b&zone=c")
        assert refusal.json["error"] == "rate-limited"
        assert 30 < int(refusal.headers["Retry-After"]) <= 100
        assert spend(gateway, "192.0.2.2") == 429
        assert len({sent.tid for sent in mock.requests if "name-0.test" in sent.names}) == 1
        assert spend(gateway, source="127.0.0.2") == 200
        assert [spend(gateway, source="127.0.0.3") for _ in range(3)] == [200] * 3


def test_the_limit_is_on_by_default(server, start):
    gateway = start("--server", server.address)
    assert 429 in [gateway.post(["a.test"] * 1000).status for _ in range(10)]


def test_a_forwarded_address_is_believed_only_from_a_proxy(server, start):
    gateway = start("--server", server.address, "--rate", 1, "--burst", 110,
                    "--trusted-proxy", "127.0.0.1, 10.0.0.0/8")
    for forwarded, source, status in [
        ("192.0.2.1", "127.0.0.1", 200),
        ("192.0.2.1", "127.0.0.1", 429),
        ("192.0.2.9, 192.0.2.1", "127.0.0.1", 429),
        ("192.0.2.1, 10.1.1.1", "127.0.0.1", 429),
        ("::ffff:192.0.2.1", "127.0.0.1", 429),
        ("192.0.2.2:4711", "127.0.0.1", 200),
        ("2001:db8::1", "127.0.0.1", 200),
        ("2001:db8:0:1::2", "127.0.0.1", 429),
        ("192.0.2.3, unknown", "127.0.0.1", 200),
        ("192.0.2.4, hidden", "127.0.0.1", 429),
        ("192.0.2.5", "127.0.0.2", 200),
        ("192.0.2.6", "127.0.0.2", 429),
    ]:
        assert spend(gateway, forwarded, source) == status, forwarded


@pytest.mark.parametrize("flags, origin, allowed", [
    ([], "https://shop.example", None),
    (["--cors", "https://a.example,https://shop.example"], "https://shop.example",
     "https://shop.example"),
    (["--cors", "https://shop.example"], "https://shop.example.test", None),
    (["--cors", "*"], "https://shop.example", "*"),
])
def test_cors(server, start, flags, origin, allowed):
    gateway = start("--server", server.address, *flags)
    for method in "GET", "OPTIONS":
        response = gateway.request(method, "/v1/check?name=a.test", headers={"Origin": origin})
        assert response.headers["Access-Control-Allow-Origin"] == allowed
    assert response.status == 204 and "POST" in response.headers["Access-Control-Allow-Methods"]


def test_metrics(server, start):
    gateway = start("--server", server.address)
    gateway.post(NAMES)
    gateway.get("/nowhere")
    page = gateway.get("/metrics").text
    assert {'dchk_gateway_responses_total{code="404"} 1',
            'dchk_gateway_names_total{result="registered"} 2',
            'dchk_gateway_unknown_total{cause="not-served"} 1',
            "dchk_gateway_check_duration_seconds_count 1"} <= set(page.splitlines())
    promtool, environment = unpacked("prometheus", "usr/bin/promtool")
    subprocess.run([promtool, "check", "metrics"], input=page, text=True, env=environment,
                   check=True)


@pytest.mark.parametrize("flags, status, message", [
    ("--server {server}", 2, "--listen"),
    ("--listen {free}", 2, "--server"),
    ("--listen {free} --server {server} --rate fast", 2, "--rate"),
    ("--listen {free} --server {server} --cors shop.example", 2, "https://shop.example"),
    ("--listen {free} --server {server} --trusted-proxy me", 2, "--trusted-proxy"),
    ("--listen {free} --server {server} --buy-url javascript:a", 2, "--buy-url"),
    ("--listen {free} --server {server} --whois {taken}", 1, "in use"),
    ("--listen {free} --zone a_b", 2, "--zone"),
    ("--listen {taken} --server {server}", 1, "in use"),
])
def test_wrong_flags(server, gateway, flags, status, message):
    flags = flags.format(server=server.address, free=f"127.0.0.1:{free_port()}",
                         taken=f"127.0.0.1:{gateway.port}")
    assert message in run("dchk-gateway", *flags.split(), status=status).stderr
