"""The paper's Tables 1 to 8: its own columns, measured beside published, and then the further solvers."""

import json
from dataclasses import replace
from typing import NamedTuple

from .layout import MEASURED, PUBLISHED, Table
from .paper_columns import column_solvers, has_authors_code
from .results import Results, built_once
from .tables import NOT_RUN, QUANTITIES, experiment_notes, experiment_tables, run_notes

# By label, so that a config which redefines one of these solvers does not inherit its words.
_DEFINITIONS = {
    "skewcone": "our default method",
    "Authors' code": "Chen and Goulart's own code, on the large cone",
    "Authors' code 3-D": "Chen and Goulart's own code, on three-dimensional cones",
    "Authors' code best": "that code's fastest form and settings at each size",
    "Authors' code revised": "the same for the code of the paper's revision",
    "skewcone dual scaling": "the paper's method in skewcone, on the large cone",
    "skewcone dual scaling 3-D": "the paper's method in skewcone, on three-dimensional cones",
    "Clarabel native": "the released Clarabel, on its generalized power cone",
    "Clarabel 3-D": "the released Clarabel, on three-dimensional cones",
    "Clarabel log": "the released Clarabel, maximizing a sum of logarithms",
    "Clarabel best": "Clarabel's fastest form and settings at each size",
    "ECOS log": "ECOS, maximizing a sum of logarithms",
    "ECOS best": "ECOS's fastest form and settings at each size",
    "MOSEK native": "MOSEK, on its generalized power cone",
    "MOSEK 3-D": "MOSEK, on three-dimensional cones",
    "Moreau best": "Moreau's fastest form at each size",
    "Moreau 3-D": "Moreau, on three-dimensional cones",
    "Hypatia": "Hypatia, on its own cones",
}
_FORMS = {"native": "", "3d": ", on three-dimensional cones", "log": ", maximizing a sum of logarithms"}


class Sheet(NamedTuple):
    """What one table file shows, in this order. Only the paper's experiments have `paper`."""

    paper: list[Table]
    measured: list[Table]
    ratios: list[Table]

    @property
    def tables(self) -> list[Table]:
        return [*self.paper, *self.measured, *self.ratios]


@built_once
def sheet(results: Results, name: str, metrics: list[str]) -> Sheet:
    tables = experiment_tables(results, name, metrics)
    measured = tables[: len(metrics)]
    published = [table for table in tables if table.source == PUBLISHED]
    ratios = [table for table in tables[len(metrics) :] if table.source != PUBLISHED]
    if len(published) != len(measured):
        return Sheet([], measured, [*ratios, *published])
    headings = [QUANTITIES[metric][1] for metric in metrics]
    solvers = results.experiments[name]["solvers"]
    by_heading = column_solvers(results, name)
    in_columns = [by_heading[column] for column in published[0].header[1:]]
    paper = [
        _side_by_side(results, solvers, in_columns, *parts)
        for parts in zip(headings, measured, published, strict=True)
    ]
    runs = results.of(name)
    is_in_columns = runs.solver.isin(in_columns)
    paper[-1].notes = [*run_notes(results, runs[is_in_columns]), _sources(results, name, in_columns)]
    others = [solver for solver in solvers if solver not in in_columns]
    if not others:
        paper[-1].notes += experiment_notes(results, name)
        return Sheet(paper, [], ratios)
    columns = [0, *(solvers.index(solver) + 1 for solver in others)]
    further = [
        replace(
            table.with_columns(columns, 1), caption=f"{heading} of further solvers, measured", turned=True
        )
        for heading, table in zip(headings, measured, strict=True)
    ]
    further = [
        _with_definitions(table.shown(), [_definition(results, name, s) for s in others]) for table in further
    ]
    further[-1].notes = [*run_notes(results, runs[~is_in_columns]), *experiment_notes(results, name)]
    return Sheet(paper, further, ratios)


def _side_by_side(
    results: Results,
    solvers: list[str],
    in_columns: list[str],
    heading: str,
    measured: Table,
    published: Table,
) -> Table:
    """Each size has a measured row and a published one, under the paper's headings."""
    table = Table(
        f"{heading} in the paper's columns",
        [measured.header[0], "", *published.header[1:]],
        [["", "run as", *(results.labels.get(solver, solver) for solver in in_columns)]],
        text_columns=2,
        row_sources={0: "legend"},
    )
    places = [solvers.index(solver) + 1 if solver in solvers else None for solver in in_columns]
    sizes = [row[0] for row in (*measured.rows, *published.rows)]
    for size in dict.fromkeys(sizes):
        for i, row in enumerate(measured.rows):
            if row[0] == size:
                table.best |= {
                    (len(table.rows), j) for j, place in enumerate(places, 2) if (i, place) in measured.best
                }
                table.rows.append([size, MEASURED, *(row[place] if place else NOT_RUN for place in places)])
        for row in published.rows:
            if row[0] == size:
                table.row_sources[len(table.rows)] = PUBLISHED
                table.rows.append([size, PUBLISHED, *row[1:]])
    return table


def _sources(results: Results, name: str, in_columns: list[str]) -> str:
    published = (
        "Published figures are Chen and Goulart's (arXiv:2305.12275), from their own code and machine."
    )
    if has_authors_code(results.of(name)):
        return f"{published} The measured Clarabel columns are runs of that code."
    ours = [results.labels.get(solver, solver) for solver in in_columns if solver.startswith("skewcone")]
    defined = [f" “{label}” is {_DEFINITIONS[label]}." for label in ours if label in _DEFINITIONS]
    return (
        f"{published} That code was not run here. Ours stands in for it, so the measured Clarabel columns "
        f"give no verdict on the paper.{''.join(defined)}"
    )


def _definition(results: Results, name: str, solver: str) -> str:
    """A solver of the user's own is described by its record."""
    if known := _DEFINITIONS.get(results.labels[solver]):
        return known
    runs = results.of(name)
    for run in runs[runs.solver == solver].itertuples():
        options = "".join(f", {key} = {value}" for key, value in json.loads(run.options).items())
        return f"the runner {run.runner}{_FORMS[run.form]}{options}"
    return ""


def _with_definitions(table: Table, definitions: list[str]) -> Table:
    size_label, *sizes = table.header
    return replace(
        table,
        header=["Solver", "What it is", *(f"{size_label} = {size}" for size in sizes)],
        rows=[[label, words, *cells] for (label, *cells), words in zip(table.rows, definitions, strict=True)],
        best={(i, j + 1) for i, j in table.best},
        text_columns=2,
    )
