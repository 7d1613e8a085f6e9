"""What a benchmark found: tables and targets, as Markdown and JSON."""

import json
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path


def number(value: float) -> str:
    """Three significant digits, or a whole number with commas."""
    return f"{value:,.0f}" if abs(value) >= 99.95 or isinstance(value, int) else f"{value:#.3g}"


@dataclass
class Spread:
    """One figure from each round. It is shown as the median, then the least and the most."""

    values: list[float]

    @property
    def median(self) -> float:
        return statistics.median(self.values)

    def over(self, other: "Spread") -> "Spread":
        """The ratio within each round, which the machine's drift between rounds cannot touch."""
        return Spread([a / b for a, b in zip(self.values, other.values, strict=True)])

    def __str__(self) -> str:
        if len(self.values) == 1:
            return number(self.median)
        return f"{number(self.median)} ({number(min(self.values))} to {number(max(self.values))})"


Cell = str | float | Spread


def shown(cell: Cell) -> str:
    return str(cell) if isinstance(cell, (str, Spread)) else number(cell)


@dataclass
class Table:
    title: str
    columns: Sequence[str]
    note: str = ""
    rows: list[Sequence[Cell]] = field(default_factory=list)

    def row(self, *cells: Cell) -> None:
        self.rows.append(cells)

    def markdown(self) -> str:
        rows = [list(self.columns), *([shown(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows]
        lines.insert(1, "|" + "|".join("-" * (width + 2) for width in widths) + "|")
        return "\n\n".join(filter(None, [f"### {self.title}", "\n".join(lines), self.note]))


class Results:
    def __init__(self, name: str, setting: str):
        self.name = name
        self.setting = setting
        self.tables: list[Table] = []
        self.targets = Table("Targets", ["", "measured", "target", "result"])

    def table(self, title: str, columns: Sequence[str], note: str = "") -> Table:
        """A new table, to be filled with row(). The note goes under it."""
        self.tables.append(Table(title, columns, note))
        return self.tables[-1]

    def target(self, what: str, measured: float | Spread, *, at_most: float | None = None,
               at_least: float | None = None, unit: str = "") -> None:
        """Holds a figure, or its median, to one bound. The unit is such as "ms" or "x NSD's"."""
        value = measured.median if isinstance(measured, Spread) else measured
        if at_most is not None:
            bound, met = f"at most {at_most:,}", value <= at_most
        elif at_least is not None:
            bound, met = f"at least {at_least:,}", value >= at_least
        else:
            raise ValueError(f"the target for {what} has no bound")
        self.targets.row(what, measured, f"{bound} {unit}".strip(), "met" if met else "MISSED")

    def save(self, directory: Path) -> str:
        """Writes NAME.md and NAME.json, and returns the Markdown."""
        tables = [table for table in [*self.tables, self.targets] if table.rows]
        markdown = "\n\n".join([f"## {self.name}", self.setting, *map(Table.markdown, tables)])
        (directory / f"{self.name}.md").write_text(markdown + "\n")
        document = {"name": self.name, "setting": self.setting, "tables": list(map(asdict, tables))}
        (directory / f"{self.name}.json").write_text(json.dumps(document, indent=1) + "\n")
        return markdown
