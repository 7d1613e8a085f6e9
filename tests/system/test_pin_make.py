"""dchk-pin make, and what all commands do with bad input. Nothing here uses the network."""

import base64
import csv
import subprocess

import pytest
from lxml import etree

from harness import run, shared

SECDNS = "{urn:ietf:params:xml:ns:secDNS-1.1}"
KINDS = {"rsa": ["rsa:2048"], "ecdsa": ["ec", "-pkeyopt", "ec_paramgen_curve:P-256"],
         "ed25519": ["ed25519"]}


def openssl(*arguments, **options):
    return subprocess.run(["openssl", *map(str, arguments)], capture_output=True, check=True,
                          **options).stdout


def make(*arguments, **options):
    return run("dchk-pin", "make", *arguments, **options).stdout.splitlines()


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """A directory with KIND.key and KIND.pem. The RSA key has signed the other certificates."""
    home = tmp_path_factory.mktemp("keys")
    for kind, flags in KINDS.items():
        issuer = ["-CA", "rsa.pem", "-CAkey", "rsa.key"] * (kind != "rsa")
        openssl("req", "-x509", "-newkey", *flags, "-nodes", "-subj", f"/CN={kind}", *issuer,
                "-keyout", f"{kind}.key", "-out", f"{kind}.pem", cwd=home)
    return home


def table(name):
    with shared(f"pin/{name}").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_every_published_value_comes_out():
    rows = [row for row in table("ds.tsv") if row["flags"] == "257"]
    assert len(rows) > 50
    for row in rows:
        digest = {"2": "sha256", "4": "sha384"}[row["digest_type"]]
        assert make("--from", shared(f"pin/{row['file']}"), "--algorithm", row["algorithm"],
                    "--digest", digest, row["owner_input"]) == [
            "{owner_canonical} IN DS {key_tag} {algorithm} {digest_type} {digest}".format(**row)]
    for row in table("keys.tsv"):
        assert make("--from", shared(f"pin/{row['file']}"), "--type", "cdnskey", "a.example") == [
            f"a.example. IN CDNSKEY {row['cdnskey_rdata']}"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("digest, flag", [("sha256", "-2"), ("sha384", "-4")])
def test_it_agrees_with_ldns_key2ds(keys, tmp_path, kind, digest, flag):
    der = openssl("pkey", "-in", keys / f"{kind}.key", "-pubout", "-outform", "DER")
    dnskey = tmp_path / "dnskey"
    dnskey.write_text(f"a.example. IN DNSKEY 257 3 225 {base64.b64encode(der).decode()}\n")
    owner, _, *rest = subprocess.check_output(["ldns-key2ds", "-f", "-n", flag, dnskey],
                                              text=True).split()
    assert make("--from", keys / f"{kind}.pem", "--digest", digest, "A.Example") == [
        " ".join([owner, *rest])]


@pytest.mark.parametrize("kind", ["rsa", "ecdsa"])
def test_every_form_of_a_key_gives_the_same_pin(keys, tmp_path, kind):
    key, certificate = keys / f"{kind}.key", keys / f"{kind}.pem"
    pem, issuer = certificate.read_bytes(), (keys / "rsa.pem").read_bytes()
    encrypted = openssl("pkey", "-in", key, "-aes128", "-passout", "pass:test")
    forms = [
        key.read_bytes(), pem + issuer, issuer + pem, key.read_bytes() + pem, encrypted + pem,
        *(openssl("pkey", "-in", key, *flags) for flags in (
            ["-pubout"], ["-pubout", "-outform", "DER"], ["-outform", "DER"], ["-traditional"])),
        openssl("pkcs8", "-topk8", "-nocrypt", "-in", key, "-outform", "DER"),
        *(openssl("x509", "-in", certificate, *flags) for flags in (
            ["-outform", "DER"], ["-text"], ["-addtrust", "serverAuth"])),
        b"\xef\xbb\xbf" + pem.replace(b"\n", b"\r\n"), pem.replace(b"\n", b"\r"), pem.rstrip(),
        pem.decode().encode("utf-16"), pem.replace(b"\n", b" \n\n    ")]
    expected = make("--from", certificate, "a.example")
    for form in forms:
        (tmp_path / "form").write_bytes(form)
        assert make("--from", tmp_path / "form", "a.example") == expected, form


def test_a_file_without_a_usable_key_is_refused_with_the_reason(keys, tmp_path):
    key, pem = keys / "ecdsa.key", (keys / "ecdsa.pem").read_bytes()
    secret = ["-passout", "pass:test"]
    for content, words in [
            (b"", "not a certificate or a key"), (b"hello\n", "not a certificate or a key"),
            (bytes(range(256)), "not a certificate or a key"), (b"0" * (2 << 20), "larger than"),
            (openssl("x509", "-outform", "DER", input=pem)[:-9], "not a certificate or a key"),
            (openssl("req", "-new", "-key", key, "-subj", "/CN=a"), "not a certificate or a key"),
            (pem[:200], "truncated"),
            (pem.replace(b"\nMII", b"\nAAA", 1) + (keys / "rsa.pem").read_bytes(), "CERTIFICATE"),
            (key.read_bytes() + (keys / "rsa.key").read_bytes(), "several keys"),
            (openssl("pkey", "-in", key, "-aes128", *secret), "encrypted"),
            (openssl("pkey", "-in", key, "-aes128", "-traditional", *secret), "encrypted"),
            (openssl("pkcs8", "-topk8", "-in", key, "-outform", "DER", *secret), "encrypted"),
            (openssl("pkcs12", "-export", "-nocerts", "-inkey", key, *secret), "PKCS #12")]:
        (tmp_path / "bad").write_bytes(content)
        done = run("dchk-pin", "make", "--from", key, "--from", tmp_path / "bad", "a.example",
                   status=2)
        assert words in done.stderr and str(tmp_path / "bad") in done.stderr and not done.stdout


def test_a_list_of_thousands_with_several_keys_and_digests(keys, tmp_path):
    zones = [f"z{n}.example" for n in range(3000)]
    (tmp_path / "zones").write_bytes(
        "\r\n".join(["\ufeff# ours", "", *(f" {zone.upper()}. " for zone in zones)]).encode())
    flags = ["--from", keys / "rsa.pem", "--from", keys / "ecdsa.pem", "--from", keys / "rsa.key",
             "--digest", "sha256", "--digest", "sha384", "--type", "cds"]
    lines = make(*flags, "-f", tmp_path / "zones")
    assert [line.split(". IN CDS ")[0] for line in lines] == [z for z in zones for _ in range(4)]
    assert len(set(lines)) == len(lines) and lines[-4:] == make(*flags, zones[-1])


@pytest.mark.parametrize("kind, same_as, element", [("epp", "ds", "dsData"),
                                                    ("epp-key", "cdnskey", "keyData")])
def test_an_epp_update_is_valid_and_has_the_same_data(keys, kind, same_as, element):
    flags = ["--from", keys / "rsa.pem", "--from", keys / "ed25519.pem"]
    zones = ["a.example", "xn--bcher-kva.example"]
    updates = list(map(etree.fromstring, make(*flags, "--type", kind, *zones)))
    for zone, update in zip(zones, updates, strict=True):
        assert update.getnext().text == zone
        assert [[field.text for field in data]
                for data in update.iterfind(f"{SECDNS}add/{SECDNS}{element}")] == [
            line.split()[3:] for line in make(*flags, "--type", same_as, zone)]
    schema = etree.XMLSchema(file=str(shared("epp/xsd/secDNS-1.1.xsd")))
    for update in updates:
        schema.assertValid(update)


@pytest.mark.parametrize("name", ["a..example", "a b.example", "", "a" * 64 + ".example",
                                  "*.example", ".".join(["a" * 63] * 4), "\x1b[2J.example"])
def test_a_bad_name_is_refused(keys, name):
    done = run("dchk-pin", "make", "--from", keys / "rsa.pem", "good.example", name, status=2)
    assert "is not a domain name" in done.stderr and "\x1b" not in done.stderr and not done.stdout


@pytest.mark.parametrize("arguments, status, words", [
    ("", 2, "start with make"), ("sign a.example", 2, "start with make"),
    ("make a.example", 2, "--from FILE"), ("make --from KEY", 2, "name a zone"),
    ("make --from missing a.example", 2, "missing"),
    ("make --from KEY -f HINTS", 2, "HINTS"),
    ("make --from KEY --digest sha1 a.example", 2, "sha256 or sha384"),
    ("make --from KEY --type txt a.example", 2, "cdnskey"),
    ("make --from KEY --algorithm 13 a.example", 2, "24 to 255"),
    ("make --from KEY --json a.example", 2, "make has no flag --json"),
    ("query LOOKUP a.example BOGUS", 2, "not a type"),
    ("query LOOKUP --timeout 0 a.example", 2, "1ms to 60s"),
    ("query LOOKUP --resolver 127.0.0.1:9 a.example", 2, "not both"),
    ("query LOOKUP --trust-anchor HINTS a.example", 2, "line 1: expected DS or DNSKEY"),
    ("query LOOKUP --trust-anchor /dev/null a.example", 2, "no records"),
    ("query LOOKUP --root-hints KEY a.example", 2, "the root hints"),
    ("forward LOOKUP a.example", 2, "--listen"),
    ("check LOOKUP a..example", 3, "not a domain name"),
    ("check LOOKUP --ds HINTS a.example", 3, "expected DS"),
])
def test_a_bad_command_line_is_refused(keys, tmp_path, arguments, status, words):
    (tmp_path / "HINTS").write_text(". NS a.root.\na.root. A 127.0.0.1\n")
    (tmp_path / "KEY").symlink_to(keys / "rsa.pem")
    arguments = arguments.replace("LOOKUP", "--root-hints HINTS --trust-anchor missing")
    assert words in run("dchk-pin", *arguments.split(), status=status, cwd=tmp_path).stderr
