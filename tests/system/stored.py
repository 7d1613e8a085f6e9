"""What a database holds, as dchk-db shows it, and input for the tests of dchk-db."""

import csv
import datetime
import io
import json


def rows(db, zone="example", *flags):
    """The CSV export, by name."""
    text = db.run("export", "--zone", zone, *flags).stdout
    return {row["name"]: row for row in csv.DictReader(io.StringIO(text))}


def labels(db, *flags):
    """What stands in front of .example in each name."""
    return {name.removesuffix(".example").lstrip("'") for name in rows(db, "example", *flags)}


def zones(db):
    return {zone["zone"]: zone for zone in json.loads(db.run("status", "--json").stdout)["zones"]}


def now(seconds=0):
    """The time in RFC 3339, that many seconds from now."""
    time = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(seconds=seconds)
    return time.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def listing(count, stem="name"):
    return "".join(f"{stem}{number}.example\n" for number in range(count))


def lines(*changes):
    """JSON Lines; a string stands as it is."""
    return "".join((each if isinstance(each, str) else json.dumps(each)) + "\n" for each in changes)


def put(label, **fields):
    return {"op": "put", "name": f"{label}.example", **fields}


def delete(label, **fields):
    return {"op": "delete", "name": f"{label}.example", **fields}


def heartbeat(zone="example", **fields):
    return {"op": "heartbeat", "zone": zone, **fields}


def apply(db, *changes, **options):
    return db.run("apply", input=lines(*changes), **options)


def assert_refused(db, data, *words, flags=()):
    """The import fails with a message that has the words, and leaves the zone as it was."""
    before = rows(db)
    message = db.load("example", data, *flags, status=1).stderr
    for word in words:
        assert word in message
    assert rows(db) == before
