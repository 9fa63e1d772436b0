"""The generated parts of README.md and docs/results.md.

Each lies between `<!-- generated: KIND ARGUMENTS -->` and `<!-- end -->` and is made from results/reference.
"""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from .claims import NOT_TESTABLE, claims_table
from .compare import ratio_agreement
from .headline import headline_table, iteration_table, scaling_table, sets_table
from .layout import Table, to_markdown
from .paper import sheet
from .provenance import dates, provenance_table
from .results import Results
from .runs_file import read_runs
from .speed import speed_table
from .summary import ablation_table, group_table, groups, sweep_table

PAGES = (Path("README.md"), Path("docs/results.md"))
_BLOCK = re.compile(r"(<!-- generated: (\w+)([\w -]*) -->\n).*?(<!-- end -->)", re.DOTALL)


def _groups(results: Results, names: list[str]) -> list[Table]:
    """The summary of each named experiment's group."""
    found = groups(results)
    titles = [results.experiments[name]["group"] for name in names]
    pairs = [
        (group_table(results, title, found[title]), sweep_table(results, found[title])) for title in titles
    ]
    return [table for pair in pairs for table in pair if table]


def _testable_claims(results: Results, _: list[str]) -> list[Table]:
    table = claims_table(results)
    reasons = Counter(row[3] for row in table.rows if row[2] == NOT_TESTABLE)
    table.rows = [row for row in table.rows if row[2] != NOT_TESTABLE]
    if reasons:
        table.notes.append(
            f"{reasons.total()}{' more' * bool(table.rows)} are {NOT_TESTABLE}. {' '.join(reasons)}"
        )
    return [table]


def _paper_times(results: Results, names: list[str]) -> list[Table]:
    return [table for name in names for table in sheet(results, name, ["time"]).paper]


def _own_tables(results: Results, names: list[str]) -> list[Table]:
    sheets = [
        sheet(results, name, metrics)
        for name in names
        for metrics in results.experiments[name]["table_files"].values()
    ]
    return [table for each in sheets for table in each.tables]


_TABLES: dict[str, Callable[[Results, list[str]], list[Table]]] = {
    "headline": lambda results, _: [headline_table(results)],
    "paper": _paper_times,
    "tables": _own_tables,
    "provenance": lambda results, _: [provenance_table(results)],
    "sets": lambda results, names: [sets_table(results, names)],
    "speed": lambda results, names: [speed_table(results, names)],
    "scaling": lambda results, names: [scaling_table(results, names)],
    "iterations": lambda results, names: [iteration_table(results, names)],
    "ablation": lambda results, _: [ablation_table(results)],
    "summary": _groups,
    "claims": _testable_claims,
}


def _repeatability(reference: Path, subject: str) -> str:
    paths = [reference / "repeatability" / f"{name}.csv" for name in ("first", "second")]
    if not all(path.exists() for path in paths):
        return "Not measured.\n"
    first, second = map(read_runs, paths)
    return (
        f"Tables 1 to 8 were measured twice on {dates(second)}. {ratio_agreement(first, second, subject)}\n"
    )


def refreshed(page: Path, reference: Path) -> str:
    results = Results.from_reference(reference)

    def generated(block: re.Match[str]) -> str:
        if block[2] == "repeatability":
            text = _repeatability(reference, results.subject)
        else:
            names = [name for name in block[3].split() if name in results.experiments]
            text = to_markdown(_TABLES[block[2]](results, names))
        return f"{block[1]}{text}{block[4]}"

    return _BLOCK.sub(generated, page.read_text("utf-8"))
