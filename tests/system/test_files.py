"""Backups and restores, and files that are replaced, removed or damaged under running programs."""

import os
import shutil
import stat
import subprocess

import pytest

from harness import BUILD, Database, wait_for
from operating import get, needs_root
from stored import apply, heartbeat, labels, lines, listing, now, put, zones

FREE, UNKNOWN = "nameNotFound", "insufficientResources"


@pytest.fixture(autouse=True)
def zone(db):
    db.load("example", "a\nb\n", "--as-of", now())
    apply(db, heartbeat())


@pytest.fixture
def backup(db, tmp_path):
    db.run("backup", tmp_path / "backup")
    return tmp_path / "backup"


@pytest.fixture
def idle_apply(db):
    """An apply that has the database open, and waits for its next line."""
    with subprocess.Popen([BUILD / "dchk-db", "apply", "--db", db.path], text=True, bufsize=1,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        process.stdin.write(lines(put("first")))
        wait_for(lambda: "first" in labels(db), "apply to start")
        yield process


def assert_next_change_fails(process):
    out, err = process.communicate(lines(put("late")))
    assert (process.returncode, out) == (1, "") and "replaced or removed" in err


def overwrite(path, old, new):
    with path.open("r+b") as file:
        data = file.read()
        assert old in data
        file.seek(0)
        file.write(data.replace(old, new))


def test_restore_under_a_running_server_and_feed(db, backup, serve, idle_apply):
    apply(db, put("sold"))
    server = serve(db, "workers = 2")
    before = (backup / "data.mdb").read_bytes()
    assert "with 2 names" in db.run("restore", backup).stdout
    assert server.ask("a.example", "sold.example").results == ["registered", UNKNOWN]
    assert_next_change_fails(idle_apply)
    assert (backup / "data.mdb").read_bytes() == before
    assert sorted(os.listdir(db.path)) == ["data.mdb", "import.lock", "lock.mdb"]

    apply(db, heartbeat())
    assert server.result("sold.example") == UNKNOWN
    db.load("example", "a\nb\nsold\n", "--as-of", now())
    assert server.ask("sold.example", "c.example").results == ["registered", FREE]


def test_a_dump_from_between_the_backup_and_the_restore_is_not_enough(db, backup):
    between = now()
    db.run("restore", backup / "data.mdb")
    assert "has a gap" in db.load("example", "a\nb\n", "--as-of", between).stderr


@pytest.mark.parametrize("ruin", [
    shutil.rmtree,
    lambda path: os.truncate(path / "data.mdb", 8192),
    lambda path: (path / "data.mdb").write_bytes(b"\xff" * 50_000),
    lambda path: (path / "lock.mdb").unlink(),
])
def test_restore_needs_nothing_of_the_old_database(db, backup, ruin):
    ruin(db.path)
    db.run("restore", backup)
    assert labels(db) == {"a", "b"}


@pytest.mark.parametrize("ruin, word", [
    (lambda file: file.unlink(), "cannot read"),
    (lambda file: file.write_bytes(b""), "empty"),
    (lambda file: file.write_text("a.example\n" * 5000), "not a dchkd database"),
    (lambda file: os.truncate(file, 12288), "truncated"),
    (lambda file: overwrite(file, b"ertyuiop", b"drtyuiop"), "damaged"),
])
def test_a_bad_backup_replaces_nothing(db, tmp_path, ruin, word):
    db.load("example", "a\nb\nsoldqwertyuiop\n")
    db.run("backup", tmp_path / "bad")
    ruin(tmp_path / "bad/data.mdb")
    apply(db, put("c"))
    assert word in db.run("restore", tmp_path / "bad", status=1).stderr
    assert "c" in labels(db) and zones(db)["example"]["gap"] is None
    assert not (db.path / "partial").exists()


def test_every_layer_is_restored_and_hashes_stay_private(db, tmp_path):
    db.load("example", "name,registrar,authinfo\na,one,s3cret-word\nb,two,\n", "--sponsors")
    db.load("example", "nic\n", "--reserved")
    db.load("example", "gold,USD 100\n", "--premium")
    db.load("example", "U+0065|U+00E9\nU+00E9|U+0065\n", "--idn-tables")
    db.run("backup", tmp_path / "backup")
    other = Database(tmp_path / "other")
    other.load("example", "x\n")
    other.run("restore", tmp_path / "backup")

    def shown(database):
        zone = zones(database)["example"]
        return {key: zone[key] for key in zone.keys() - {"gap", "age_seconds"}}

    assert shown(other) == shown(db)
    names = [f"{label}.example" for label in ("a", "nic", "gold")]
    assert (other.run("get", "--json", *names, status=1).stdout ==
            db.run("get", "--json", *names, status=1).stdout)
    for path in (tmp_path / "backup", other.path):
        assert not (path / "data.mdb").stat().st_mode & stat.S_IRWXO


@needs_root
def test_restore_keeps_owners_and_modes(db, backup):
    wanted = {"data.mdb": (1234, 2345, 0o640), "lock.mdb": (1234, 3456, 0o660)}
    for name, (user, group, mode) in wanted.items():
        os.chown(db.path / name, user, group)
        os.chmod(db.path / name, mode)
    db.run("restore", backup)
    for name, facts in wanted.items():
        status = (db.path / name).stat()
        assert (status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)) == facts


def test_a_plain_copy_of_a_database_that_was_fed_has_a_gap(db, tmp_path, serve):
    db.load("example", "a\nb\n")
    shutil.copytree(db.path, tmp_path / "copy")
    apply(db, put("sold"))
    shutil.rmtree(db.path)
    (tmp_path / "copy").rename(db.path)
    server = serve(db)
    for _ in range(2):
        assert server.result("sold.example") == UNKNOWN
        apply(db, heartbeat())
    db.load("example", "a\nb\nsold\n", "--as-of", now())
    apply(db, heartbeat())
    assert server.result("c.example") == FREE


def test_a_database_that_only_imports_write_may_be_copied(tmp_path):
    Database(tmp_path / "built").load("example", "a\n")
    copy = Database(shutil.copytree(tmp_path / "built", tmp_path / "copy"))
    assert zones(copy)["example"]["gap"] is None


def test_a_database_that_is_only_moved_has_none(db, tmp_path):
    moved = Database(db.path.rename(tmp_path / "moved"))
    apply(moved, heartbeat())
    assert zones(moved)["example"]["gap"] is None


def last_commit(database):
    data = (database.path / "data.mdb").read_bytes()
    page = os.sysconf("SC_PAGESIZE")
    return max(int.from_bytes(data[at:at + 8], "little") for at in (144, page + 144))


# LMDB picks one of two commits by the parity of the number in the lock file.
@pytest.mark.parametrize("ahead", [-1, 0, 1])
@pytest.mark.parametrize("replace", [os.rename, shutil.copyfile])
def test_another_data_file_beside_the_old_lock_file(db, tmp_path, serve, idle_apply, replace,
                                                    ahead):
    apply(db, heartbeat())
    new = Database(tmp_path / "new")
    new.load("example", "a\nb\n")
    while last_commit(new) + 1 < last_commit(db) + ahead:
        apply(new, heartbeat())
    apply(new, put("sold"))
    assert last_commit(new) == last_commit(db) + ahead
    server = serve(db)

    replace(new.path / "data.mdb", db.path / "data.mdb")
    assert "has been replaced" in db.run("get", "sold.example", status=1).stderr
    assert server.result("sold.example") == "system-error"
    assert_next_change_fails(idle_apply)
    apply(db, heartbeat())
    wait_for(lambda: server.result("sold.example") == "registered", "the new data")
    db.run("verify")


def test_an_older_copy_over_its_own_original_is_refused_until_it_is_restored(db, serve):
    old = (db.path / "data.mdb").read_bytes()
    apply(db, put("sold"))
    server = serve(db)
    assert server.result("sold.example") == "registered"
    with (db.path / "data.mdb").open("r+b") as file:
        file.write(old)
    for _ in range(3):
        apply(db, heartbeat())
        assert server.result("sold.example") == "system-error"
    assert "dchk-db restore" in server.log or "replaced" in server.log
    db.run("restore", db.path)
    wait_for(lambda: server.result("sold.example") == UNKNOWN, "the restored data")


@pytest.mark.parametrize("remove", [
    shutil.rmtree,
    lambda path: path.rename(path.with_name("gone")),
    lambda path: (path / "data.mdb").unlink(),
    lambda path: (path / "lock.mdb").unlink(),
])
def test_no_change_succeeds_in_files_that_are_gone(db, idle_apply, remove):
    remove(db.path)
    assert_next_change_fails(idle_apply)


def test_a_server_follows_a_new_lock_file(db, serve):
    server = serve(db)
    assert server.result("sold.example") == FREE
    (db.path / "lock.mdb").unlink()
    apply(db, put("sold"))
    assert server.result("sold.example") == "registered"


@pytest.mark.parametrize("name", ["data.mdb", "lock.mdb", "import.lock"])
def test_no_import_succeeds_once_one_of_its_files_is_gone(db, name):
    with subprocess.Popen([BUILD / "dchk-db", "import", "--db", db.path, "--zone", "example", "-"],
                          stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdin.write(listing(20_000))  # more than a pipe holds, so the import has begun
        (db.path / name).unlink()
        assert "replaced or removed" in process.communicate()[1]
    assert process.returncode == 1


def test_damage_under_a_server_is_found_and_not_backed_up(db, tmp_path, serve):
    names = "a\nb\nsoldqwertyuiop\n" + "".join(f"name{number}\n" for number in range(2000))
    db.load("example", names)
    server = serve(db)
    assert server.result("soldqwertyuiop.example") == "registered"
    overwrite(db.path / "data.mdb", b"ertyuiop", b"drtyuiop")
    wait_for(lambda: "zone example: " in server.log, "the damage to be found")
    assert server.result("soldqwertyuiop.example") == "system-error"
    assert server.result("a.example") == "registered"
    assert get(server, "/healthz")[0] == 503
    assert "damaged" in db.run("backup", tmp_path / "backup", status=1).stderr
    assert not (tmp_path / "backup/data.mdb").exists()

    db.load("example", names)
    assert server.result("soldqwertyuiop.example") == "registered"
    assert zones(db)["example"]["names"] == 2003
