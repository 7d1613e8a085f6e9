"""How the library behaves on the wire (RFC 4993 section 4), against scripted servers."""

import socket
import threading
import time

import pytest

import lwz
from peers import FREE, Mock, Request, domain, error, query, results, silence, taken

QUICK = ("--retransmit", "50ms", "--timeout", "60s")
BRIEF = ("--retransmit", "20s", "--timeout", "1s")


def names(count):
    return [f"{'taken' if i % 3 else 'free'}-{i}.example" for i in range(count)]


def check(mock, asked, *flags):
    answers = query("--server", mock.address, "--timeout", "60s", *flags, input="\n".join(asked))
    assert results(answers) == ["registered" if name.startswith("taken") else "available"
                                for name in asked]


def from_another_port(request):
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        request.reply(FREE, FREE, udp=other)


FORGERIES = {
    "another source": from_another_port,
    "another ID": lambda request: request.reply(FREE, FREE, tid=request.tid ^ 1),
    "too few sets": lambda request: request.reply(FREE),
    "too many sets": lambda request: request.reply(FREE, FREE, FREE),
    "another name": lambda request: request.reply(FREE, taken("taken-c.example")),
    "names out of place": lambda request: request.reply(taken(request.names[1]), FREE),
    "another version": lambda request: request.reply(FREE, FREE, header=0x40),
    "the wrong type": lambda request: request.reply(FREE, FREE, header=lwz.OTHER),
    "not deflated": lambda request: request.reply(FREE, FREE, header=lwz.DEFLATED),
    "a bomb": lambda request: request.send(lwz.deflate(b" " * 2_000_000), lwz.DEFLATED),
    "broken XML": lambda request: request.send(b"<response"),
    "an echo": lambda request: request.udp.sendto(request.raw, request.source),
    "nothing": lambda request: request.udp.sendto(b"", request.source),
}


@pytest.mark.parametrize("forge", FORGERIES.values(), ids=FORGERIES)
def test_a_forgery_does_not_displace_the_true_reply(forge):
    with Mock(lambda request: (forge(request), request.answer())) as mock:
        check(mock, ["taken-a.example", "taken-b.example"])


def test_rejected_replies_are_named_as_the_cause():
    with Mock(FORGERIES["too many sets"]) as mock:
        answers = query("--server", mock.address, "--timeout", "2s", "a.example", "b.example")
    assert [(answer["result"], answer["cause"]) for answer in answers] == [
        ("unknown", "bad-reply")] * 2


@pytest.mark.parametrize("script, cause", [
    (lambda request: request.reply(error("insufficientResources")), "server-error"),
    (lambda request: request.reply(error("permissionDenied")), "server-error"),
    (lambda request: request.reply(
        f"<resultSet><answer>{domain('a.example')}</answer><nameNotFound/></resultSet>"),
     "server-error"),
    (lambda request: request.refuse("system-error"), "server-error"),
    (lambda request: request.refuse("payload-error"), "server-error"),
    (lambda request: request.refuse("no-inflation-support-error"), "server-error"),
    (lambda request: request.refuse("authority-error"), "not-served"),
    (lambda request: request.too_large(), "server-error"),
])
def test_errors_are_unknown(script, cause):
    with Mock(script) as mock:
        (answer,) = query("--server", mock.address, "a.example", status=3)
    assert (answer["result"], answer["cause"]) == ("unknown", cause)


def test_another_servers_spelling():
    reply = (f'<?xml version="1.0" encoding="UTF-16"?><i:response xmlns:i="{lwz.IRIS}">\n'
             f'<i:resultSet><i:answer><d:domain xmlns:d="{lwz.DCHK}">'
             "<d:domainName> BÜCHER.example. </d:domainName>"
             "<d:status><d:assignedAndActive/></d:status>"
             "</d:domain></i:answer></i:resultSet></i:response>").encode("utf-16")
    with Mock(lambda request: request.send(lwz.deflate(reply, wrapped=True), lwz.DEFLATED)) as mock:
        (answer,) = query("--server", mock.address, "xn--bcher-kva.example")
    assert (answer["result"], answer["statuses"]) == ("registered", ["assignedAndActive"])


def test_names_are_packed_by_zone_and_deflated_only_if_need_be():
    asked = ["a.one", "B.two", "a_b.one", "ü.one", *(f"n{i}.three" for i in range(90))]
    with Mock() as mock:
        query("--server", mock.address, "--retransmit", "20s", *asked)
    sent = {request.authority: request for request in mock.requests}
    assert len(mock.requests) == 3
    assert (sent["one"].names, sent["one"].deflated) == (["a.one", "xn--tda.one"], False)
    assert (sent["two"].names, sent["two"].deflated) == (["b.two"], False)
    assert (len(sent["three"].names), sent["three"].deflated) == (90, True)


def test_no_request_is_over_the_packet_size():
    asked = [f"{i * 0x9E3779B97F4A7C15F39CC0605CEDC835 % 16 ** 32:x}.example" for i in range(2000)]
    with Mock() as mock:
        check(mock, asked)
    sizes = [len(request.raw) + 8 for request in mock.requests]
    assert 1300 < max(sizes) <= 1460
    assert {request.max_response for request in mock.requests} == {1460}


def test_ids_and_ports_are_random_and_no_id_returns():
    with Mock() as mock:
        check(mock, [f"a.zone-{i}" for i in range(2000)], "--retransmit", "20s")
    ids = [request.tid for request in mock.requests]
    assert len(set(ids)) == len(ids) == 2000 and 0xFFFF not in ids
    assert len({(b - a) % 65536 for a, b in zip(ids, ids[1:])}) > 1500
    assert len({request.source for request in mock.requests}) > 1000


@pytest.mark.parametrize("flags, window", [((), 1), (("--window", 4), 4)])
def test_the_window(flags, window):
    with Mock(silence) as mock:
        query("--server", mock.address, *BRIEF, *flags, *names(2000))
    assert len(mock.requests) == window


def test_two_zones_on_one_server_share_its_window():
    with Mock(silence) as mock:
        query("--zone", f"one={mock.address}", "--zone", f"two=iris:dchk1//{mock.address}",
              *BRIEF, "a.one", "a.two")
    assert len(mock.requests) == 1


@pytest.mark.parametrize("refuse", [
    lambda request: request.too_large(f"<octets>{len(request.names) * 200}</octets>"),
    lambda request: request.too_large(),
    lambda request: request.too_large("<octets>500</octets>", part="request"),
])
def test_size_information_splits_the_request(refuse):
    with Mock(lambda request: (refuse if len(request.names) > 7 else Request.answer)(request)) as m:
        check(m, names(300))
    assert len(m.requests) < 120


def test_one_large_answer_is_asked_for_with_more_room():
    def script(request):
        if "taken-7.example" in request.names and request.max_response < 4000:
            request.too_large("<octets>3000</octets>")
        else:
            request.answer()
    with Mock(script) as mock:
        check(mock, names(30))
    assert {name for request in mock.requests if request.max_response == 4000
            for name in request.names} == {"taken-7.example"}


def test_a_server_that_cannot_inflate():
    def script(request):
        request.refuse("no-inflation-support-error") if request.deflated else request.answer()
    with Mock(script) as mock:
        check(mock, names(200), "--retransmit", "20s")
    assert sum(request.deflated for request in mock.requests) == 1
    assert max(len(request.raw) for request in mock.requests) + 8 <= 1460


@pytest.mark.parametrize("limit", [
    lambda request: request.refuse("system-error", "rate limit exceeded"),
    lambda request: request.reply(*[error("limitExceeded")] * len(request.names)),
])
def test_backing_off(limit):
    with Mock(lambda request: limit(request) if len(mock.requests) < 4 else request.answer()) \
            as mock:
        check(mock, names(40), "--retransmit", "200ms")
    times = [request.at for request in mock.requests]
    assert times[3] - times[0] > 0.2 + 0.4 + 0.8 - 0.05
    with Mock(limit) as always:
        (answer,) = query("--server", always.address, "--timeout", "1500ms", "a.example")
    assert answer["cause"] == "limited" and len(always.requests) <= 3


def test_a_slow_reply_is_taken_after_a_retransmission():
    with Mock(lambda request: len(mock.requests) == 3 and mock.requests[0].answer()) as mock:
        check(mock, names(2), *QUICK)


def test_the_timeout_runs_from_the_last_answer():
    with Mock(lambda request: (time.sleep(0.2), request.answer())) as mock:
        began = time.monotonic()
        check(mock, [f"a.zone-{i}" for i in range(14)], "--timeout", "2s")
    assert time.monotonic() - began > 2


def test_a_server_that_restarts_in_the_middle_of_a_list():
    first = Mock(lambda request: len(first.requests) == 1 and request.answer())

    def restart():
        with first:
            while len(first.requests) < 2 and not finished.wait(0.01):
                pass
        time.sleep(0.4)
        with Mock(port=first.port):
            finished.wait()
    finished = threading.Event()
    thread = threading.Thread(target=restart)
    thread.start()
    try:
        check(first, names(400), *QUICK)
    finally:
        finished.set()
        thread.join()


def test_zones_choose_the_server_and_the_authority():
    with Mock() as default, Mock() as special:
        query("--server", default.address, "--zone", "9.4.e164.arpa", "--zone",
              f"co.example={special.address}", "a.example", "a.co.example", "1.9.4.e164.arpa")
        query("--server", special.address, "--authority", "alias.test", "--zone", "example",
              "b.example")
    assert {(request.authority, *request.names) for request in default.requests} == {
        ("example", "a.example"), ("9.4.e164.arpa", "1.9.4.e164.arpa")}
    assert {(request.authority, *request.names) for request in special.requests} == {
        ("co.example", "a.co.example"), ("alias.test", "b.example")}


def test_ipv6():
    try:
        mock = Mock(host="::1")
    except OSError:
        pytest.skip("there is no IPv6 on loopback")
    with mock:
        check(mock, names(3))
