"""Write tables, figures and the report from the records.

python -m skewcone.workflow.reporting.publish ORDER
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import files
from ..exits import guarded
from .escaping import latex
from .findings import closing_summary
from .layout import to_csv, to_latex, to_markdown
from .plots import experiment_plot, image
from .report import render_report
from .results import Results
from .speed import speed_table
from .stamps import stamp
from .summary import summary_tables
from .tables import experiment_tables, table_title


def contents(results: Results, names: list[str], report: bool) -> Iterator[tuple[Path, str | bytes]]:
    """The overview and the report hold every current record, whichever target made it."""
    yield files.RUNS, results.to_csv()
    yield files.SPEED, to_markdown([speed_table(results)], "Speed ratios")
    yield files.SUMMARY, to_markdown(summary_tables(results), "Summary")
    for name in names:
        experiment = results.experiments[name]
        for stem, metrics in experiment["table_files"].items():
            tables, caption = (
                experiment_tables(results, name, metrics),
                experiment["latex_title"] or latex(experiment["title"]),
            )
            number = stem.removeprefix("table") if experiment["tables"] else ""
            yield files.TABLES / f"{stem}.md", to_markdown(tables, table_title(results, name, stem))
            yield files.TABLES / f"{stem}.csv", to_csv(tables)
            yield files.TABLES / f"{stem}.tex", to_latex(tables, caption, f"tab:{stem}", number)
        for stem, plot in experiment["figure_files"].items():
            figure = experiment_plot(results, name, plot)
            yield from (
                (files.FIGURES / f"{stem}.{ending}", image(figure, ending)) for ending in ("png", "pdf")
            )
    if report:
        yield files.REPORT, render_report(results)


def publish(order: dict[str, Any]) -> None:
    plan = json.loads(files.PLAN.read_bytes())
    results, written = Results.from_records(plan), []
    for path, content in contents(results, order["experiments"], order["report"]):
        files.write_atomically(path, content)
        written.append(path)
    stamp(
        written,
        order["version"],
        {run for item in plan["experiments"].values() for row in item["rows"] for run in row},
    )
    places = f"Tables are in {files.TABLES}/, figures in {files.FIGURES}/, and all runs in {files.RUNS}."
    lines = [*closing_summary(results, order["experiments"], files.RESULTS), places]
    print(
        "",
        *lines,
        *([f"The report is {files.REPORT}."] if order["report"] else []),
        sep="\n",
        file=sys.stderr,
    )


if __name__ == "__main__":
    sys.exit(guarded(lambda: publish(json.loads(Path(sys.argv[1]).read_bytes()))))
