"""check_includes.py FILE...: checks C files' includes against the layout in docs/development.md.

Run it at the top of the tree. It reports each include that points up the layout, crosses to a
folder of the same level, or closes a circle, and then exits with 1.
"""

import os
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

# From the bottom up. A folder may include its own files and those of any lower level.
LEVELS = [["proto"],
          ["common"],
          ["store", "client"],
          ["lookup"],
          ["server", "epp", "gateway", "loadgen", "tools/*"],
          ["loadgen/bench"],
          ["tests", "examples"]]
LEVEL_OF = {folder: level for level, folders in enumerate(LEVELS) for folder in folders}
EXCEPTIONS = {("tools/keyrelay", "epp")}  # the EPP client shares the server's framing

INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


class Include(NamedTuple):
    source: str
    line: int
    target: str

    def __str__(self) -> str:
        return f"{self.source}:{self.line}: including {self.target}"


def includes_of(source: str) -> Iterator[Include]:
    """Those that name a file of this tree, however they spell it."""
    with open(source, encoding="utf-8") as lines:
        for number, line in enumerate(lines, 1):
            if found := INCLUDE.match(line):
                places = (os.path.join(os.path.dirname(source), found[1]), found[1])
                if target := next(filter(os.path.isfile, places), None):
                    yield Include(source, number, os.path.relpath(target))


def place_of(path: str) -> tuple[str, int | None]:
    """The folder that the file counts as part of, and its level if it has one."""
    top, second, *_ = *os.path.dirname(path).split("/"), ""
    if f"{top}/{second}" in LEVEL_OF:
        return f"{top}/{second}", LEVEL_OF[f"{top}/{second}"]
    if second and f"{top}/*" in LEVEL_OF:
        return f"{top}/{second}", LEVEL_OF[f"{top}/*"]
    return top, LEVEL_OF.get(top)


def layout_faults(includes: Iterable[Include]) -> Iterator[str]:
    for include in includes:
        (here, level), (there, target_level) = place_of(include.source), place_of(include.target)
        if level is None or target_level is None:
            yield f"{include}: {here if level is None else there}/ has no place in the layout"
        elif target_level > level:
            yield f"{include} points up the layout, from {here}/ to {there}/"
        elif target_level == level and here != there and (here, there) not in EXCEPTIONS:
            yield f"{include} crosses from {here}/ to {there}/; move what they share further down"


def circles(includes: Iterable[Include]) -> Iterator[str]:
    """Between modules, where x.c and x.h are one module."""
    uses: dict[str, dict[str, Include]] = defaultdict(dict)
    for include in includes:
        module, used = os.path.splitext(include.source)[0], os.path.splitext(include.target)[0]
        if module != used:
            uses[module].setdefault(used, include)
    seen: set[str] = set()

    def walk(path: list[str]) -> Iterator[str]:
        seen.add(path[-1])
        for used, include in uses[path[-1]].items():
            if used in path:
                yield f"{include} closes a circle: {' > '.join([*path[path.index(used):], used])}"
            elif used not in seen:
                yield from walk([*path, used])

    for module in sorted(uses):
        if module not in seen:
            yield from walk([module])


def main(files: list[str]) -> int:
    includes = [include for file in files for include in includes_of(os.path.relpath(file))]
    faults = [*layout_faults(includes), *circles(includes)]
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
