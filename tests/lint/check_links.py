"""check_links.py FILE...: checks the links of the Markdown pages among the files.

The files are all that is installed as documentation, so a link to any other file is dead there even
if it works in a checkout. It reports each dead link, and then exits with 1. URLs are not fetched.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urlsplit

# [text](target), [label]: target, and HTML's href and src.
LINK = re.compile(r"""(?:\]\(|^\[[^\]^]+\]:\s+|\b(?:href|src)=["'])<?([^\s)"'>]+)""")


def prose_of(page: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines that are outside code blocks."""
    in_code = False
    for number, line in enumerate(page.read_text(encoding="utf-8").splitlines(), 1):
        if line.lstrip().startswith("```"):
            in_code = not in_code
        elif not in_code:
            yield number, line


def anchors_of(page: Path) -> set[str]:
    """As GitHub makes them from the headings."""
    headings = (line.lstrip("#").strip() for _, line in prose_of(page) if re.match("#+ ", line))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def fault_of(link: str, page: Path, installed: set[Path]) -> str | None:
    url = urlsplit(link)
    if url.scheme:
        return None
    target = (page.parent / unquote(url.path) if url.path else page).resolve()
    if not target.exists():
        return "there is no such file"
    if target not in installed:
        return "that file is not installed with the docs; name it without a link"
    if url.fragment and (target.suffix != ".md" or url.fragment not in anchors_of(target)):
        return "there is no such heading"
    return None


def main(files: list[Path]) -> int:
    installed = {path for file in files for path in (file.resolve(), *file.resolve().parents)}
    faults = [f"{page}:{number}: dead link to {link}: {fault}"
              for page in files if page.suffix == ".md"
              for number, line in prose_of(page)
              for link in LINK.findall(re.sub("`[^`]*`", "", line))
              if (fault := fault_of(link, page, installed))]
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main([Path(name) for name in sys.argv[1:]]))
