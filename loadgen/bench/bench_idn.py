"""What an IDN table costs: for a free name, for an import, and for the worst label."""

import random
import shutil
import time
from pathlib import Path

import processes
from results import Spread
from rig import MILLION, ZONE, Rig
from testbed import ROOT

FRENCH = ROOT.parent / "shared/data/idn-tables/lgr-second-level-french-language-31may22-en.xml"
ACCENTED = {"a": "àâ", "c": "ç", "e": "èéêë", "i": "îï", "n": "ñ", "o": "ô", "u": "ùûü", "y": "ÿ"}
IDN_SHARE = 0.05  # of the names
LENGTHS = 14, 28, 57  # characters; 57 of é make an A-label of 63 octets


def french_table(rig: Rig) -> Path:
    """ICANN's if it is at hand. Otherwise one with the same variants, each with a context too."""
    if FRENCH.exists():
        return FRENCH
    letters = "".join(
        f'<char cp="{ord(accented):04X}"><var cp="{ord(plain):04X}" when="always"/></char>'
        for plain, all_accented in ACCENTED.items() for accented in all_accented)
    file = rig.scratch / "french.xml"
    file.write_text(
        '<lgr xmlns="urn:ietf:params:xml:ns:lgr-1.0"><data><char cp="002D"/><range first-cp="0030" '
        f'last-cp="0039"/><range first-cp="0061" last-cp="007A"/>{letters}</data><rules>'
        '<rule name="always"><start/><any count="0+"/><end/></rule></rules></lgr>')
    return file


def french_names(rig: Rig) -> Path:
    """The usual million, some of them with an accent, as A-labels."""
    draw = random.Random(1)
    file = rig.scratch / "names"
    with rig.names(MILLION).open() as names, file.open("w") as output:
        for name in names:
            label, _, zone = name.partition(".")
            places = [i for i, letter in enumerate(label) if letter in ACCENTED]
            if places and len(label) < 50 and "--" not in label and draw.random() < IDN_SHARE:
                i = draw.choice(places)
                label = label[:i] + draw.choice(ACCENTED[label[i]]) + label[i + 1:]
                label = "xn--" + label.encode("punycode").decode()
            output.write(f"{label}.{zone}")
    return file


def time_import(rig: Rig, database: Path, names: Path, table: Path | None) -> float:
    command = rig.build / "dchk-db", "import", "--db", database, "--zone", ZONE
    shutil.rmtree(database, ignore_errors=True)
    if table:
        processes.run(*command, "--idn-tables", table)
    start = time.monotonic()
    processes.run(*command, names)
    return time.monotonic() - start


def time_free_name(rig: Rig, database: Path, names: Path) -> float:
    line = processes.run(rig.build / "bench-answer", database, names, 1, "free",
                         core=processes.SERVER_CORE)
    return float(line.split()[1]) / 1000


def run(rig: Rig) -> None:
    french, names = french_table(rig), french_names(rig)
    imports, answers = [Spread([]), Spread([])], [Spread([]), Spread([])]
    labels = [Spread([]) for _ in LENGTHS]
    for _ in range(1 if rig.quick else 5):
        for side, rules in enumerate([None, french]):
            imports[side].values.append(time_import(rig, rig.scratch / "db", names, rules))
            answers[side].values.append(time_free_name(rig, rig.scratch / "db", names))
        times = processes.run(rig.build / "bench-variants", french,
                              *("é" * length for length in LENGTHS), core=processes.SERVER_CORE)
        for spread, length, nanoseconds in zip(labels, LENGTHS, times.split(), strict=True):
            spread.values.append(float(nanoseconds) / length)

    table = rig.table(f"A zone with the table {french.name}", ["", "without", "with"],
                      f"1,000,000 names in a plain list, about {IDN_SHARE:.0%} of them IDNs.")
    table.row("a free ASCII name from bytes to bytes, µs", *answers)
    table.row("an import, seconds", *imports)
    table = rig.table("A label in which every character has variants",
                      ["characters", "ns a character"], "Its eligibility and its index label.")
    for length, spread in zip(LENGTHS, labels):
        table.row(length, spread)
    rig.target("a free name", answers[1].over(answers[0]), at_most=1.5, unit="x without tables")
    rig.target("an import", imports[1].over(imports[0]), at_most=3, unit="x without tables")
    rig.target("a character of the longest label", labels[-1].over(labels[0]), at_most=1.25,
               unit="x one of the shortest")
