"""Compressed files and archives, and files that are refused for what they are."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from harness import run
from stored import assert_refused, labels, listing, zones

NAMES = listing(3000).encode()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(output := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return output.getvalue()


def tarred(files, form=tarfile.GNU_FORMAT):
    """Without the padding after its end, of which any part may be missing."""
    with tarfile.open(fileobj=(output := io.BytesIO()), mode="w", format=form) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
        end = output.tell() + 1024
    return output.getvalue()[:end]


def zstd(data):
    """One frame of one raw block (RFC 8878 section 3.1.1)."""
    return b"\x28\xb5\x2f\xfd\x00\x50" + (len(data) << 3 | 1).to_bytes(3, "little") + data


PACKED = {
    "xz": lzma.compress(NAMES),
    "bzip2": bz2.compress(NAMES, 1),
    "zstd": zstd(NAMES),
    "zip": zipped({"all/": b"", "all/domény.txt": NAMES, "__MACOSX/all/._x": b"\0\5"}),
    "stored zip": zipped({"a": NAMES}, zipfile.ZIP_STORED),
    "gzip in zip": zipped({"a.gz": gzip.compress(NAMES)}),
    "tar": tarred({"a": NAMES}),
    "tar.gz": gzip.compress(tarred({"é": NAMES}, tarfile.PAX_FORMAT)),
    "tar.xz": lzma.compress(tarred({"a": NAMES})),
}


@pytest.mark.parametrize("kind", PACKED)
def test_is_read_whole_or_not_at_all(db, kind):
    data = PACKED[kind]
    db.run("import", "--zone", "example", "-", input=data, text=False)
    assert zones(db)["example"]["names"] == 3000
    for length in {len(data) // 2, len(data) - 1, len(data) - 9, max(len(data) - 1024, 20)}:
        assert "truncated" in db.load("example", data[:length], "--force", status=1).stderr


def test_a_damaged_file_in_a_zip_is_refused(db):
    assert "damaged" in db.load("example", PACKED["stored zip"].replace(b"name7.", b"nane7."),
                                status=1).stderr


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_each_file_of_an_archive_is_read(db, pack):
    db.load("example", pack({"a": b"a.example", "b.gz": gzip.compress(b"name,status\nb,ok\n"),
                             "c": b"c.example. 60 IN NS ns.test.\n"}))
    assert labels(db) == set("abc")
    assert_refused(db, pack({"a": NAMES, "notes": b"b.example\nb_c\n"}), '"notes": line 2')


def test_changes_come_from_one_file(db):
    db.load("example", "a.example\n")
    change = b'{"op":"put","name":"b.example"}\n'
    said = run("dchk-db", "apply", "--db", db.path, input=tarred({"1": change, "2": change}),
               text=False, status=1).stderr
    assert b"several files" in said


@pytest.mark.parametrize("data, words", [
    (zipped({"[Content_Types].xml": b"<Types/>", "xl/workbook.xml": b"<a/>"}), "spreadsheet"),
    (zipped({"mimetype": b"application/vnd.oasis.opendocument.spreadsheet"}), "spreadsheet"),
    (b"\xd0\xcf\x11\xe0" + bytes(600), "spreadsheet"),
    ('<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>', "spreadsheet"),
    ('[\n  "a.example"\n]\n', "JSON"),
    (b"\x85\x01\x8c\x03" + bytes(600), "encrypted"),
    ("-----BEGIN PGP MESSAGE-----\n", "encrypted"),
    (zipped({}), "no names"),
    (gzip.compress(gzip.compress(gzip.compress(PACKED["tar.gz"]))), "limit"),
    ('<registry xmlns="http://www.iana.org/assignments"/>', "--reserved"),
], ids=lambda value: value[:12] if isinstance(value, str) else "")
def test_says_what_it_cannot_read(db, data, words):
    db.load("example", "old.example\n")
    assert_refused(db, data, words)
