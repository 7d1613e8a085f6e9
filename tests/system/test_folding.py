"""Folding moves live changes out of LMDB's rows, and alters nothing that can be seen."""

import json
import re
import signal
import subprocess

from harness import BUILD, wait_for
from stored import delete, labels, lines, listing, put

JANUARY, FEBRUARY, MARCH, APRIL = (f"2024-0{month}-01T00:00:00.5Z" for month in range(1, 5))


def rows(db, table="changes"):
    stat = subprocess.run(["mdb_stat", "-s", table, db.path], capture_output=True, text=True,
                          check=True)
    return int(re.search(r"Entries: (\d+)", stat.stdout)[1])


def apply(db, *changes):
    return db.run("apply", "--fold-after", 1, input=lines(*changes)).stdout


def test_rows_stay_few_while_changes_keep_coming(db, serve):
    db.load("example", listing(10))
    server = serve(db)
    db.run("apply", input=lines(*(put(f"n{number * 7919 % 100003}") for number in range(100000))))
    assert rows(db) < 60000
    assert server.ask("n7919.example", "n100003.example").results == ["registered", "nameNotFound"]
    assert "100010 names" in db.run("verify").stdout


def test_a_few_changes_are_not_folded(db):
    db.load("example", listing(10))
    db.run("apply", input=lines(*(put(f"n{number}") for number in range(5000))))
    assert rows(db) == 5001


def test_folded_changes_keep_their_times(db):
    db.load("example", "old.example\nstays.example\n", "--as-of", JANUARY)
    apply(db, put("early", time=FEBRUARY), put("late", time=APRIL), delete("old", time=APRIL))
    assert rows(db) == 1
    assert apply(db, delete("late", time=MARCH), put("old", time=MARCH)).startswith("0 applied")
    assert labels(db) == {"early", "late", "stays"}

    db.load("example", "old.example\nstays.example\n", "--as-of", MARCH, "--force")
    assert labels(db) == {"late", "stays"}
    db.load("example", "stays.example\n", "--force")
    assert labels(db) == {"late", "stays"}
    db.run("verify")


def test_an_import_frees_the_space_of_the_changes_that_it_outdates(db):
    db.load("example", listing(10), "--as-of", JANUARY)
    blocks = rows(db, "blocks")
    apply(db, *(put(f"n{number}", time=FEBRUARY) for number in range(2000)))
    assert rows(db, "blocks") > blocks
    db.load("example", listing(10), "--as-of", MARCH, "--force")
    assert (rows(db), rows(db, "blocks")) == (0, blocks)


def test_variants_of_folded_puts_stay_reserved(db):
    db.load("example", "nic.example\n")
    apply(db, put("café"))
    db.load("example", "U+0061\nU+0063\nU+0066\nU+00E9|U+0065\n", "--idn-tables")
    assert json.loads(db.run("get", "--json", "cafe.example").stdout)["result"] == "reserved"


def test_a_fold_that_is_stopped_holds_up_no_import_and_loses_nothing(db):
    db.load("example", listing(10), "--as-of", JANUARY)
    apply(db, put("first"))
    stopper = f"exec 3>>{db.path}/fold.lock; flock 3; echo locked; exec sleep 120"
    with subprocess.Popen(["sh", "-c", stopper], stdout=subprocess.PIPE) as folder:
        try:
            folder.stdout.readline()
            apply(db, put("second"))
            db.load("example", listing(10), "--as-of", FEBRUARY, timeout=30)
        finally:
            folder.kill()
    assert {"first", "second"} < labels(db)


def test_kills_in_mid_fold_lose_nothing(db):
    db.load("example", listing(10))
    for turn in range(15):
        names = [f"t{turn}-{number}" for number in range(300)]
        with subprocess.Popen([BUILD / "dchk-db", "apply", "--db", db.path, "--fold-after", "50"],
                              stdin=subprocess.PIPE, text=True) as process:
            process.stdin.write(lines(*map(put, names)))
            process.stdin.flush()
            wait_for(lambda: db.run("get", f"{names[-1]}.example", status=None).returncode == 0,
                     "the changes")
            process.send_signal(signal.SIGKILL)
    assert "4510 names" in db.run("verify").stdout
