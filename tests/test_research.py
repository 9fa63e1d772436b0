"""A researcher's study: lists of tolerances, grids, checked options, and tables and figures for a paper."""

import itertools
import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, bench, command, write_config
from matplotlib.figure import Figure

from skewcone.runners.registry import runners
from skewcone.solver import Nonnegative, Problem
from skewcone.solver.strategy import STRATEGIES
from skewcone.workflow import files
from skewcone.workflow.cli import main
from skewcone.workflow.measuring.progress import Progress
from skewcone.workflow.planning.config import load_config
from skewcone.workflow.planning.plan import Plan
from skewcone.workflow.planning.request import Request
from skewcone.workflow.planning.schema import ConfigError
from skewcone.workflow.reporting import gallery
from skewcone.workflow.reporting.compare import changes
from skewcone.workflow.reporting.figures import with_mathematics
from skewcone.workflow.reporting.gallery import Gallery
from skewcone.workflow.reporting.latex import to_tabular
from skewcone.workflow.reporting.layout import Table
from skewcone.workflow.reporting.precision import precision_points
from skewcone.workflow.reporting.profiles import performance_ratios
from skewcone.workflow.reporting.results import Results

MATHEMATICS = r"scaling $\mu H^*(z)$"
SOLVERS = {
    "dual": {"runner": "skewcone", "options": {"method": "dual-scaling"}, "latex_label": MATHEMATICS},
    "plain": {"runner": "skewcone", "options": {"corrector": False}, "label": "$x_1$ as text"},
}
EXPERIMENTS = {
    "digits": {
        "family": "max_entropy",
        "sizes": [12],
        "tolerance": [1e-2, 1e-9],
        "solvers": ["skewcone", "dual", "plain", "clarabel", "clarabel-3d"],
    },
    "grid": {
        "family": "max_volume",
        "sizes": [6],
        "sweep": {"density": [0.1, 0.5], "cone": ["generalized_power", "power_mean"]},
        "solvers": ["skewcone", "dual"],
    },
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_config(folder, solvers=SOLVERS, experiments=EXPERIMENTS)
    bench(folder)
    return folder


@pytest.fixture
def results(study, monkeypatch):
    monkeypatch.chdir(study)
    return Results.from_records(json.loads(Path("results/plan.json").read_bytes()))


def test_each_tolerance_is_a_run_that_is_judged_at_it(results):
    runs = results.of("digits")
    loose, tight = runs[runs.solver == "dual"].itertuples()
    assert (loose.case, tight.case) == ("12, 1e-2", "12, 1e-9") and loose.verified and tight.verified
    assert loose.iterations < tight.iterations and loose.gap > 1e-6 > tight.gap
    assert (
        len(changes(results.table, results.table.assign(iterations=999.0), 0.5))
        == results.runs.verified.sum()
    )


def test_the_precision_figure_has_each_run_at_its_achieved_error(results):
    (axes,) = Gallery(results).figure("digits", "precision").axes
    runs = results.of("digits").query("solver == 'skewcone'").sort_values("tolerance")
    errors = runs[["primal_residual", "dual_residual", "gap", "cone_violation"]].max(axis=1)
    assert any(np.array_equal(line.get_xydata(), np.c_[errors, runs.time_ms]) for line in axes.lines)
    assert Path("figures/digits-precision.pdf").exists() and not Path("figures/grid-precision.pdf").exists()


@pytest.fixture
def drawn(monkeypatch):
    """The titles of the figures that are drawn from now on."""
    titles = []
    monkeypatch.setattr(gallery, "image", lambda figure, _: titles.append(figure.get_suptitle()) or b"new")
    return titles


def test_only_the_figures_whose_runs_have_changed_are_drawn_again(results, drawn):
    results.runs.loc[results.runs.experiment == "grid", "time_ms"] *= 1 + 1e-12
    again = Gallery(results)
    for kind, ending in itertools.product(("time", "profile"), ("png", "pdf")):
        assert again.image("digits", kind, ending) == Path(f"figures/digits-{kind}.{ending}").read_bytes()
        assert again.image("grid", kind, ending) == b"new"
    assert drawn == 4 * ["grid"]


@pytest.mark.parametrize(
    "change",
    [
        lambda results, _: results.labels.update(dual="Another"),
        lambda results, _: results.labels.update(skewcone=results.labels.pop("skewcone")),
        lambda results, _: results.mathematics.clear(),
        lambda results, _: results.experiments["grid"].update(size_label="m"),
        lambda results, _: setattr(results, "subject", "dual"),
        lambda _, patch: patch.setitem(matplotlib.rcParams, "font.size", 9),
        lambda _, patch: patch.setattr("skewcone.workflow.reporting.drawn._code", lambda: ["newer"]),
    ],
    ids=["label", "order", "mathematics", "experiment", "subject", "style", "code"],
)
def test_a_figure_is_drawn_again_after_any_other_change(results, drawn, monkeypatch, change):
    change(results, monkeypatch)
    assert Gallery(results).image("grid", "time") == b"new"


def test_kept_images_that_are_damaged_are_drawn_again(results, drawn, tmp_path):
    image = Path("figures/grid-time.png").read_bytes()
    (damaged := tmp_path / "a.zip").write_bytes(files.DRAWN.read_bytes().replace(image, image[::-1]))
    assert Gallery(results, damaged).image("grid", "time") == b"new"


def test_a_run_with_no_answer_weighs_on_the_median_of_precision(results):
    runs = results.of("digits").iloc[[0, 0, 0]].reset_index().assign(time_ms=[1.0, 2.0, 0.5])
    runs.loc[2, ["status", "verified"]] = "time_limit", False
    (point,) = precision_points(runs).itertuples()
    assert point.time_ms == 2 and not point.verified and precision_points(runs[1:]).empty


def test_a_grid_has_every_combination_and_each_can_be_repeated(results, capsys):
    cases = [
        f"6, {density}, {cone}" for density in (0.1, 0.5) for cone in ("generalized_power", "power_mean")
    ]
    assert list(results.of("grid").case.unique()) == cases
    assert "| n, density, cone |" in Path("results/tables/grid.md").read_text("utf-8")
    plan = Plan(load_config())
    for name in EXPERIMENTS:
        words = plan.described(plan.experiments[name]["rows"][-2][1])["command"].split()
        expected = results.of(name).query("solver == 'dual'").iloc[-2]
        assert main(words[1:]) == 0 and f"objective: {expected.objective}" in capsys.readouterr().out


def test_a_huge_grid_is_refused_at_once():
    sweep = {"epsilon": list(range(1, 1000))}
    experiment = {"family": "models", "sweep": {"unit": sweep["epsilon"], "scale": sweep["epsilon"]}}
    with pytest.raises(ConfigError, match="grid has 998,001 points"):
        Plan(load_config(overrides={"experiments": {"a": {**experiment, "solvers": ["ecos"]}}}))


def test_the_profile_of_iterations(results):
    runs = results.of("grid").assign(iterations=[5.0, 10, 0, 3, 8, 4, 6, 6], verified=[True] * 7 + [False])
    assert performance_ratios(runs, "iterations").to_numpy().tolist() == [[1, 2], [1, 3], [2, 1], [1, np.inf]]
    assert Path("figures/grid-profile-iterations.pdf").exists()


def test_a_cell_says_when_its_problem_was_rewritten_unless_its_label_does(results):
    text = Path("results/tables/digits.md").read_text("utf-8")
    row = next(line for line in text.splitlines() if line.startswith("| 12, 1e-2"))
    assert ["ʳ" in cell for cell in row.split("|")[2:-1]] == [False, False, False, True, False]
    assert "rewritten for the solver. Clarabel native: RelativeEntropy throughout." in text
    cells = pd.read_csv("results/tables/digits.csv").dropna(subset="remarks")
    assert set(cells.solver) == {"Clarabel native"} and not cells.value.str.contains("ʳ").any()
    assert "rewritten for Clarabel native on 2" in Path("results/summary.md").read_text("utf-8")


def test_only_a_label_that_is_marked_so_holds_mathematics(results):
    for path in ("tables/digits.tex", "tabulars/digits-time.tex", "summary.tex"):
        text = Path("results", path).read_text("utf-8")
        assert MATHEMATICS in text and r"\$x\_1\$" in text
    assert MATHEMATICS not in Path("results/report.html").read_text("utf-8")
    texts = Gallery(results).figure("digits", "precision").legends[0].texts
    is_mathematics = {text.get_text(): text.get_parse_math() for text in texts}
    assert is_mathematics[MATHEMATICS] and not is_mathematics["$x_1$ as text"]


def test_mathematics_replaces_a_label_and_no_part_of_another():
    table = Table("Over that of a, as a rule", ["n", "a", "a b"], [["a (not run on 1)", "1", "2"]])
    lines = to_tabular(table, {"a": "$a$"}).splitlines()
    assert lines[0] == "% Over that of {$a$}, as a rule" and sum(line.count("$a$") for line in lines) == 3


def test_convergence_has_every_iteration_of_each_variant(results, capsys):
    assert main(["convergence", "digits"]) == 0 and capsys.readouterr().out.count(", verified") == 3
    history = pd.read_csv("figures/digits-convergence.csv").groupby("solver", sort=False)
    runs = results.of("digits").query("tolerance < 1e-8 and runner == 'skewcone'")
    assert list(history.iteration.max()) == list(history.size()) == list(runs.iterations)
    assert (history.gap.last() < 1e-8).all() and (history.step.max() <= 1).all()
    assert main(["convergence", "max_volume:5", "--output", "mine.pdf"]) == 0 and Path("mine.png").exists()
    assert main(["convergence", "digits", "clarabel"]) == 2 and "no variant" in capsys.readouterr().err


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_bare_tabular_and_the_figures_go_into_a_paper(results):
    assert main(["convergence", "grid"]) == 0
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{graphicx}\begin{document}"
        r"\begin{table}\input{results/tabulars/digits-time}\caption{Mine}\end{table}"
        r"\includegraphics{figures/digits-precision}\includegraphics{figures/grid-convergence}\end{document}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ({"options": {"corrector": "false"}}, "corrector must be true or false, without quotes, not 'false'"),
        ({"options": {"reuse": "no"}}, "reuse must be true or false"),
        ({"options": {"short_step": "0,1"}}, "short_step must be a number from 0 to 1"),
        ({"options": {"neighbourhood": 5}}, "neighbourhood must be a number from 0 to 1"),
        ({"options": {"centrality_correctors": 1.5}}, "centrality_correctors must be a whole number"),
        ({"options": {"skipped": "forcing_rows"}}, "skipped must be a list"),
        ({"best_of": {"fusion": [True, "off"]}}, "fusion must be true or false"),
        ({"runner": "clarabel", "options": {"max_itre": 5}}, "clarabel fails .*max_itre"),
        ({"runner": "clarabel", "options": {"presolve_enable": "false"}}, "clarabel fails .*presolve_enable"),
        ({"runner": "highs", "best_of": {"solvr": [None, "ipm"]}}, "highs fails .*solvr"),
    ],
)
def test_options_are_checked_before_anything_is_measured(solver, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    experiments = {"a": {"family": "max_entropy", "sizes": [3], "solvers": ["mine"]}}
    with pytest.raises(ConfigError, match=f"solvers.mine: {message}"):
        Request(
            {"solvers": {"mine": {"runner": "skewcone", **solver}}, "experiments": experiments}, [], dry=True
        )


def test_the_time_left_follows_the_clock_where_the_guess_is_far_too_low(tmp_path, capsys):
    """140 runs that were guessed at 0.05 s take 2 s each."""
    record = {"status": "crashed", "reason": "", "verified": False, "time_ms": None}
    (file := tmp_path / "progress").write_text("0.05\n" * 39)
    Progress(str(file), time.time() - 80, 140, 7.0).report({"expected": 0.05, "title": ""}, record)
    assert "[40/140, 3 min left]" in capsys.readouterr().err


@pytest.mark.parametrize(
    "words", ["list", "--help", "bench --again --experiments grid --solvers dual", "bench --dry-run --again"]
)
def test_a_closed_pipe_gives_no_traceback(study, tmp_path, words, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    folder = shutil.copytree(study, tmp_path / "copy")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        command(*words.split()), cwd=folder, stdout=writer, stderr=subprocess.PIPE, text=True
    )
    os.close(writer)
    assert "Traceback" not in done.stderr and "BrokenPipe" not in done.stderr


def test_the_docs_list_every_option_with_its_defaults():
    page = (ROOT / "docs" / "studies.md").read_text("utf-8")
    for name in vars(STRATEGIES["auto"]).keys() - {"presolve"}:
        defaults = (json.dumps(getattr(strategy, name)) for strategy in STRATEGIES.values())
        assert f"| `{name}` | {' | '.join(defaults)} |" in page


@pytest.mark.parametrize("name", ["qoco", "moreau", "sdpa"])
def test_a_peer_that_would_ignore_a_misspelt_option_refuses_it(name):
    runner = runners().find(name)(nope=1)
    if runner.unavailable():
        pytest.skip(runner.unavailable())
    with pytest.raises(ValueError, match="unknown option 'nope'; choose from"):
        runner.load(Problem([1.0], [[-1.0]], [0.0], [Nonnegative(1)]), 1e-8, 10)


def test_latex_in_double_quotes_is_refused(tmp_path):
    (tmp_path / "config.yaml").write_text('solvers: {b: {runner: skewcone, latex_label: "$\\beta$"}}')
    with pytest.raises(ConfigError, match=r"solvers.b.latex_label: .* in single quotes"):
        load_config(tmp_path / "config.yaml")


def test_a_title_has_the_mathematics_of_its_name_and_of_its_size():
    figure = Figure()
    title = figure.suptitle("cost in $, n = 3, and n too")
    with_mathematics(figure, {"n": "$n_x$", "cost in $": "$c$"})
    assert title.get_text() == "$c$, $n_x$ = 3, and n too"


def test_a_heading_is_only_broken_where_its_column_is_narrow():
    table = Table("", ["a b c", "long words"], [["wide cell", "1"]])
    assert r"{\strut a b c} & \shortstack[r]{\strut long\\\strut words}" in to_tabular(table)
