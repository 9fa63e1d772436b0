"""Write tables, figures and the report from the records.

python -m skewcone.workflow.reporting.publish ORDER
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import files
from ..exits import guarded
from ..garbage import collect_rarely
from ..planning.hashes import slug
from .escaping import latex
from .findings import closing_summary
from .gallery import ITERATION_PROFILE, PROFILE, Gallery
from .latex import to_latex, to_tabular
from .layout import Table, figures_to_csv, to_csv, to_markdown
from .paper import sheet
from .provenance import rules_notes
from .report import render_report
from .results import Results
from .runs_file import runs_to_csv
from .speed import speed_figures, speed_table
from .stamps import stamp
from .summary import compared_groups, group_table, summary_figures, summary_tables
from .tables import experiment_tables, table_title

Contents = Iterator[tuple[Path, str | bytes]]


def contents(results: Results, names: list[str], gallery: Gallery, only_report: bool = False) -> Contents:
    """The overview and the report hold every run, whichever target made it."""
    results = results.settled()
    if not only_report:
        yield from _overview(results)
    for name in names:
        yield from _of_experiment(results, name, gallery)
    asked = {results.experiments[name]["group"] for name in names}
    for group, paths in files.profiles_of(results.experiments).items():
        if group in asked:
            for path in paths:
                kind = PROFILE if path.stem.endswith(PROFILE) else ITERATION_PROFILE
                yield path, gallery.image(group, kind, path.suffix[1:])
    yield files.REPORT, render_report(results, gallery)


def _overview(results: Results) -> Contents:
    yield files.RUNS, runs_to_csv(results.table)
    speed = speed_table(results)
    for path, title, tables, figures in (
        (files.SPEED, "Speed ratios", [speed], speed_figures(results)),
        (files.SUMMARY, "Summary", summary_tables(results), summary_figures(results)),
    ):
        if tables:
            tables[-1].notes += rules_notes(results, results.runs)
        yield path, to_markdown(tables, title)
        yield path.with_suffix(".csv"), figures_to_csv(figures)
        yield path.with_suffix(".tex"), to_latex(tables, title, f"tab:{path.stem}", results.mathematics)
    yield files.TABULARS / "speed.tex", to_tabular(speed, results.mathematics)
    for title, runs in compared_groups(results).items():
        path = files.TABULARS / f"{slug(runs.experiment.iloc[0])}-summary.tex"
        yield path, to_tabular(group_table(results, title, runs), results.mathematics)


def _of_experiment(results: Results, name: str, gallery: Gallery) -> Contents:
    experiment = results.experiments[name]
    caption = experiment["latex_title"] or latex(experiment["title"])
    for stem, metrics in experiment["table_files"].items():
        shown = sheet(results, name, metrics)
        plain = experiment_tables(results, name, metrics)
        yield files.TABLES / f"{stem}.md", to_markdown(shown.tables, table_title(results, name, stem))
        yield files.TABLES / f"{stem}.csv", to_csv(plain)
        yield (
            files.TABLES / f"{stem}.tex",
            to_latex(shown.tables, caption, f"tab:{stem}", results.mathematics),
        )
        for part, table in _tabulars(metrics, plain, shown.paper):
            yield files.TABULARS / f"{stem}-{part}.tex", to_tabular(table, results.mathematics)
    for stem, plot in experiment["figure_files"].items():
        for ending in ("png", "pdf"):
            yield files.FIGURES / f"{stem}.{ending}", gallery.image(name, plot, ending)


def _tabulars(metrics: list[str], tables: list[Table], paper: list[Table]) -> Iterator[tuple[str, Table]]:
    """By the ending of its name. The notes of all the metrics stand under the last."""
    for metric, table in zip(metrics, tables, strict=False):
        yield metric, replace(table, notes=tables[len(metrics) - 1].notes)
    yield from (("ratios", table) for table in tables if table.quantity == "time_ratio")
    yield from zip((f"{metric}-paper" for metric in metrics), paper, strict=False)


def write_contents(results: Results, names: list[str], only_report: bool = False) -> list[Path]:
    written = []
    gallery = Gallery(results)
    for path, content in contents(results, names, gallery, only_report):
        files.write_atomically(path, content)
        written.append(path)
    gallery.keep()
    return written


def publish(order: dict[str, Any]) -> None:
    plan = json.loads(files.PLAN.read_bytes())
    results = Results.from_records(plan)
    written = write_contents(results, order["experiments"], order["only_report"])
    stamp(
        written,
        order["version"],
        {run for item in plan["experiments"].values() for row in item["rows"] for run in row},
    )
    places = f"Tables are in {files.TABLES}/, figures in {files.FIGURES}/, and all runs in {files.RUNS}."
    lines = (
        []
        if order["only_report"]
        else ["", *closing_summary(results, order["experiments"], files.RESULTS), places]
    )
    print(*lines, f"The report is {files.REPORT}.", sep="\n", file=sys.stderr)


if __name__ == "__main__":
    collect_rarely()
    sys.exit(guarded(lambda: publish(json.loads(Path(sys.argv[1]).read_bytes()))))
