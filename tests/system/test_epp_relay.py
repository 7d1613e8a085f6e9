"""dchk-epp: key relay in each dialect, who may send, and the poll queue."""

import itertools
import json
import stat

import pytest

import epp_testbed as epp
from epp_harness import AUTHINFO, DIALECTS, KEY, NAMES, OTHER_KEY, THIRD_KEY, Answer
from harness import wait_for

MIXED = [(KEY, "P30D"), (OTHER_KEY, "P0D"), (THIRD_KEY, "P30D")]
SPLIT = [[(KEY, "P30D"), (THIRD_KEY, "P30D")], [(OTHER_KEY, "P0D")]]


@pytest.mark.parametrize("sent, received", list(itertools.product(DIALECTS, repeat=2)))
def test_any_dialect_arrives_in_the_receivers(registry, sent, received):
    registry.registrars["ClientY"]["keyrelay"] = received
    sender, receiver = registry.start().login(), registry.login("ClientY")
    assert (epp.RELAY in sender.greeting.texts("extURI")) == (received == "draft-01")
    for expiry in "P1M13D", "2031-02-03T04:05:06Z", "1999-01-01T00:00:00Z", "":
        keys = [(KEY, expiry), (OTHER_KEY, expiry)]
        assert sender.relay("NIC.example.", keys, dialect=sent) == 1000
        (message,) = receiver.drain()
        assert message.keys == keys
        assert [message.texts(name) for name in ("name", "pw", "reID", "acID")] == [
            ["nic.example"], [AUTHINFO], ["ClientX"], ["ClientY"]]
        assert message.find("resData")[0].tag.endswith(
            "panData" if received == "draft-01" else "infData")

    if sent != "draft-03":
        assert sender.relay(keys=MIXED, dialect=sent) == 1000
        assert [message.keys for message in receiver.drain()] == {
            "rfc8063": [MIXED], "draft-03": SPLIT, "draft-01": [SPLIT[0] + SPLIT[1]]}[received]
    assert 'relay from "ClientX" for "nic.example": 1000 queued for "ClientY"' in registry.log


@pytest.mark.parametrize("listed_first", [False, True])
def test_waiting_messages_follow_a_change_of_dialect(registry, listed_first):
    sender = registry.start().login()
    assert sender.relay(keys=MIXED) == sender.relay() == 1000
    registry.registrars["ClientY"]["keyrelay"] = "draft-03"
    assert registry.reload()
    if listed_first:
        assert [len(message["keys"]) for message in registry.waiting()] == [2, 1, 1]
    assert [message.keys for message in registry.login("ClientY").drain()] == [
        *SPLIT, [(KEY, "P30D")]]


@pytest.mark.parametrize("dialect, missing", [("rfc8063", epp.KEYRELAY), ("draft-01", epp.RELAY)])
def test_a_receiver_without_the_namespace_gets_it_as_rfc_9038_says(registry, dialect, missing):
    registry.registrars["ClientY"]["keyrelay"] = dialect
    assert registry.start().login().relay() == 1000
    (message,) = registry.login("ClientY", objects=[epp.DOMAIN], extensions=[]).drain()
    assert message.find("resData") is None and message.keys == [(KEY, "P30D")]
    assert message.texts("reason") == [f"{missing} not in login services"]


def test_refused_relays_queue_nothing(registry):
    registry.zones = "[zone old]\nmax-age = 1h"
    registry.database.load("example", NAMES, "--sponsors")
    registry.database.load("example", "www\n", "--reserved")
    registry.database.load("old", f"name,registrar,authinfo\na.old,ClientY,{AUTHINFO}\n",
                           "--sponsors", "--as-of", "2020-01-01T00:00:00Z")
    registry.registrars["ClientZ"]["keyrelay"] = "none"
    session = registry.start().login()
    good = ("nic.example", AUTHINFO, (KEY, ""))
    for code, name, authinfo in [
        (2303, "free.example", AUTHINFO), (2303, "www.example", AUTHINFO),
        (2303, "a.test", AUTHINFO), (2303, "not a name", AUTHINFO),
        (2202, "nic.example", AUTHINFO.lower()), (2202, "nic.example", ""),
        (2202, "open.example", AUTHINFO), (2202, "open.example", ""),
        (2308, "orphan.example", AUTHINFO), (2308, "z.example", AUTHINFO),
        (2400, "a.old", AUTHINFO), (2400, "free.old", AUTHINFO),
    ]:
        answer = session.ask(epp.relay_domains(good, (name, authinfo, (KEY, ""))))
        assert answer.code == code, name
        assert AUTHINFO.lower().encode() not in answer.xml.lower()
    for dialect in DIALECTS:
        assert session.relay(keys=[(KEY, "")] * 17, dialect=dialect) == 2308
    for key in ("not base64", ""), (KEY, "P1X"), (KEY, "2031-02-30T00:00:00Z"):
        assert session.relay(keys=[(KEY, ""), key]) == 2001
    assert registry.waiting() == []
    assert registry.log.count("relay from") == 18

    assert session.ask(epp.relay_domains(good, ("x.example", AUTHINFO, (KEY, "")))).code == 1000
    assert [message["receiver"] for message in registry.waiting()] == ["ClientY", "ClientX"]


def test_keys_are_not_judged(registry):
    frame = epp.relay("nic.example", AUTHINFO, [(KEY, "")]).replace(b">13<", b">225<")
    assert registry.start().login().ask(frame).code == 1000
    assert registry.login("ClientY").poll().texts("alg") == ["225"]


def test_if_stored_lets_only_a_name_without_authinfo_through(registry):
    session = registry.start(authinfo="if-stored").login()
    assert session.relay("open.example", authinfo="any &amp; thing") == 1000
    assert session.relay(authinfo="anything") == session.relay(authinfo="") == 2202
    assert registry.login("ClientY").poll().texts("pw") == ["any & thing"]


def test_a_live_change_moves_a_name_and_a_message_outlives_its_name(registry):
    session = registry.start().login()
    change = {"op": "put", "name": "nic.example", "registrar": "ClientZ", "authinfo": "new one"}
    registry.database.run("apply", input=json.dumps(change) + "\n")
    assert (session.relay(), session.relay(authinfo="new one")) == (2202, 1000)
    registry.database.run("apply", input='{"op":"delete","name":"nic.example"}\n')
    assert session.relay(authinfo="new one") == 2303
    assert [message.texts("name") for message in registry.login("ClientZ").drain()] == [
        ["nic.example"]]


def test_a_fleet_node_checks_but_cannot_judge_an_authinfo(registry, fleet):
    fleet.add_broker()
    fleet.source.load("example", NAMES, "--sponsors")
    fleet.feeder("publish", fleet.source)
    fleet.feeder("follow", registry.database)
    fleet.converge(registry.database)
    session = registry.start(authinfo="if-stored").login()
    assert session.works()
    assert session.relay() == session.relay(authinfo="wrong") == 2400


def test_guessing_authinfo_is_stopped_across_sessions_and_reloads(registry):
    session = registry.start(wrong_authinfo=2).login()
    assert [session.relay(authinfo="guess") for _ in range(3)] == [2202, 2202, 2308]
    assert registry.reload()
    assert registry.login().relay() == 2308 and registry.login("ClientZ").relay() == 1000


def test_each_domain_counts_against_the_senders_rate(registry):
    session = registry.start(relay_rate=1).login()
    names = [(name, AUTHINFO, (KEY, "")) for name in ["nic.example", "second.example"] * 30]
    assert session.ask(epp.relay_domains(*names)).code == 1000
    assert registry.login().relay() == 2308
    other = registry.login("ClientZ")
    assert other.relay() == 1000
    wait_for(lambda: other.relay() == 1000, "the rate to allow another")


def test_one_sender_cannot_crowd_out_another(registry):
    registry.registrars["ClientY"]["keyrelay"] = "draft-03"
    session = registry.start(max_waiting=2).login()
    assert [session.relay(), session.relay(keys=MIXED), session.relay(), session.relay()] == [
        1000, 2308, 1000, 2308]
    assert session.relay("z.example") == registry.login("ClientZ").relay() == 1000
    receiver = registry.login("ClientY")
    assert receiver.poll().count == 3
    receiver.ack(receiver.poll().id)
    assert session.relay() == 1000


def test_a_queue_is_its_registrars_own_and_ids_are_never_used_again(registry):
    sender, receiver = registry.start().login(), registry.login("ClientY")
    assert sender.relay() == sender.relay("second.example") == 1000
    first = receiver.poll()
    assert (first.count, first.texts("name")) == (2, ["nic.example"]) and first.id > 0
    for other in sender, registry.login("ClientZ"):
        assert other.poll().code == 1300
        for guess in first.id, first.id + 1, 0, 99, -1, "abc", 2**64 + first.id:
            assert other.ack(guess).code == 2303
    assert receiver.poll().id == first.id
    answer = receiver.ack(first.id)
    assert (answer.code, answer.id, answer.count) == (1000, first.id, 1)
    assert receiver.ack(first.id).code == 2303
    (second,) = receiver.drain()

    registry.stop()
    assert registry.start().login().relay() == 1000
    assert registry.login("ClientY").poll().id > second.id > first.id
    queue = registry.home / "queue"
    assert {stat.S_IMODE(path.stat().st_mode) for path in (queue, *queue.iterdir())} == {
        0o700, 0o600}


def test_old_messages_are_removed(registry):
    assert registry.start().login().relay() == 1000
    receiver = registry.login("ClientY")
    assert receiver.poll().code == 1301 and registry.reload(keep="1ms")
    wait_for(lambda: "expired messages removed: 1" in registry.log, "the expiry")
    assert receiver.poll().code == 1300


def test_the_queue_command_lists_and_acknowledges_beside_the_server(registry):
    registry.configure()
    assert "no queue" in registry.queue(status=1).stderr
    registry.registrars["ClientZ"]["keyrelay"] = "draft-01"
    sender = registry.start().login()
    assert sender.relay(keys=MIXED) == sender.relay("z.example") == 1000
    first, second = registry.waiting()
    assert registry.waiting("--registrar", "ClientZ") == [second]
    assert [first[field] for field in ("name", "sender", "receiver", "dialect")] == [
        "nic.example", "ClientX", "ClientY", "rfc8063"]
    assert [(key["public_key"], key["expiry"], key["revoked"]) for key in first["keys"]] == [
        (key, expiry, expiry == "P0D") for key, expiry in MIXED]
    listing = registry.queue().stdout
    assert f"nic.example. IN DNSKEY 256 3 13 {KEY}" in listing and AUTHINFO not in listing

    own = epp.document(f'<response><result code="1301"><msg>Keys</msg></result>{second["resData"]}'
                       "<trID><svTRID>own</svTRID></trID></response>")
    assert Answer(own, "draft-01").keys == [(KEY, "P30D")]
    receiver = registry.login("ClientY")
    assert first["resData"].encode() in receiver.poll().xml

    registry.queue("--ack", first["id"], "--registrar", "ClientZ", status=1)
    assert "no registrar" in registry.queue("--registrar", "clienty", status=1).stderr
    registry.queue("--ack", first["id"])
    assert "no message" in registry.queue("--ack", first["id"], status=1).stderr
    assert receiver.poll().code == 1300 and registry.waiting() == [second]
