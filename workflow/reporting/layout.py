"""A table as text cells, and its Markdown and CSV forms."""

import csv
import io
from dataclasses import dataclass, field, replace

import pandas as pd

from .escaping import markdown, spreadsheet

MEASURED, PUBLISHED = "measured", "published"
# Marks that follow a figure. In CSV they have a column of their own.
ELSEWHERE, REWRITTEN = "§", "ʳ"
_REMARKS = {ELSEWHERE: "timed apart", REWRITTEN: "rewritten"}


@dataclass
class Table:
    """`best` holds the (row, column) of cells that are shown in bold."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    best: set[tuple[int, int]] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    quantity: str = ""
    source: str = MEASURED
    # The rows that hold something else than `source` says.
    row_sources: dict[int, str] = field(default_factory=dict)
    # For a solver's heading, the paper's column that it stands for.
    stands_for: dict[str, str] = field(default_factory=dict)
    # How many columns, from the left, hold text and not numbers.
    text_columns: int = 1
    # Whether rows and columns change places wherever people read it.
    turned: bool = False

    def shown(self) -> "Table":
        if not self.turned:
            return self
        header, *rows = map(list, zip(self.header, *self.rows, strict=True))
        return replace(
            self, header=header, rows=rows, best={(j - 1, i + 1) for i, j in self.best}, turned=False
        )

    def without(self, heading: str) -> "Table":
        return self.with_columns(
            [j for j, title in enumerate(self.header) if title != heading], self.text_columns
        )

    def with_columns(self, order: list[int], text_columns: int) -> "Table":
        header, *rows = ([row[j] for j in order] for row in (self.header, *self.rows))
        best = {(i, order.index(j)) for i, j in self.best if j in order}
        return replace(self, header=header, rows=rows, best=best, text_columns=text_columns)


def number(value: float) -> str:
    """Three significant digits, and no exponent."""
    return f"{value:.0f}" if value >= 99.95 else f"{value:.1f}" if value >= 9.995 else f"{value:.2f}"


def power_of_ten(value: float) -> str:
    """As 1e-8 or 2.5e-7."""
    digits, power = f"{value:e}".split("e")
    return f"{float(digits):g}e{int(power)}"


def to_markdown(tables: list[Table], title: str = "") -> str:
    lines = [f"# {markdown(title)}", ""] if title else []
    for table in map(Table.shown, tables):
        rows = [
            [
                f"**{markdown(cell)}**" if (i, j) in table.best else markdown(cell)
                for j, cell in enumerate(row)
            ]
            for i, row in enumerate(table.rows)
        ]
        rule = ["---" if j < table.text_columns else "---:" for j in range(len(table.header))]
        lines += [markdown(table.caption), ""]
        lines += [
            f"| {' | '.join(row)} |" for row in ([markdown(cell) for cell in table.header], rule, *rows)
        ]
        lines += ["", *(line for note in table.notes for line in (markdown(note), ""))]
    return "\n".join(lines)


def to_csv(tables: list[Table]) -> str:
    """One line a cell, so that measured and published figures share no column."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["source", "quantity", "size", "solver", "value", "stands_for", "remarks"])
    for table in tables:
        for case, *cells in table.rows:
            for solver, cell in zip(table.header[1:], cells, strict=True):
                value = cell.rstrip("".join(_REMARKS))
                remarks = ", ".join(_REMARKS[mark] for mark in cell[len(value) :])
                line = (
                    table.source,
                    table.quantity,
                    case,
                    solver,
                    value,
                    table.stands_for.get(solver, ""),
                    remarks,
                )
                writer.writerow(map(spreadsheet, line))
    return text.getvalue()


def figures_to_csv(figures: pd.DataFrame) -> str:
    safe = figures.map(lambda cell: spreadsheet(cell) if isinstance(cell, str) else cell)
    return str(safe.to_csv(index=False, lineterminator="\n", float_format="%.6g"))
