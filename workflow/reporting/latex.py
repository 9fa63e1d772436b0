"""Tables to \\input, which need no package: as floats that fit a page, or as bare tabulars."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace

from .escaping import latex
from .layout import Table

# As many as fit in the text of a page.
_PAGE_COLUMNS = 8
_PAGE_LETTERS = 84
_PAGE_LINES = 40
_OPENING = [r"\begin{table}[htbp]", r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"]


class _Mathematics:
    """While a table is laid out and escaped, a word of private letters holds the place of a marked label."""

    def __init__(self, mathematics: Mapping[str, str] | None) -> None:
        self._latex = mathematics or {}
        self._words = {plain: chr(0xF0000 + i) * min(len(plain), 12) for i, plain in enumerate(self._latex)}
        labels = "|".join(map(re.escape, sorted(self._latex, key=len, reverse=True))) or "(?!)"
        # In a cell a label comes first, and in a sentence it ends a clause, so that no longer name is cut.
        self._in_cell = re.compile(rf"^(?:{labels})(?=$|, | \(| = | on \d)")
        self._in_sentence = re.compile(rf"(?<![^ ])(?:{labels})(?=$|[:,.]| (?:has|is|on|in) )")

    def hidden(self, table: Table) -> Table:
        def hide(pattern: re.Pattern[str], texts: list[str]) -> list[str]:
            return [pattern.sub(lambda found: self._words[found[0]], text) for text in texts]

        header, *rows = (hide(self._in_cell, row) for row in (table.header, *table.rows))
        caption, *notes = hide(self._in_sentence, [table.caption, *table.notes])
        return replace(table, caption=caption, header=header, rows=rows, notes=notes)

    def restored(self, lines: list[str]) -> str:
        text = "\n".join([*lines, ""])
        for plain, word in self._words.items():
            text = text.replace(latex(word), f"{{{' '.join(self._latex[plain].split())}}}")
        return text


def to_tabular(table: Table, mathematics: Mapping[str, str] | None = None) -> str:
    """With no float, size or caption. The caption and the notes are comments."""
    marked = _Mathematics(mathematics)
    table = marked.hidden(table.shown())
    return marked.restored(
        [*(f"% {latex(text)}" for text in (table.caption, *table.notes)), *_tabular(table)]
    )


def to_latex(
    tables: list[Table], caption: str, label: str, mathematics: Mapping[str, str] | None = None
) -> str:
    """`caption` is LaTeX already. A float cannot break across pages, so a long one goes on in another."""
    floats: list[list[str]] = [[]]
    room = _PAGE_LINES
    marked = _Mathematics(mathematics)
    narrow = [part for whole in tables for part in _page_wide(marked.hidden(whole.shown()))]
    for table in (part for whole in narrow for part in _page_long(whole)):
        if (height := _height(table)) > room and floats[-1]:
            floats.append([])
            room = _PAGE_LINES
        floats[-1] += _with_caption_and_notes(table)
        room -= height
    lines = []
    for position, body in enumerate(floats):
        named = "" if position else rf"\label{{{label}}}"
        lines += [*_OPENING, *body, rf"\caption{{{caption}}}{named}", r"\end{table}"]
    return marked.restored(lines)


def _width(table: Table) -> int:
    """In letters. A heading has a line for each word."""
    headings = ["\n".join(cell.split()) for cell in table.header]
    columns = zip(headings, *table.rows, strict=True)
    return sum(max(len(line) for cell in column for line in cell.split("\n")) + 1 for column in columns)


def _page_wide(table: Table) -> list[Table]:
    """A wide table is turned, has its cells on several lines, or else comes in parts with the same rows."""
    if len(table.rows) < _PAGE_COLUMNS - 2 and len(table.header) > _PAGE_COLUMNS:
        table = replace(table, turned=True).shown()
    return _halved_until_it_fits(table)


def _halved_until_it_fits(table: Table) -> list[Table]:
    narrowed = _narrowed(table)
    texts = table.text_columns
    count = len(table.header)
    if _width(narrowed) <= _PAGE_LETTERS or count - texts < 2:
        return [narrowed]
    middle = (texts + count + 1) // 2
    left = replace(table.with_columns([*range(middle)], texts), notes=[])
    right = table.with_columns([*range(texts), *range(middle, count)], texts)
    return _halved_until_it_fits(left) + _halved_until_it_fits(right)


def _narrowed(table: Table) -> Table:
    if _width(table) > _PAGE_LETTERS:
        table = replace(table, rows=[[cell.replace("× (", "×\n(") for cell in row] for row in table.rows])
    for width in range(30, 6, -2):
        if _width(table) > _PAGE_LETTERS:
            table = replace(table, rows=[[_wrapped(cell, width) for cell in row] for row in table.rows])
    return table


def _page_long(table: Table) -> Iterator[Table]:
    tallest = max((cell.count("\n") + 1 for row in table.rows for cell in row), default=1)
    length = max(_PAGE_LINES // tallest, 1)
    for start in range(0, max(len(table.rows), 1), length):
        best = {(i - start, j) for i, j in table.best}
        is_last = start + length >= len(table.rows)
        yield replace(table, rows=table.rows[start : start + length], best=best, notes=table.notes * is_last)


def _wrapped(cell: str, width: int) -> str:
    if max(map(len, cell.split("\n"))) <= width:
        return cell
    return textwrap.fill(cell.replace("\n", " "), width, break_long_words=False)


def _height(table: Table) -> int:
    rows = sum(max(cell.count("\n") for cell in row) + 1 for row in table.rows)
    return 5 + rows + sum(len(note) // _PAGE_LETTERS + 1 for note in table.notes)


def _stacked(lines: list[str], side: str) -> str:
    return rf"\shortstack[{side}]{{" + r"\\".join(rf"\strut {latex(line)}" for line in lines) + "}"


def _heading_lines(heading: str, *cells: str) -> list[str]:
    """In as few lines as leave the column as narrow as it can be."""
    widths = map(len, [*heading.split(), *(line for cell in cells for line in cell.split("\n"))])
    return textwrap.wrap(heading, max([1, *widths]), break_on_hyphens=False)


def _tabular(table: Table) -> list[str]:
    sides = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    columns = zip(table.header, *table.rows, strict=True)
    header = [_stacked(_heading_lines(*column), side) for column, side in zip(columns, sides, strict=True)]
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline"]
    lines += [" & ".join(header) + r" \\", r"\hline"]
    for i, row in enumerate(table.rows):
        texts = [
            _stacked(cell.split("\n"), side) if "\n" in cell else latex(cell)
            for cell, side in zip(row, sides, strict=True)
        ]
        cells = [rf"\textbf{{{text}}}" if (i, j) in table.best else text for j, text in enumerate(texts)]
        lines.append(" & ".join(cells) + r" \\")
    return [*lines, r"\hline", r"\end{tabular}"]


def _with_caption_and_notes(table: Table) -> list[str]:
    notes = [rf"{latex(note)}\par" for note in table.notes]
    return [
        rf"{latex(table.caption)}\par\smallskip",
        *_tabular(table),
        r"\par\smallskip",
        *notes,
        r"\medskip",
    ]
