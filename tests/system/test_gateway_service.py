"""How dchk-gateway shares a server's rate, and how it treats slow clients and signals."""

import concurrent.futures
import contextlib
import http.client
import json
import select
import signal
import socket
import time

import pytest

from harness import wait_for
from operating import metrics
from peers import FREE, Gateway, Mock, Response, domain, fill, results, silence


@pytest.fixture
def start(tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda *flags: stack.enter_context(Gateway(tmp_path, *flags))


def head(length, more=""):
    return f"POST /v1/check HTTP/1.1\r\nHost: a\r\nContent-Length: {length}\r\n{more}\r\n".encode()


def response_on(connection):
    response = http.client.HTTPResponse(connection)
    response.begin()
    return Response(response)


def stating(rate):
    """The script of a server that states a rate, and does not enforce it."""
    limits = (f"<resultSet><answer><limits><totalQueries><perSecond>{rate}</perSecond>"
              "</totalQueries></limits></answer></resultSet>")
    return lambda request: request.reply(
        *(limits if name == "limits" else FREE for name in request.names))


def test_a_list_keeps_within_the_rate_that_the_server_states(db, serve, start):
    server = serve(fill(db), "[limits]\nexempt = none\nrate = 300")
    gateway = start("--server", server.address, "--timeout", "60s")
    answers = gateway.post([f"name-{i}.example" for i in range(700)]).answers
    assert results(answers) == ["available"] * 700 and all(answer["as_of"] for answer in answers)
    assert metrics(server)['limited_total{limit="rate"}'] == 0


@pytest.mark.parametrize("calls, size", [(1, 1000), (60, 15)], ids=["one list", "many lists"])
def test_one_visitor_does_not_hold_up_another(start, calls, size):
    with Mock(stating(100)) as mock, concurrent.futures.ThreadPoolExecutor(calls) as pool:
        gateway = start("--zone", f"example={mock.address}", "--timeout", "60s")
        gateway.get("/v1/check?name=first.example")
        lists = [pool.submit(gateway.post, [f"n{call}-{i}.example" for i in range(size)])
                 for call in range(calls)]
        wait_for(lambda: f"waiting_requests {calls}\n" in gateway.get("/metrics").text
                 or any(future.done() for future in lists), "the lists")
        with gateway.connect(source="127.0.0.2") as other:
            other.sendall(b"GET /v1/check?name=a.example&name=b.test HTTP/1.1\r\nHost: a\r\n\r\n")
            before = len(mock.names)
            assert response_on(other).answers[0]["result"] == "available"
        # In line behind one batch of each list, it would come after 300 names.
        assert mock.names.index("a.example") - before < 100
        # The server lifts its limit, as a refusal makes the gateway find out.
        mock.script = lambda request: (request.refuse("system-error", "rate limit exceeded"),
                                       setattr(mock, "script", stating(100000)))
        assert all(set(results(future.result().answers)) == {"available"} for future in lists)


def test_as_of_is_never_newer_than_the_answer(start):
    def script(request):
        zone = domain("example", "<reserved/>").replace(
            "</domain>", f"<lastDatabaseUpdateDateTime>{now}</lastDatabaseUpdateDateTime></domain>")
        request.reply(*(f"<resultSet><answer>{zone}</answer></resultSet>" if name == "example"
                        else FREE for name in request.names))
    now = earlier = "2024-01-01T00:00:00Z"
    with Mock(script) as quick, Mock(silence) as slow, \
            concurrent.futures.ThreadPoolExecutor(1) as pool:
        gateway = start("--zone", f"example={quick.address}", "--zone", f"test={slow.address}",
                        "--timeout", "60s")
        first = pool.submit(gateway.get, "/v1/check?name=a.example&name=a.test")
        wait_for(lambda: "a.example" in quick.names, "the first question")
        gateway.get("/v1/check?name=b.example")  # so the first has been answered
        now = "2025-01-01T00:00:00Z"
        wait_for(lambda: gateway.get("/v1/check?name=b.example").answers[0]["as_of"] == now,
                 "the new time")
        for request in list(slow.requests):
            request.answer()
        assert first.result().answers[0]["as_of"] == earlier


def test_a_long_get_has_results_or_a_413(start):
    with Mock() as mock:
        gateway = start("--server", mock.address, "--rate", 0)
        for count, width, status in [(1000, 50, 200), (1000, 63, 200), (1001, 8, 413),
                                     (2000, 8, 413), (3000, 63, 413), (3300, 63, 413)]:
            names = (f"name={i:a>{width}}.example" for i in range(count))
            response = gateway.get("/v1/check?" + "&".join(names))
            assert response.status == status, count
            assert status != 200 or results(response.answers) == ["available"] * count
        assert gateway.get("/v1/check?" + "&" * 200000 + "name=a.test").status == 200


def test_slow_clients_have_a_deadline(start):
    with Mock() as mock:
        gateway = start("--server", mock.address, "--whois", "127.0.0.1:0")
        beginnings = [b"GET /", b"GET / HTTP/1.1\r\nHost: ", head(100000)]
        with contextlib.ExitStack() as stack:
            waiting = [stack.enter_context(gateway.connect()) for _ in beginnings]
            whois = stack.enter_context(gateway.connect(gateway.whois_port))
            for connection, beginning in zip(waiting, beginnings):
                connection.sendall(beginning)

            def dribble():
                for connection in select.select(waiting, [], [], 0.5)[0]:
                    waiting.remove(connection)
                for connection in waiting:
                    with contextlib.suppress(OSError):
                        connection.send(b"a")
                return not waiting
            wait_for(dribble, "the connections to be closed")
            assert whois.recv(999).startswith(b"Domain Name: invalid\r\nDomain Status: unknown")


def test_uploads_count_against_their_client(start):
    with Mock() as mock, contextlib.ExitStack() as stack:
        gateway = start("--server", mock.address, "--rate", 1, "--burst", 100)
        uploads = []
        for expected in b"100", b"100", b"429":
            uploads.append(stack.enter_context(gateway.connect(source="127.0.0.2")))
            uploads[-1].sendall(head(256 * 1024, "Expect: 100-continue\r\n"))
            assert uploads[-1].recv(999).split()[1] == expected
        assert gateway.post(["a.test"]).status == 200

        # To leave them unfinished is no way round.
        for upload in uploads[:2]:
            upload.sendall(b" " * 262000)
        wait_for(lambda: gateway.request("GET", "/v1/check", source="127.0.0.2").status == 429,
                 "the bytes to be charged")


def test_a_rested_client_may_make_any_one_call(start):
    with Mock() as mock:
        gateway = start("--server", mock.address, "--rate", 1, "--burst", 1)
        assert [gateway.post(["a.test"] * 1000).status for _ in range(2)] == [200, 429]


def test_a_shutdown_finishes_uploads_and_responses(start):
    body = json.dumps([f"name-{i}.example" for i in range(1000)]).encode()
    with Mock() as mock, socket.socket() as reading:
        gateway = start("--server", mock.address, "--rate", 0)
        reading.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        reading.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1400)
        reading.connect((gateway.host, int(gateway.port)))
        reading.sendall(head(len(body)) + body)
        with gateway.connect() as sending, gateway.connect():
            sending.sendall(head(len(body)) + body[:5000])
            reading.recv(1, socket.MSG_PEEK)
            gateway.process.terminate()
            wait_for(lambda: gateway.get("/metrics").status == 503, "the shutdown to begin")
            sending.sendall(body[5000:])
            assert len(response_on(sending).answers) == 1000
            time.sleep(0.2)
            assert len(response_on(reading).answers) == 1000
            assert gateway.process.wait(10) == 0  # the idle connection does not keep it


def test_sighup_changes_nothing(start):
    with Mock() as mock:
        gateway = start("--server", mock.address)
        gateway.process.send_signal(signal.SIGHUP)
        assert results(gateway.get("/v1/check?name=a.test").answers) == ["available"]
