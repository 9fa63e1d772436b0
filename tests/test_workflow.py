"""The real workflow, on tiny configs."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import time
from html import escape
from types import SimpleNamespace
from unittest import mock

import pandas as pd
import psutil
import pytest
import studies
from conftest import ROOT, bench, command, write_config

from skewcone.workflow.cli import main
from skewcone.workflow.reporting.layout import number
from skewcone.workflow.reporting.paper import sheet
from skewcone.workflow.reporting.plots import experiment_plot, styles
from skewcone.workflow.reporting.reference import copy_to_reference
from skewcone.workflow.reporting.report import render_report
from skewcone.workflow.reporting.results import Results
from skewcone.workflow.reporting.runs_file import read_runs

NAME = "=SUM(1)|<b>&*_50%_ $x$ #1 \\ {é} ζ"
FAULTS = ("hang", "segfault", "panic", "wrong")
PLUGINS = [str(ROOT / "tests" / "plugins")]
SOLVERS = {fault: {"runner": "faulty", "options": {"fault": fault}} for fault in (*FAULTS, "overlap")}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run") / "dossier d'été (1)"
    folder.mkdir()
    experiments = {
        "likelihood": {
            "sizes": [20],
            "solvers": ["skewcone", "skewcone-dual", "skewcone-dual-3d", "clarabel", "ecos", "missing"],
        },
        "faults": {
            "family": "max_entropy",
            "sizes": [9],
            "solvers": ["skewcone", *FAULTS],
            "time_limit": 1,
            "latex_title": "Entropy of $p_i$",
        },
        NAME: {
            "family": "max_volume",
            "sizes": [8],
            "sweep": {"density": [0.1, 0.5]},
            "solvers": [NAME],
            "target": "extended",
        },
        "scaling-entropy": {"sizes": [10, 100], "solvers": ["skewcone"]},
    }
    write_config(
        folder, plugins=PLUGINS, solvers={**SOLVERS, NAME: {"runner": "clarabel"}}, experiments=experiments
    )
    (folder / "console.txt").write_text(bench(folder, "extended").stderr)
    return folder


def text(folder, path):
    return (folder / "results" / path).read_text("utf-8")


def test_runs_and_records(folder):
    runs = read_runs(folder).query("experiment == 'likelihood'").set_index("solver")
    assert list(runs.status) == ["optimal"] * 4 + ["unsupported", "unavailable"]
    good = runs[runs.verified]
    assert (
        len(good) == 4
        and (good.time_ms > 0).all()
        and (good.iterations > 0).all()
        and (good.peak_mb > 0).all()
    )
    assert good.objective.min() == pytest.approx(good.objective.max(), rel=1e-5) and good.objective.min() > 0
    assert runs.compile_s["skewcone"] > 0 and runs.solver_time_ms["clarabel"] <= runs.time_ms["clarabel"]
    record = json.loads(next((folder / "results" / "records").glob("*.json")).read_text())
    assert record["format_version"] == 3 and record["cpu"] and record["host"] and record["versions"]["numpy"]


def test_tables_open_with_the_paper_s_columns_and_keep_published_figures_apart(folder):
    paper, further = text(folder, "tables/table1.md").split("further solvers")
    assert "| n |  | Clarabel-GenPow | Clarabel-Pow | Mosek | Hypatia |" in paper
    assert "| run as | skewcone dual scaling | skewcone dual scaling 3-D | MOSEK 3-D | Hypatia |" in paper
    times = read_runs(folder).query("experiment == 'likelihood'").set_index("solver").time_ms
    native, three_d = (number(times[solver]) for solver in ("skewcone-dual", "skewcone-dual-3d"))
    assert f"| 20 | measured | {native} | {three_d} | not run | not run |" in paper.replace("*", "")
    assert "| 2500 | published | 23.7 | 142 | 125 | 22190 |" in paper
    assert "| Clarabel native | the released Clarabel, on its generalized power cone |" in further
    assert "| ECOS | the runner ecos | no Power cone |" in further and "**" in paper + further
    cells = pd.read_csv(folder / "results/tables/table2.csv", dtype=str)
    assert set(cells[cells.solver == "Hypatia"].source) == {"published"}
    assert dict(cells[["solver", "stands_for"]].dropna().to_numpy()) == {
        "skewcone dual scaling": "Clarabel-GenPow",
        "skewcone dual scaling 3-D": "Clarabel-Pow",
    }
    assert set(cells[cells.source == "measured"]["size"]) == {"20"}
    for name in ("likelihood-time", "likelihood-iterations", "scaling-entropy", "likelihood-profile"):
        assert (folder / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (folder / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    assert "thetable" not in text(folder, "tables/table1.tex")
    assert r"\caption{Entropy of $p_i$}\label{tab:faults}" in text(folder, "tables/faults.tex")


def test_a_mark_is_explained_under_the_table_that_has_it(folder):
    results = Results.from_records(json.loads(text(folder, "plan.json")), folder / "results")
    results.runs.loc[results.runs.solver.isin(["skewcone-dual", "clarabel"]), "verified"] = False
    tables = sheet(results, "likelihood", ["time"])
    in_paper, in_further = (
        [note for note in table.notes if note.startswith("†")] for table in (*tables.paper, *tables.measured)
    )
    assert len(in_paper) == 1 and "dual scaling" in in_paper[0] and "Clarabel" not in in_paper[0]
    assert len(in_further) == 1 and "Clarabel" in in_further[0] and "dual scaling" not in in_further[0]


def test_a_faulty_runner_costs_only_its_own_cell(folder):
    runs = read_runs(folder).query("experiment == 'faults'").set_index("solver")
    assert list(runs.status) == ["optimal", "time_limit", "crashed", "crashed", "optimal"]
    assert list(runs.verified) == [True, False, False, False, False]
    for solver, words in zip(
        FAULTS, ("killed", "Segmentation", "weights do not sum", "primal residual"), strict=True
    ):
        assert words in runs.reason[solver]
    assert re.search(
        r"\| 9 \| \*\*[\d.]+\*\* \| time limit \| crashed \| crashed \| [\d.]+† \|",
        text(folder, "tables/faults.md"),
    )
    with contextlib.suppress(psutil.NoSuchProcess):
        assert psutil.Process(int((folder / "helper.pid").read_text())).status() == psutil.STATUS_ZOMBIE


def test_the_console_has_a_line_a_run_and_names_the_logs_of_failures(folder):
    console = (folder / "console.txt").read_text()
    assert (
        len(re.findall(r"^\[\d+/15, .* left\] ", console, re.MULTILINE)) == 15
        and len(console.splitlines()) < 30
    )
    assert "13 runs: 9 verified, 4 failed." in console and "results/tables/" in console
    logs = {
        path.split("-")[3]: (folder / path).read_text() for path in re.findall(r"see (\S+\.log)", console)
    }
    assert all('faulty.py", line' in logs[fault] for fault in ("hang", "segfault", "panic"))
    assert "about to be wrong" in logs["wrong"] and "skewcone run faults wrong --size 9" in logs["wrong"]


def test_solvers_in_one_figure_differ_in_colour():
    results = SimpleNamespace(labels=dict.fromkeys(range(50)))
    assert len({look["color"] for look in styles(results, range(0, 50, 5)).values()}) == 10


def test_failed_runs_stay_in_the_figure(folder):
    results = Results.from_records(json.loads(text(folder, "plan.json")), folder / "results")
    figure = experiment_plot(results, "faults", "time")
    assert set(FAULTS) <= {label.get_text() for label in figure.legends[0].texts}
    assert sum(len(line.get_xdata()) for line in figure.axes[0].lines if line.get_mfc() == "none") == 4


def test_report(folder):
    page = text(folder, "report.html")
    assert not re.search(r'(src|href)="(?!data:|#|https://arxiv)', page) and page.count("<img") >= 8
    assert "13 runs were made, and 9 gave a verified answer" in page
    failed = page[page.index('<h2 id="failed">') : page.index('<h2 id="reading">')]
    assert ">wrong<" in failed and "primal residual" in failed and ">skewcone<" not in failed
    assert "Its claims get no verdict" in page and "reproduced" not in page
    assert "different CPUs" not in page


def report_with_the_authors_code(folder):
    """The runs of our dual scaling, as if theirs had made them."""
    names = {"skewcone-dual": "authors", "skewcone-dual-3d": "authors-3d"}
    plan = json.loads(text(folder, "plan.json"))
    runs = Results.from_records(plan, folder / "results").table
    experiment = plan["experiments"]["likelihood"]
    experiment["solvers"] = [names.get(solver, solver) for solver in experiment["solvers"]]
    return render_report(Results(plan, runs[runs.experiment == "likelihood"].replace({"solver": names})))


def test_the_report_opens_with_the_paper_its_tables_and_its_claims(folder):
    page = report_with_the_authors_code(folder)
    assert re.search(
        r"fewer iterations at every size.</td><td[^>]*>not testable here</td><td[^>]*>It holds at", page
    )
    assert re.search(r"faster than Hypatia.</td><td[^>]*>not testable here", page)
    opening = page.split("<body>")[1].split("<details>")[0]
    marks = (
        "A Class of Nonsymmetric Cones",
        "<h2>Table 1: ",
        "Clarabel-GenPow",
        "<h2>Table 2: ",
        'id="claims"',
    )
    places = [opening.index(mark) for mark in (*marks, 'class="chart"')]
    assert places == sorted(places)


def test_chosen_names_stay_plain_text(folder):
    assert escape(NAME) in text(folder, "report.html") and "<b>" not in text(folder, "report.html")
    assert NAME in set(read_runs(folder).solver) and f",'{NAME}," in text(folder, "runs.csv")
    (table,) = (folder / "results" / "tables").glob("SUM*.md")
    assert r"=SUM(1)\|\<b\>\&\*\_50%\_ \$x\$ \#1 \\ {é} ζ" in table.read_text("utf-8")
    assert f",'{NAME}," in table.with_suffix(".csv").read_text("utf-8")
    assert r"\textless{}b\textgreater{}\&{*}\_50\%\_ \$x\$ \#1 \textbackslash{}" in table.with_suffix(
        ".tex"
    ).read_text("utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(folder, tmp_path):
    body = "\\clearpage\n".join(path.read_text("utf-8") for path in (folder / "results").rglob("*.tex"))
    (tmp_path / "all.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}\n", "utf-8"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-1000:]


@pytest.fixture(scope="module")
def reference(folder, tmp_path_factory):
    """Of Tables 1 and 2 and one more experiment, with one record changed."""
    root = tmp_path_factory.mktemp("reference")
    records = shutil.copytree(folder / "results", root / "results") / "records"
    (path,) = records.glob("*skewcone-dual-3d-*")
    path.write_text(json.dumps({**json.loads(path.read_text()), "cpu": "Another CPU", "iterations": 1}))
    for path in (*records.glob("max_volume*"), *records.glob("*-hang-*")):
        path.unlink()
    with contextlib.chdir(root):
        copy_to_reference()
    return root


def test_records_decide_verdicts_and_warnings(reference):
    page = text(reference, "reference/report.html")
    assert "different CPUs" in page and "different CPUs" in text(reference, "reference/tables/table1.md")
    assert "kept from" not in page
    page = report_with_the_authors_code(reference)
    assert re.search(r"fewer iterations at every size.</td><td[^>]*>not reproduced", page)
    assert not re.search(r"(every|largest) size[^<]*</td><td[^>]*>reproduced", page)


def test_rebuild_gives_every_file_back_from_the_stored_runs_alone(reference, tmp_path, monkeypatch, capsys):
    def reference_files(root):
        paths = (path for path in root.glob("*/reference/**/*") if path.is_file())
        return {path.relative_to(root): path.read_bytes() for path in paths}

    monkeypatch.chdir(tmp_path)
    assert main(["rebuild"]) == 2 and "no results/reference/plan.json" in capsys.readouterr().err
    (stored := tmp_path / "results" / "reference").mkdir(parents=True)
    for name in ("plan.json", "runs.csv.gz"):
        shutil.copy(reference / "results" / "reference" / name, stored)
    (tmp_path / "README.md").write_text("<!-- generated: paper likelihood -->\n<!-- end -->\n")
    assert main(["rebuild"]) == 0 and reference_files(tmp_path) == reference_files(reference)
    assert (stored / "tables" / "table1.tex").exists() and "22190" in (tmp_path / "README.md").read_text(
        "utf-8"
    )
    assert (tmp_path / "figures" / "reference" / "likelihood-time.pdf").exists()


def test_a_reference_keeps_and_labels_what_is_not_measured_again(reference, tmp_path):
    shutil.copytree(reference / "results" / "reference", tmp_path / "results" / "reference")
    experiments = {"likelihood": {"solvers": ["skewcone", "scs-log"]}}
    experiments["new"] = {"family": "max_entropy", "sizes": [4], "solvers": ["ecos"], "summary": True}
    write_config(tmp_path, experiments=experiments)
    assert measured(bench(tmp_path, "reference", "--experiments", "new")) == ["new 4, ecos"]
    before, after = (read_runs(root / "results" / "reference") for root in (reference, tmp_path))
    assert list(after.experiment.unique()) == ["likelihood", "new"]
    kept, earlier = (runs.query("experiment == 'likelihood'") for runs in (after, before))
    assert kept.equals(earlier.assign(stale="unknown"))
    table = text(tmp_path, "reference/tables/table1.md")
    assert f"kept from an earlier run ({before.finished[0][:10]}" in table and "|  | not run |" in table
    assert "likelihood: kept from an earlier run" in text(tmp_path, "reference/report.html")


def test_a_reference_has_the_order_of_the_config_whatever_is_left_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "one.lp").write_text("Minimize\n x\nSubject To\n x >= 1\nEnd\n")
    common = {"solvers": ["ecos"], "summary": True}
    first = {"family": "files", "params": {"folder": "mine"}, "optional": True, **common}
    second = {"family": "max_entropy", "sizes": [4], **common}
    write_config(tmp_path, experiments={"first": first, "second": second})
    studies.run("reference")
    with mock.patch("skewcone.workflow.reporting.reference.rebuild_reference"):
        copy_to_reference()
    shutil.rmtree(tmp_path / "mine")
    studies.run("reference")
    copy_to_reference()
    assert list(read_runs(tmp_path / "results" / "reference").experiment) == ["first", "second"]


def test_a_reference_that_is_renewed_in_parts_labels_only_what_has_changed(reference, tmp_path, monkeypatch):
    root = shutil.copytree(reference, tmp_path / "copy")
    for path in (root / "results" / "records").glob("max_likelihood*"):
        path.unlink()
    monkeypatch.chdir(root)
    copy_to_reference()
    assert "likelihood" in set(read_runs(root / "results" / "reference").experiment)
    assert "kept from" not in text(root, "reference/report.html")


def test_the_target_report_measures_nothing_and_writes_nothing_else(copy):
    next((copy / "results" / "records").glob("*-20-0-clarabel-*")).unlink()
    before = text(copy, "runs.csv")
    assert measured(bench(copy, "report")) == [] and text(copy, "runs.csv") == before
    assert "12 runs were made" in text(copy, "report.html")


def test_a_second_run_has_nothing_to_do(folder):
    assert "Nothing to be done" in bench(folder, "extended").stderr


@pytest.fixture
def copy(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "copy")


def measured(done):
    return re.findall(r"left\] (.*?):", done.stderr)


def test_a_deleted_or_damaged_record_is_measured_again_and_nothing_else(copy):
    next((copy / "results" / "records").glob("*-20-0-clarabel-*")).unlink()
    next((copy / "results" / "records").glob("*-20-0-ecos-*")).write_text("{")
    before, done = (
        read_runs(copy).set_index(["experiment", "size", "params", "solver"]),
        bench(copy, "results/tables/table1.md"),
    )
    assert (
        sorted(measured(done)) == ["likelihood 20, clarabel", "likelihood 20, ecos"]
        and "is damaged" in done.stderr
    )
    after = read_runs(copy).set_index(before.index.names)
    assert [key[-1] for key in after.index[after.finished != before.finished]] == ["clarabel", "ecos"]
    assert after.series.equals(before.series)


def test_solvers_and_experiments_can_be_picked_and_measured_again(copy):
    done = bench(copy, "--experiments", "scaling-entropy,likelihood", "--solvers", "clarabel", "--again")
    assert measured(done) == ["likelihood 20, clarabel"] and len(read_runs(copy)) == 15


def test_ctrl_c_keeps_tables_and_records(copy):
    kept = {path: path.read_bytes() for path in (copy / "results" / "tables").iterdir()}
    words = command("bench", "--experiment", "faults", "--again")
    with subprocess.Popen(
        words,
        cwd=copy,
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
        # A shell ignores SIGINT in its background jobs, and their children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        while "left]" not in run.stderr.readline() and run.poll() is None:
            pass
        os.killpg(run.pid, signal.SIGINT)
        console = run.stderr.read()
    assert (
        run.returncode
        and "interrupted" in console
        and "Traceback" not in console
        and len(console.splitlines()) < 9
    )
    assert all(path.read_bytes() == content for path, content in kept.items())
    assert len(list((copy / "results" / "records").glob("*.json"))) == 15


def test_a_folder_that_cannot_be_written_is_named_and_keeps_its_tables(copy):
    shutil.rmtree(copy / "figures")
    (copy / "figures").touch()  # permissions would not stop root
    done = subprocess.run(command("bench"), cwd=copy, capture_output=True, text=True)
    assert done.returncode and "figures/likelihood-time.png: cannot be written" in done.stderr
    assert len(done.stderr.splitlines()) < 8 and "**" in text(copy, "tables/table1.md")


def test_a_killed_run_resumes_and_timed_jobs_never_overlap(tmp_path):
    experiment = {"family": "max_entropy", "sizes": [3, 4, 5, 6, 7], "solvers": ["overlap"]}
    write_config(tmp_path, plugins=PLUGINS, solvers=SOLVERS, experiments={"a": experiment})

    def records():
        return {path: path.read_bytes() for path in (tmp_path / "results" / "records").glob("*.json")}

    run = subprocess.Popen(
        command("bench", "--cores", 4), cwd=tmp_path, start_new_session=True, stderr=subprocess.DEVNULL
    )
    while len(records()) < 2 and run.poll() is None:
        time.sleep(0.01)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    finished = records()
    assert 2 <= len(finished) < 5
    (tmp_path / "busy").unlink(missing_ok=True)
    bench(tmp_path)
    assert finished.items() <= records().items() and list(read_runs(tmp_path).verified) == [True] * 5


def test_a_bad_config_gives_its_message_and_no_traceback(tmp_path):
    write_config(tmp_path, repeets=2)
    done = subprocess.run(command("bench"), cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and "Did you mean 'repeats'" in done.stderr and "Traceback" not in done.stderr
