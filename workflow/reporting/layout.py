"""A table as text cells, and its Markdown, CSV and LaTeX forms."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from .escaping import latex, markdown, spreadsheet

# As many as fit in the text of a page.
_PAGE_COLUMNS, _PAGE_LETTERS, _PAGE_LINES = 8, 84, 40


@dataclass
class Table:
    """`best` holds the (row, column) of cells that are shown in bold."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    best: set[tuple[int, int]] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    quantity: str = ""
    source: str = "measured"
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

    def with_columns(self, order: list[int], text_columns: int) -> "Table":
        header, *rows = ([row[j] for j in order] for row in (self.header, *self.rows))
        best = {(i, order.index(j)) for i, j in self.best}
        return replace(self, header=header, rows=rows, best=best, text_columns=text_columns)


def number(value: float) -> str:
    """Three significant digits, and no exponent."""
    return f"{value:.0f}" if value >= 99.95 else f"{value:.1f}" if value >= 9.995 else f"{value:.2f}"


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
    writer.writerow(["source", "quantity", "size", "solver", "value"])
    for table in tables:
        for case, *cells in table.rows:
            for solver, cell in zip(table.header[1:], cells, strict=True):
                writer.writerow(map(spreadsheet, (table.source, table.quantity, case, solver, cell)))
    return text.getvalue()


def _stacked(lines: list[str]) -> str:
    return r"\shortstack[r]{" + r"\\".join(rf"\strut {latex(line)}" for line in lines) + "}"


def _page_sized(table: Table) -> Iterator[Table]:
    """A wide table is turned, or has its intervals on a second line, and a long one comes in parts."""
    if len(table.rows) < _PAGE_COLUMNS < len(table.header):
        table = replace(table, turned=True).shown()
    rows, length = table.rows, _PAGE_LINES
    if sum(max(map(len, column)) + 1 for column in zip(*rows, strict=True)) > _PAGE_LETTERS:
        rows, length = [[cell.replace("× (", "×\n(") for cell in row] for row in rows], length // 2
    for start in range(0, max(len(rows), 1), length):
        best, is_last = {(i - start, j) for i, j in table.best}, start + length >= len(rows)
        yield replace(table, rows=rows[start : start + length], best=best, notes=table.notes * is_last)


def to_latex(tables: list[Table], caption: str, label: str, fixed_number: str = "") -> str:
    """A float to \\input, which needs no package. `caption` is LaTeX already."""
    lines = [r"\begin{table}[htbp]", r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"]
    ending = rf"\caption{{{caption}}}\label{{{label}}}"
    earlier_rows = 0
    if fixed_number:
        lines[1] += rf"\renewcommand{{\thetable}}{{{fixed_number}}}"
    for position, table in enumerate(part for whole in tables for part in _page_sized(whole.shown())):
        # A float cannot break across pages, so long parts get one each.
        if position and max(len(table.rows), earlier_rows) > 12:
            lines += [ending, r"\end{table}", *lines[:2]]
            ending = rf"\caption{{{caption}}}"
        header, earlier_rows = [_stacked(cell.split()) for cell in table.header], len(table.rows)
        lines += [
            rf"{latex(table.caption)}\par\smallskip",
            rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
            r"\hline",
        ]
        lines += [" & ".join(header) + r" \\", r"\hline"]
        for i, row in enumerate(table.rows):
            texts = [_stacked(cell.split("\n")) if "\n" in cell else latex(cell) for cell in row]
            cells = [rf"\textbf{{{text}}}" if (i, j) in table.best else text for j, text in enumerate(texts)]
            lines.append(" & ".join(cells) + r" \\")
        lines += [
            r"\hline",
            r"\end{tabular}\par\smallskip",
            *(rf"{latex(note)}\par" for note in table.notes),
            r"\medskip",
        ]
    return "\n".join([*lines, ending, r"\end{table}", ""])
