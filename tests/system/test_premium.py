"""Premium names, as dchk-db stores them and dchkd answers them."""

import json

from stored import apply, delete, put, zones

PRICES = "gold,USD 500\nsold,USD 90\ntagged,<b>&A</b>\nnic,tier 1\n"


def explanation(server, label):
    reply = server.ask(f"{label}.example")
    assert reply.results == ["nameNotFound"]
    return [element.text for element in reply.find("explanation")]


def fill(db):
    db.load("example", "sold.example\n")
    db.load("example", "nic\n", "--reserved")
    assert "imported 4 premium names" in db.load("example", PRICES, "--premium").stdout


def test_a_premium_name_is_available_with_its_price(db, serve):
    fill(db)
    server = serve(db)
    assert explanation(server, "gold") == ["premium: USD 500"]
    assert explanation(server, "tagged") == ["premium: <b>&A</b>"]
    assert explanation(server, "gol") == explanation(server, "golden") == []
    assert server.ask("sold.example", "nic.example").results == ["registered", "reserved"]

    apply(db, delete("sold"), put("gold"))
    assert explanation(server, "sold") == ["premium: USD 90"]
    assert server.result("gold.example") == "registered"
    assert json.loads(db.run("get", "--json", "gold.example").stdout)["premium"] == "USD 500"
    assert zones(db)["example"]["premium"] == 4

    db.run("verify")
    db.run("drop", "--zone", "example", "--premium")
    assert explanation(server, "sold") == []


def test_a_zone_can_answer_premium_names_as_reserved(db, serve):
    fill(db)
    server = serve(db, "[zone example]\npremium = reserved")
    reply = server.ask("gold.example")
    assert reply.statuses == ["inactive", "reserved"] and b"premium: USD 500" in reply.payload
    assert explanation(server, "plain") == []


def test_a_premium_list_alone_frees_nothing(db, serve):
    db.load("example", PRICES, "--premium")
    assert serve(db).ask("gold.example", "plain.example").results == ["insufficientResources"] * 2


def test_only_one_layer_is_imported_at_a_time(db):
    refused = db.load("example", PRICES, "--premium", "--reserved", status=2)
    assert "--reserved and --premium cannot be used together" in refused.stderr
