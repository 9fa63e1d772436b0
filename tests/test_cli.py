"""The `skewcone` command."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest
from conftest import ROOT, write_config
from sample_files import CBF

from skewcone.workflow.cli import front, main
from skewcone.workflow.planning.config import load_config
from skewcone.workflow.planning.plan import Plan


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.cbf").write_text(CBF)
    (tmp_path / "infeasible.cbf").write_text(CBF.replace("-8.0", "8.0"))
    (tmp_path / "bad.cbf").write_text(CBF.replace("4.0", "four"))
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


def test_solve_shows_the_log_and_the_file_s_objective(run):
    code, out, _ = run("solve", "a.cbf", "--method", "dual-scaling", "--tolerance", "1e-9")
    assert code == 0 and "dual-scaling, tolerance 1e-09" in out and "primal obj" in out
    assert float(out.split()[-1]) == pytest.approx(12)


def test_json_and_output(run, tmp_path):
    code, out, _ = run("solve", "a.cbf", "--json", "--polish", "--output", "answer.json")
    summary, saved = json.loads(out), json.loads((tmp_path / "answer.json").read_text())
    assert code == 0 and summary["status"] == "optimal" and summary["objective"] == pytest.approx(12)
    assert summary["iterations"] > 0 and summary.items() <= saved.items()
    assert saved["x"] == pytest.approx([4, 1, 2]) and saved["y"] == pytest.approx([-0.25])


def random_highs_model(seed, is_quadratic):
    """Rows and bounds of every kind around a known point, under names that are not in order."""
    generator, highs = np.random.default_rng(seed), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    point, sign = generator.normal(size=8), (-1) ** seed
    for j, centre in enumerate(point):
        highs.addCol(generator.normal(), centre - 1, centre + 1, 0, [], [])
        highs.passColName(j, f"v{9 - j}")
    for i, (below, above) in enumerate([(0, 0), (0.3, np.inf), (np.inf, 0.3), (0.2, 0.2), (np.inf, 0.1)]):
        row = generator.normal(size=8)
        highs.addRow(row @ point - below, row @ point + above, 8, np.arange(8), row)
        highs.passRowName(i, f"r{9 - i}")
    highs.changeObjectiveSense(highspy.ObjSense(sign))
    highs.changeObjectiveOffset(3.0)
    if is_quadratic:
        highs.passHessian(8, 8, highspy.HessianFormat.kTriangular, np.arange(9), np.arange(8), [sign / 2] * 8)
    return highs


@pytest.mark.parametrize("ending", ["mps", "lp"])
@pytest.mark.parametrize("is_quadratic", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_values_and_prices_by_name_are_those_of_highs(run, seed, is_quadratic, ending):
    highs = random_highs_model(seed, is_quadratic)
    highs.writeModel(f"a.{ending}")
    highs.readModel(f"a.{ending}")
    highs.run()
    assert run("solve", f"a.{ending}", "--polish", "--output", "answer.json")[0] == 0
    saved, model, theirs = json.loads(Path("answer.json").read_text()), highs.getLp(), highs.getSolution()
    assert saved["objective"] == pytest.approx(highs.getObjectiveValue())
    assert saved["x"] == pytest.approx(theirs.col_value, abs=1e-4)
    assert saved["y"] == pytest.approx((-1) ** seed * np.array(theirs.row_dual), abs=1e-4)
    for key, names, values in (
        ("variables", model.col_names_, theirs.col_value),
        ("shadow_prices", model.row_names_, theirs.row_dual),
        ("reduced_costs", model.col_names_, theirs.col_dual),
    ):
        assert saved[key] == pytest.approx(dict(zip(names, values, strict=True)), abs=1e-4)


def test_a_file_s_warning_is_shown_once_and_a_certificate_has_no_prices(run, recwarn):
    Path("a.lp").write_text("min\n x\nst\n x >= 1\nbounds\n x <= -1\nend")
    code, out, err = run("solve", "a.lp", "--json", "--output", "answer.json")
    (warning,) = json.loads(out)["warnings"]
    assert code == 0 and err == f"skewcone: warning: {warning}\n" and not recwarn
    saved = json.loads(Path("answer.json").read_text())
    assert saved["status"] == "primal_infeasible" and saved["y"][0] > 0
    assert saved["variables"] is saved["shadow_prices"] is saved["reduced_costs"] is None
    assert run("run", "a.lp", "clarabel")[2].endswith(warning + "\n") and not recwarn


def test_exit_codes_tell_answers_from_failures(run):
    code, out, _ = run("solve", "infeasible.cbf", "--json")
    assert (code, json.loads(out)["status"], json.loads(out)["objective"]) == (0, "primal_infeasible", None)
    code, out, _ = run("solve", "a.cbf", "--json", "--max-iterations", 1)
    assert (code, json.loads(out)["status"]) == (1, "iteration_limit")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve bad.cbf", "bad.cbf, line 31"),
        ("solve nothing.cbf", "nothing.cbf: No such file"),
        ("solve .", "Is a directory"),
        ("solve a.cbf --tolerance 5", "tolerance must be"),
        ("solve a.cbf --method fast", "auto, dual-scaling"),
        ("solve a.cbf --output nowhere/a.json", "cannot write the file nowhere/a.json: there is no folder"),
        ("solve a.cbf --output a.cbf", "would overwrite"),
        ("compare a.cbf a.cbf", "a.cbf"),
        ("compare old new", "old is neither"),
        ("run volum skewcone", "Did you mean 'volume'"),
        ("run volume clarable", "Did you mean 'clarabel'"),
        ("profile max_volum:5", "Did you mean 'max_volume'"),
    ],
)
def test_bad_input(run, words, message):
    code, out, err = run(*words.split())
    assert (code, out) == (2, "") and message in err and len(err.splitlines()) == 1


def test_init_never_overwrites(run, tmp_path):
    assert run("init")[0] == run("init", "--slurm")[0] == 0
    assert len(Plan(load_config()).jobs) == 9 and len(Path("config.yaml").read_bytes().splitlines()) < 30
    (tmp_path / "config.yaml").write_text("repeats: 2")
    assert run("init")[0] == 2 and (tmp_path / "config.yaml").read_text() == "repeats: 2"
    (tmp_path / "config.yaml").rename(tmp_path / "config.yml")  # a new config.yaml would hide it
    assert run("init")[0] == 2 and load_config().experiments["likelihood"].repeats == 2


def test_list_says_why_a_solver_is_unavailable(run, tmp_path):
    (tmp_path / "config.yaml").write_text(json.dumps({"plugins": [str(ROOT / "tests" / "plugins")]}))
    code, out, _ = run("list")
    assert code == 0 and all(
        word in out for word in ("max_entropy", "clarabel-3d", "faulty", "no_such_solver")
    )


@pytest.mark.parametrize("words", ["--help", "--version", "solve --help", "bench --help"])
def test_help_and_version(run, capsys, words):
    with pytest.raises(SystemExit, match="0"):
        run(*words.split())
    assert "skewcone" in capsys.readouterr().out


def test_compare_a_run_with_itself(run):
    assert run("compare", *[ROOT / "results" / "reference"] * 2)[:2] == (0, "no change beyond noise\n")


@pytest.fixture
def small_suite(monkeypatch):
    """The fronts run the packaged experiments, which take minutes at their own sizes."""
    packaged = front.packaged_experiments

    def smaller(target, cblib):
        chosen = packaged(target, cblib)
        if ablation := chosen.get("ablation-random"):
            # Each variant costs a process, and one is enough to fill a row of the table.
            solvers = [name for name in ablation.solvers if name in ("skewcone", "no-corrector")]
            chosen["ablation-random"] = replace(ablation, solvers=solvers)
        return {
            name: replace(item, sizes=[8] if item.family == "max_volume" else item.sizes)
            for name, item in chosen.items()
            if name in ("volume", "cblib", "random", "ablation-random")
        }

    monkeypatch.setattr(front, "packaged_experiments", smaller)


def test_speed_takes_a_folder_and_a_plug_in_and_shows_progress(run, tmp_path, small_suite):
    Path("only").mkdir()
    Path("only/a.cbf").write_text(CBF)
    write_config(
        tmp_path,
        plugins=[str(ROOT / "tests" / "plugins")],
        solvers={"bad": {"runner": "faulty", "options": {"fault": "panic"}}},
    )
    code, out, err = run("speed", "--repeats", 2, "--cblib", "only", "--solvers", "bad")
    assert code == 0 and sum("×" in line for line in out.splitlines() if line.startswith("|")) == 2
    assert "the 1 that both solve" in out and "without the shift its mean is" in out
    assert "left] volume 8, clarabel-best: optimal, verified" in err and "bad, crashed" in err
    assert not Path("results").exists()


def test_robustness_and_profile(run, small_suite):
    assert "| skewcone | 5 of 5 | 0 | 0 |" in run("robustness", "--random", 5, "--seeds", 0)[1]
    assert "| no corrector | 0 / " in run("robustness", "--random", 2, "--seeds", 0, "--ablation")[1]
    shares = run("profile", "a.cbf")[1].strip().splitlines()[-1].split("|")[3:-1]
    assert sum(int(share.strip(" %")) for share in shares) == pytest.approx(100, abs=4)


@pytest.mark.parametrize(
    "case", ["a.cbf", "max_volume:5", "density-sweep --value 0.01", "likelihood --size 7"]
)
def test_run_in_the_foreground(run, case):
    name, *more = case.split()
    code, out, _ = run("run", name, "clarabel-tuned", *more)
    assert (
        code == 0 and "optimal, verified" in out and "dual_residual" in out and not Path("results").exists()
    )


def test_run_shows_the_traceback_of_a_plug_in(run, tmp_path):
    (tmp_path / "mine.py").write_text("def generate(size, seed):\n    return 1 / 0\n")
    write_config(tmp_path, plugins=["."])
    code, _, err = run("run", "mine:3", "skewcone")
    assert code == 1 and 'mine.py", line 2' in err and "ZeroDivisionError" in err


def test_list_needs_no_fcntl(tmp_path):
    code = "import sys, runpy; sys.modules.update(fcntl=None, resource=None); runpy.run_module('skewcone')"
    assert "max_entropy" in subprocess.check_output(
        [sys.executable, "-P", "-c", code, "list"], cwd=tmp_path, text=True
    )


@pytest.mark.parametrize("name", ["reference.csv", "REFERENCE.CSV"])
def test_run_checks_the_known_answers_as_the_suite_does(run, name):
    Path("lps").mkdir()
    Path("lps/a.lp").write_text("min\n x\nst\n x >= 1\nend")
    Path("config.yaml").write_text(
        "experiments: {a: {family: files, params: {folder: lps}, solvers: [clarabel]}}"
    )
    Path("lps", name).write_text("instance,status,objective\na,optimal,#DIV/0!\n")
    code, _, err = run("run", "a", "clarabel")
    assert code == 2 and "line 2" in err and "Traceback" not in err
    Path("lps", name).write_text("instance,status,objective\na,optimal,2\nother,optimal,1\n")
    code, out, err = run("run", "a", "clarabel")
    assert code == 1 and "not verified" in out and "other" in err
