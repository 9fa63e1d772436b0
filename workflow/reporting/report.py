"""results/report.html: one page that needs no other file."""

import base64
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..measuring.records import UNAVAILABLE
from ..measuring.rules import OBJECTIVE_ALLOWANCE
from .cautions import disagreements, mixed_cpus
from .claims import NOT_TESTABLE, claims_table
from .findings import findings, skipped_files, tally
from .gallery import ACCURACY, ITERATION_PROFILE, PROFILE, Gallery
from .layout import Table, number
from .outcomes import missed_tolerance, was_run
from .overview import RatioScale
from .paper import Sheet, sheet
from .provenance import kept_notes, machine_notes, rules_notes
from .results import Results
from .speed import speed_table
from .standing import Standing
from .summary import (
    SUMMARY_NOTE,
    ablation_table,
    accuracy_table,
    compared_groups,
    group_table,
    size_and_tolerance,
    sweep_table,
)
from .tables import table_title


def render_report(results: Results, gallery: Gallery | None = None) -> str:
    runs = results.runs
    claims = claims_table(results)
    gallery = gallery or Gallery(results)
    compared = compared_groups(results)
    titles = dict.fromkeys(
        runs.group[[results.experiments[name]["target"] != "ablation" for name in runs.experiment]]
    )
    sets = [_section(results, gallery, title, compared.get(title)) for title in titles]
    contests = [
        (place, section)
        for place, section in enumerate(sets, 1)
        if section["standing"] and section["standing"].is_contest
    ]
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("page")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html.j2").render(
        subject=results.subject_label,
        findings=findings(results),
        paper=_paper(results),
        tally=tally(claims),
        kept=kept_notes(results, runs),
        origins=machine_notes(results, runs) + rules_notes(results, runs),
        finished=runs.finished.max() if len(runs) else "",
        mixed_cpus=[
            f"{group}: {note}"
            for group, group_runs in runs.groupby("group", sort=False)
            for note in mixed_cpus(group_runs)
        ],
        unavailable={
            results.labels[run.solver]: run.reason for run in runs[runs.status == UNAVAILABLE].itertuples()
        },
        left_out=results.left_out,
        skipped=skipped_files(results, list(results.experiments)),
        disagreements=disagreements(results, runs),
        sets=sets,
        contests=contests,
        scale=RatioScale([section["standing"] for _, section in contests]),
        summary_note=SUMMARY_NOTE,
        ablation=ablation_table(results),
        # The ratio comes early, where a phone shows it.
        speed=speed_table(results).with_columns([0, 1, 5, 6, 2, 3, 4], 2),
        claims=claims if any(row[2] != NOT_TESTABLE for row in claims.rows) else None,
        wrong=_failed_claims(results, runs[runs.wrong]),
        missed=_failed_claims(results, runs[missed_tolerance(runs)]),
        solvers=_solvers(results),
        machines=_machines(results),
        allowance=OBJECTIVE_ALLOWANCE,
    )


def _paper(results: Results) -> list[tuple[int, str, Sheet]]:
    """The paper's tables that have runs, with their numbers and titles."""
    found = [
        (int(stem.removeprefix("table")), table_title(results, name, stem), sheet(results, name, metrics))
        for name in results.runs.experiment.unique()
        for stem, metrics in results.experiments[name]["table_files"].items()
        if results.experiments[name]["tables"]
    ]
    return sorted((item for item in found if item[2].paper), key=lambda item: item[0])


def _embedded(gallery: Gallery, name: str, kind: str) -> dict[str, Any]:
    source = "data:image/png;base64," + base64.b64encode(gallery.image(name, kind)).decode()
    return {"source": source, "width": round(112 * gallery.inches_wide(name, kind))}


def _section(results: Results, gallery: Gallery, title: str, runs: pd.DataFrame | None) -> dict[str, Any]:
    """`runs` is None where none of the group's solvers is available."""
    names = results.runs.experiment[results.runs.group == title].unique()
    section = {
        "title": title,
        "standing": None,
        "experiments": [_experiment(results, gallery, name) for name in names],
    }
    if runs is None:
        return section
    return section | {
        "standing": Standing(results, runs),
        "summary": replace(group_table(results, title, runs), caption=size_and_tolerance(runs)),
        "further": list(filter(None, (sweep_table(results, runs), accuracy_table(results, runs)))),
        "profile": _embedded(gallery, title, PROFILE),
        "iterations": _embedded(gallery, title, ITERATION_PROFILE),
        "accuracy": _embedded(gallery, title, ACCURACY),
    }


def _experiment(results: Results, gallery: Gallery, name: str) -> dict[str, Any]:
    setup = results.experiments[name]
    parts = []
    for stem, metrics in setup["table_files"].items():
        contents = sheet(results, name, metrics)
        # The paper's tables open the report, so only their ratios are left.
        if tables := contents.ratios if contents.paper else contents.tables:
            parts.append((table_title(results, name, stem) if setup["tables"] else "", tables))
    images = [_embedded(gallery, name, plot) for plot in setup["figure_files"].values()]
    return {"setup": setup, "parts": parts, "images": images}


def _failed_claims(results: Results, runs: pd.DataFrame) -> Table:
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
        run = runs.iloc[0]
        compiling = runs.compile_s.dropna()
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
