"""results/report.html: one page that needs no other file."""

import base64
import json
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from ..measuring.records import UNAVAILABLE
from ..measuring.rules import OBJECTIVE_ALLOWANCE
from .claims import claims_table
from .findings import findings
from .layout import Table, number
from .plots import PROFILE_INSTANCES, experiment_plot, group_plot, image
from .results import Results, was_run
from .speed import speed_table
from .summary import (
    SUMMARY_NOTE,
    ablation_table,
    accuracy_table,
    group_table,
    groups,
    sweep_table,
    wrong_claims,
)
from .tables import experiment_tables, table_title


def _embedded(figure: Figure) -> dict[str, Any]:
    source = "data:image/png;base64," + base64.b64encode(image(figure)).decode()
    return {"source": source, "width": round(130 * figure.get_figwidth())}


def render_report(results: Results) -> str:
    runs = results.runs
    measured = {name: item for name, item in results.experiments.items() if len(results.of(name))}
    experiments = [
        {
            "setup": experiment,
            "parts": [
                (
                    table_title(results, name, stem) if experiment["tables"] else "",
                    experiment_tables(results, name, metrics),
                )
                for stem, metrics in experiment["table_files"].items()
            ],
            "images": [
                _embedded(experiment_plot(results, name, plot))
                for plot in experiment["figure_files"].values()
            ],
        }
        for name, experiment in measured.items()
        if not experiment["summary"]
    ]
    summaries = [
        {
            "title": title,
            "setups": [measured[name] for name in own.experiment.unique()],
            "tables": list(
                filter(
                    None,
                    (
                        group_table(results, title, own),
                        sweep_table(results, own),
                        accuracy_table(results, own),
                    ),
                )
            ),
            "image": _embedded(group_plot(results, title, own)),
        }
        for title, own in groups(results).items()
        if measured[own.experiment.iloc[0]]["target"] != "ablation"
    ]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(Path(__file__).with_name("report.html.j2").read_text("utf-8")).render(
        findings=findings(results),
        finished=runs.finished.max(),
        mixed_cpus=_mixed_cpus(results),
        unavailable={
            results.labels[run.solver]: run.reason for run in runs[runs.status == UNAVAILABLE].itertuples()
        },
        left_out=results.left_out,
        summaries=summaries,
        summary_note=SUMMARY_NOTE,
        profile_instances=PROFILE_INSTANCES,
        ablation=ablation_table(results),
        # The ratio comes early, where a phone shows it.
        speed=speed_table(results).with_columns([0, 1, 5, 6, 2, 3, 4], 2),
        claims=claims_table(results),
        wrong=_wrong_claims(results),
        experiments=experiments,
        solvers=_solvers(results),
        machines=_machines(results),
        allowance=OBJECTIVE_ALLOWANCE,
    )


def _mixed_cpus(results: Results) -> dict[str, list[str]]:
    """The groups whose cells are compared although their CPUs differ."""
    ran = results.runs[was_run(results.runs)]
    cpus = ran.groupby("group", sort=False).cpu.unique()
    return {group: list(names) for group, names in cpus.items() if len(names) > 1}


def _wrong_claims(results: Results) -> Table:
    runs = results.runs[wrong_claims(results.runs)]
    rows = [
        [
            results.labels[run.solver],
            results.experiments[run.experiment]["title"],
            run.case,
            str(run.seed),
            run.message or run.status,
            run.reason,
        ]
        for run in runs.itertuples()
    ]
    header = ["Solver", "Problem", "Size", "Seed", "It said", "What failed"]
    return Table(f"{len(rows)} of {was_run(results.runs).sum():,} runs", header, rows, text_columns=6)


def _solvers(results: Results) -> Table:
    header = ["Solver", "Version", "Form", "Options", "Rewritten for it", "Remark"]
    table = Table("Solvers", header, [], text_columns=6)
    for solver, runs in results.runs.groupby("solver", sort=False):
        run, compiling = runs.iloc[0], runs.compile_s.dropna()
        remark = f"compiled once, in {number(compiling.max())} s" if len(compiling) else ""
        remark = f"not run: {run.reason}" if run.status == UNAVAILABLE else remark
        rewritten = dict.fromkeys(
            part for text in runs.rewritten.unique() for part in text.split(", ") if part
        )
        options = " or ".join(text for text in runs.options.unique() if text != "{}")
        forms = " or ".join(runs.form.unique())
        table.rows.append(
            [results.labels[solver], run.solver_version, forms, options, ", ".join(rewritten), remark]
        )
    return table


def _machines(results: Results) -> Table:
    rows = [
        [
            host,
            cpu,
            ", ".join(f"{name} {version}" for name, version in json.loads(versions).items()),
            str(len(runs)),
        ]
        for (host, cpu, versions), runs in results.runs[was_run(results.runs)].groupby(
            ["host", "cpu", "versions"]
        )
    ]
    return Table("Machines", ["Host", "CPU", "Packages", "Runs"], rows, text_columns=3)
