"""A study of another solver, on a folder of files, and the rules that keep its figures fair."""

import contextlib
import math
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, bench, write_config
from sample_files import INTEGER, LP, MPS, QPS

from skewcone.problems import Instance
from skewcone.problems.forms.reformulation import UnsupportedCone
from skewcone.problems.loading.registry import families
from skewcone.runners import Answer
from skewcone.runners.bounds import BoundedForm
from skewcone.runners.registry import runners
from skewcone.runners.scs import Scs
from skewcone.solver import Nonnegative, Problem, Zero
from skewcone.workflow.cli import main
from skewcone.workflow.measuring.trial import Trial, reformulate
from skewcone.workflow.measuring.variants import variants
from skewcone.workflow.measuring.verification import verify
from skewcone.workflow.planning.config import load_config
from skewcone.workflow.planning.request import Request
from skewcone.workflow.planning.schema import ConfigError
from skewcone.workflow.reporting.cautions import disagreements, overheads
from skewcone.workflow.reporting.claims import NOT_TESTABLE, claims_table
from skewcone.workflow.reporting.headline import headline_table, sets_table
from skewcone.workflow.reporting.layout import to_markdown
from skewcone.workflow.reporting.paper import sheet
from skewcone.workflow.reporting.results import Results
from skewcone.workflow.reporting.runs_file import read_runs
from skewcone.workflow.reporting.speed import speed_figures, speed_table
from skewcone.workflow.reporting.standing import Standing
from skewcone.workflow.reporting.summary import group_table, groups, summary_figures
from skewcone.workflow.reporting.tables import experiment_tables


def test_a_study_with_no_run_of_skewcone(tmp_path, capsys):
    (tmp_path / "lps").mkdir()
    texts = {"one.mps": MPS, "two.lp": LP, "three.qps": QPS, "whole.mps": INTEGER["a.mps"], "notes.txt": ""}
    texts["one.mps"] += "a remark"
    for name, text in texts.items():
        (tmp_path / "lps" / name).write_text(text)
    experiment = {"family": "files", "params": {"folder": "lps"}, "solvers": ["clarabel", "highs", "piqp"]}
    write_config(tmp_path, subject="piqp", experiments={"mine": experiment})
    console, results = bench(tmp_path).stderr, tmp_path / "results"
    assert console.count("one.mps: the text after ENDATA is left out") == 1
    page = (results / "report.html").read_text("utf-8")
    for text in (console, page):
        assert text.count("whole") == text.count("notes.txt") == 1 and "--relax" in text
    assert list(read_runs(tmp_path).verified) == [True] * 9 and "Speed of PIQP over" in page
    speed, summary = (pd.read_csv(results / f"{name}.csv") for name in ("speed", "summary"))
    assert list(speed.subject) == ["PIQP"] and list(speed.wins + speed.ties + speed.losses) == [3]
    assert summary.solver[0] == "PIQP" and "PIQP" in (results / "summary.tex").read_text()
    assert (tmp_path / "figures" / "mine-profile.pdf").read_bytes().startswith(b"%PDF")
    assert main(["compare", "--ratios", str(results), str(results)]) == 0
    assert "6 of 6 ratios to piqp" in capsys.readouterr().out


def test_a_misspelt_subject_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ConfigError, match="subject.*Did you mean 'piqp'"):
        Request({"subject": "piqq"}, ["report"], dry=True)


def made_up(times, name="netlib", paired=True, **columns):
    """Results from each solver's times by instance. None is a failure, and text a status."""
    template = read_runs(ROOT / "tests" / "formats" / "runs-2.csv").iloc[0].to_dict()
    rows = []
    for solver, time_by_size in times.items():
        for size, time in time_by_size.items():
            ms = time if isinstance(time, int | float) else math.nan
            status = time if isinstance(time, str) else "optimal" if time else "numerical_error"
            rows.append(
                {
                    **template,
                    **{
                        "experiment": name,
                        "size": size,
                        "solver": solver,
                        "runner": solver,
                        "status": status,
                    },
                    **{"verified": ms > 0, "reason": "", "series": "a" if paired else "", "time_limit": 10.0},
                    **{
                        "time_ms": ms,
                        "time_low_ms": ms / 1.05,
                        "time_high_ms": ms * 1.05,
                        "solver_time_ms": ms,
                    },
                    **{"objective": 1.0, "objective_error": math.nan, "seed": 0, "tolerance": 1e-8},
                }
            )
    setup = {"title": name, "group": name, "sweep": {}, "seeds": [0], "solvers": list(times), "budget": 1}
    setup |= {"summary": False, "time_limit": 10.0, "target": "public"}
    plan = {"experiments": {name: setup}, "labels": {solver: solver for solver in times}, "left_out": {}}
    return Results(plan, pd.DataFrame(rows).assign(**columns))


def cells(table):
    return {row[0].split()[0]: dict(zip(table.header, row, strict=True)) for row in table.rows}


TIMES = {
    "skewcone": {"a": 30, "b": 30, "c": 30},
    "peer": {"a": 15, "b": 15, "c": None},
    "narrow": dict.fromkeys("abc", "unsupported"),
}


def test_a_ratio_covers_what_both_solve_and_the_penalty_stands_apart():
    results = made_up(TIMES)
    table = cells(group_table(results, "", results.runs))
    assert table["peer"]["Time ratio"].startswith("0.50× (") and table["peer"]["Solved by both"] == "2"
    assert float(table["peer"]["Penalized time (ms)"]) == round((25 * 25 * 10010) ** (1 / 3) - 10)
    assert table["narrow"]["Time ratio"] == table["narrow"]["Penalized time (ms)"] == "–"


def test_a_peer_that_ran_on_part_of_a_group_still_counts():
    results = made_up({"skewcone": {"a": 10, "b": 10}, "slow": {"a": 40, "b": 40}, "quick": {"a": 2.5}})
    (runs,) = groups(results).values()
    assert Standing(results, runs).pairs.ratio.value == pytest.approx(1)
    quick = cells(group_table(results, "", runs))["quick"]
    assert (quick["Solver"], quick["Verified"]) == ("quick (not run on 1)", "1 of 1")
    assert list(summary_figures(results).instances) == [2, 2, 1]


def test_single_solves_get_no_interval():
    results = made_up(TIMES, paired=False)
    assert cells(group_table(results, "", results.runs))["peer"]["Time ratio"] == "0.50×"
    assert speed_table(results).rows[0][5] == "0.50×"


def test_the_headline_counts_wins_ties_and_losses():
    times = {
        "skewcone": {"a": 10, "b": 10, "c": 10, "d": None},
        "peer": {"a": 20, "b": 9.7, "c": 7.8, "d": 5},
    }
    (row,) = headline_table(made_up(times)).rows
    assert row[3:] == ["1 / 1 / 1", "0.78", "3 of 4", "4 (peer)", "peer"]


def test_verdicts_rest_on_the_plain_mean_and_the_shifted_one_stands_beside_it():
    results = made_up({"skewcone": {"a": 8, "b": 100}, "peer": {"a": 1, "b": 200}})
    shifted = (math.sqrt(11 * 210) - 10) / (math.sqrt(18 * 110) - 10)
    (figures,) = speed_figures(results).itertuples()
    assert (figures.ratio, figures.shifted_ratio) == pytest.approx((0.5, shifted)) and shifted > 1.1
    assert figures.verdict == "slower" and summary_figures(results).time_ratio[1] == pytest.approx(0.5)
    headline = headline_table(results).rows[0][1]
    assert headline.startswith("0.50× (") and headline.endswith("slower")
    (row,) = sets_table(results, ["netlib"]).rows
    assert [cell[:6] for cell in row[1:4]] == ["0.50× ", "slower", "1.10× "] and row[5] == "0.12 (a)"


@pytest.mark.parametrize(("time", "verdict"), [(90, "open"), (1, "slower")])
def test_no_set_is_won_while_a_peer_has_not_been_run(time, verdict):
    results = made_up({"skewcone": {"a": 10}, "peer": {"a": time}, "later": {}})
    (speed,), (headline,) = speed_table(results).rows, headline_table(results).rows
    assert speed[6] == verdict and speed[5].startswith("at most")
    assert headline[3] == f"{int(verdict == 'slower')} lost so far"
    assert headline[-1] == "peer; not yet run: later"


def test_no_set_is_won_while_a_peer_lacks_one_of_its_instances():
    results = made_up({"skewcone": {"a": 10, "b": 10}, "peer": {"a": 90, "b": 90}, "later": {"a": 95}})
    (headline,) = headline_table(results).rows
    assert headline[1].endswith("open") and headline[-1].endswith("not yet run: later")


def test_a_peer_that_is_not_installed_keeps_nothing_open():
    results = made_up({"skewcone": {"a": 10}, "peer": {"a": 90}, "absent": {"a": "unavailable"}})
    assert speed_table(results).rows[0][6] == "faster"


@pytest.mark.parametrize("setup", [{"budget": 0}, {"seeds": [0, 1]}, {"budget": 0, "seeds": [0, 1]}])
def test_a_summary_has_the_set_s_row_in_the_speed_table(setup):
    results = made_up({"skewcone": {"10": 1, "20": 4}, "peer": {"10": 4, "20": 4}}, paired=False)
    results.experiments["netlib"] |= {"summary": True, **setup}
    (row,) = speed_table(results).rows
    assert row[1:6] == ["geometric mean of the 2 that both solve", "peer", "2.00", "4.00", "2.00×"]


def test_the_headline_states_a_looser_tolerance_and_what_was_claimed():
    times = {"skewcone": {"a": 1, "b": 1}, "peer": {"a": 2, "b": 2}}
    results = made_up(times, "sdplib", tolerance=1e-7, status=["optimal", "inaccurate", "optimal", "optimal"])
    table = headline_table(results)
    assert table.rows[0][5:7] == ["2 of 2, 1 claimed", "2 (peer)"] and "tolerance is 1e-7" in table.notes[0]
    assert list(summary_figures(results).verified_and_claimed) == [1, 2]


@pytest.mark.parametrize(
    ("answer", "optimum", "witness", "is_wrong"),
    [
        (Answer("optimal", [1.0], [0.0], [1.00001]), 1.0, None, False),
        (Answer("optimal", [1.01], [0.01], [1.01]), 1.0, None, True),
        (Answer("primal_infeasible", z=[1.0]), 1.0, None, True),
        (Answer("optimal", [1.0], [0.0], [1.00001]), None, 1.0, False),
        (Answer("optimal", [1.001], [0.001], [1.001]), None, 1.0, True),
        (Answer("primal_infeasible", z=[1.0]), None, 1.0, True),
        (Answer("optimal", [1.0], [0.0], [1.00001]), None, None, False),
        (Answer("optimal", [5.0], [4.0], [1.0]), None, None, True),
    ],
)
def test_only_a_false_status_or_value_is_wrong(answer, optimum, witness, is_wrong):
    """Answers to min x subject to x >= 1. The witness is another solver's verified objective."""
    vectors = [None if vector is None else np.array(vector) for vector in (answer.x, answer.s, answer.z)]
    instance = Instance(Problem([1], [[-1]], [-1], [Nonnegative(1)]), optimum=optimum)
    verdict = verify(instance, Answer(answer.status, *vectors))
    results = made_up(
        {"skewcone": {"a": 1 if witness else None}, "peer": {"a": answer.status}},
        reason=["", verdict.reason],
        objective=pd.Series([witness, verdict.objective], dtype=float),
        **{name: [math.nan, error] for name, error in verdict.errors.items()},
    )
    peer = cells(group_table(results, "", results.runs))["peer"]
    assert (peer["Wrong claims"], peer["Missed tolerance"]) == (("1", "0") if is_wrong else ("0", "1"))


@pytest.mark.parametrize("tolerance", [1e-8, 1e-4])
@pytest.mark.parametrize(("optimum", "witness"), [(None, None), (0.0, None), (None, 0.0)])
def test_a_plain_break_that_met_the_solver_s_test_has_missed_the_tolerance(optimum, witness, tolerance):
    """min x with x >= 0 and x + y = 1e10. The multipliers close the gap of x = -1."""
    problem = Problem([1, 0], [[1, 1], [-1, 0]], [1e10, 0], [Zero(1), Nonnegative(1)])
    answer = Answer("optimal", np.array([-1, 1e10 + 1]), np.zeros(2), np.array([1e-10, 1]))
    verdict = verify(Instance(problem, optimum=optimum), answer, tolerance)
    results = made_up(
        {"skewcone": {"a": None if witness is None else 1}, "peer": {"a": "optimal"}},
        reason=["", verdict.reason],
        objective=pd.Series([witness, verdict.objective], dtype=float),
        **{name: [math.nan, error] for name, error in verdict.errors.items()},
    )
    peer = cells(group_table(results, "", results.runs))["peer"]
    assert not verdict.verified and (peer["Wrong claims"], peer["Missed tolerance"]) == ("0", "1")


@pytest.mark.parametrize(("value", "is_wrong"), [(65.9, False), (66.2, True)])
def test_a_value_between_two_verified_ones_is_not_wrong(value, is_wrong):
    times = {"skewcone": {"a": 1}, "other": {"a": 1}, "peer": {"a": "optimal"}}
    assert list(made_up(times, objective=[65.8, 66.1, value]).runs.wrong) == [False, False, is_wrong]


@pytest.mark.parametrize(
    ("times", "expected"),
    [((20, 900), ["reproduced"] * 3), ((4, 20), ["reproduced", "not reproduced", "not reproduced"])],
)
def test_the_claims_about_hypatia_get_verdicts(times, expected):
    sizes = {"authors": {"100": 1, "500": 10}, "hypatia": dict(zip(("100", "500"), times, strict=True))}
    results = made_up(sizes, "likelihood-mean", iterations=[10, 10, 20, 60])
    rows = [row for row in claims_table(results).rows if row[0] == "7.1.2" and "Hypatia" in row[1]]
    assert [row[2] for row in rows] == expected


@pytest.mark.parametrize("authors", [{}, {"100": "unavailable"}])
def test_our_dual_scaling_decides_no_claim(authors):
    times = {"skewcone-dual": {"100": 1}, "skewcone-dual-3d": {"100": 4}, "hypatia": {"100": 9}}
    results = made_up({**times, "authors": authors}, "likelihood")
    assert {(row[2], "authors' code" in row[3]) for row in claims_table(results).rows} == {
        (NOT_TESTABLE, True)
    }


@pytest.mark.parametrize("is_installed", [True, False])
def test_the_authors_code_fills_the_paper_s_columns_where_it_ran(is_installed):
    theirs = (3, 8) if is_installed else ("unavailable",) * 2
    solvers = ("authors", "authors-3d", "skewcone-dual", "skewcone-dual-3d")
    results = made_up({name: {"100": time} for name, time in zip(solvers, (*theirs, 1, 4), strict=True)}, "a")
    results.experiments["a"] |= {"size_label": "n", "family": "max_likelihood", "tables": {"time": 1}}
    (paper,), (further,), _ = sheet(results, "a", ["time"])
    in_columns, beside = (solvers[:2], solvers[2:]) if is_installed else (solvers[2:], solvers[:2])
    assert paper.rows[0][2:4] == list(in_columns) and [row[0] for row in further.rows] == list(beside)
    assert paper.rows[1][2:4] == (["3.00", "8.00"] if is_installed else ["1.00", "4.00"])
    assert ("Ours stands in" in paper.notes[-1]) == ("no verdict" in paper.notes[-1]) == (not is_installed)
    measured = experiment_tables(results, "a", ["time"])[0]
    assert measured.stands_for[in_columns[0]] == "Clarabel-GenPow"


@pytest.mark.parametrize(
    ("other", "over_best", "over_defaults"), [(90, "2.00×", "4.00×"), (30, "2.00×", "at most 4.00×")]
)
def test_the_headline_has_the_lead_over_the_peers_best_and_over_their_defaults(
    other, over_best, over_defaults
):
    """The other peer was only run with a setting. Its defaults only matter if that beats the known ones."""
    times = {"skewcone": {"a": 10}, "peer": {"a": 40}, "tuned": {"a": 20}, "other": {"a": other}}
    options = ["{}", "{}", '{"fast": true}', '{"fast": true}']
    (row,) = headline_table(
        made_up(times, runner=["skewcone", "peer", "peer", "other"], options=options)
    ).rows
    assert row[1].startswith(over_best) and row[2].startswith(over_defaults)


@pytest.mark.parametrize("reason", ["Julia is not installed", "Hypatia is not installed in Julia 1.12"])
def test_a_table_says_why_a_solver_is_unavailable(reason):
    results = made_up({"skewcone": {"100": 1}, "hypatia": {"100": "unavailable"}}, reason=["", reason])
    results.experiments["netlib"] |= {"size_label": "n", "tables": {}}
    assert to_markdown(experiment_tables(results, "netlib", ["time"])).count(reason) == 1


def test_a_failed_largest_size_stays_in_the_headline():
    results = made_up({"skewcone": {"100": 1, "2500": None}, "peer": {"100": 2, "2500": 9}}, "volume")
    largest, smallest = headline_table(results).rows
    assert largest[1:7] == ["–", "–", "–", "–", "0 of 1", "1 (peer)"] and smallest[1].startswith("2.00×")


def test_an_unchecked_claim_is_neither_wrong_nor_penalized():
    times = {"skewcone": {"a": 1, "b": 1}, "peer": {"a": 2, "b": "primal_infeasible"}}
    results = made_up(times, reason=["", "", "", "unchecked: no ray came back"])
    peer = cells(group_table(results, "", results.runs))["peer"]
    assert (peer["Unchecked"], peer["Wrong claims"], peer["Penalized time (ms)"]) == ("1", "0", "2.00")


def test_a_solver_whose_claims_are_mostly_unchecked_gets_no_penalized_time():
    peer = {"a": "primal_infeasible", "b": "primal_infeasible", "c": None}
    reasons = [""] * 3 + ["unchecked: no ray came back"] * 2 + ["failed"]
    results = made_up({"skewcone": dict.fromkeys(peer, 1), "peer": peer}, reason=reasons)
    assert cells(group_table(results, "", results.runs))["peer"]["Penalized time (ms)"] == "–"


def test_disagreements_and_overheads_are_said():
    times = {"skewcone": {"a": 1, "b": 1}, "peer": {"a": 1.24, "b": 1}}
    results = made_up(times, objective=[-2026, 5, -2483, 5.00001], solver_time_ms=[1, 1, 0.08, 1])
    assert disagreements(results, results.runs) == [
        "The solvers disagree on netlib a: skewcone -2026, peer -2483."
    ]
    (note,) = overheads(results, results.runs)
    assert "peer" in note and "1.24 ms beside its own 0.08 ms" in note


def test_every_best_includes_the_solver_s_defaults():
    for name, solver in load_config(ROOT / "config.yaml").solvers.items():
        if name.endswith("-best"):
            # QICS and Hypatia have these by name. `reuse` is how the suite calls a solver, and no setting.
            defaults = {"log_det": "perspective", "linear_solver": "dense", "reuse": True}.items()
            assert any(variant["options"].items() <= defaults for variant in variants(vars(solver))), name


@pytest.mark.parametrize("name", ["moreau-method", "highs-best"])
def test_a_peer_at_its_best_solves_a_least_squares_problem(name):
    """Moreau's default method fails on it."""
    solver = load_config(ROOT / "config.yaml").solvers[name]
    pytest.importorskip(runners([]).find(solver.runner).package)
    instance = families([]).find("models").generate("least_squares", 0)
    options = variants(vars(solver))[-1]["options"]
    trial = Trial(instance, runners([]).find(solver.runner)(**options), solver.form, 1e-8, 10)
    assert trial.check(trial.solve()[0]).verified


def test_threads_reach_the_process_and_the_cluster(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solvers = {"two": {"runner": "clarabel", "options": {"max_threads": 2}}}
    batches = Request({"solvers": solvers, "experiments": {"volume": {"solvers": ["two"]}}}, []).batches
    assert batches.cpus("volume-1") == 2


def test_single_rows_become_bounds_and_opposite_rows_one_range():
    A = [[1, 1], [2, 0], [1, 0], [0, -4], [1, -1], [-1, 1]]
    form = BoundedForm(Problem([0, 0], A, [1, 6, 5, 8, 2, 3], [Zero(1), Nonnegative(5)]))
    assert (list(form.variables.lower), list(form.variables.upper)) == ([-np.inf, -2], [3, np.inf])
    assert (list(form.rows.lower), list(form.rows.upper)) == ([1, -3], [1, 2])
    assert list(form.z(np.array([-7.0, -1.0]), np.array([4.0, -2.0]))) == [-7, 2, 0, 0.5, 0, 1]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("highs", {}),
        ("piqp", {}),
        ("qoco", {}),
        ("cvxpy", {"solver": "HIGHS"}),
        ("cvxpy", {"solver": "OSQP"}),
    ],
)
def test_a_qp_solver_gets_p(name, options):
    runner = runners().find(name)(**options)
    if reason := runner.unavailable():
        pytest.skip(f"{name}: {reason}")
    problem = Problem([-2, 0], [[1, 1], [-1, 0]], [3, 0], [Zero(1), Nonnegative(1)], P=[[2, 0], [0, 2]])
    trial = Trial(Instance(problem, optimum=1.0), runner, "native", 1e-8, 60.0)
    assert trial.form.rewritten == [] and trial.check(trial.solve()[0]).verified


@pytest.mark.parametrize("words", [["bench"], ["list"], ["speed"], ["compare", "a", "b"]])
def test_a_solver_only_install_says_what_is_missing(tmp_path, words):
    absent = dict.fromkeys(["snakemake", "ruamel", "pydantic", "pandas", "psutil", "filelock"])
    code = f"import sys, runpy; sys.modules.update({absent}); runpy.run_module('skewcone')"
    done = subprocess.run(
        [sys.executable, "-P", "-c", code, *words], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 2 and "is not installed" in done.stderr and "Traceback" not in done.stderr


def test_every_solver_of_the_paper_s_problems_can_take_them():
    """A form that does not apply, such as `log` on entropy, would drop a peer in silence."""
    config = load_config(ROOT / "config.yaml")
    for name, experiment in config.experiments.items():
        if not experiment.family.startswith("max_"):
            continue
        problem = families([]).find(experiment.family).generate(4, 0, **experiment.params).problem
        for solver in (config.solvers[name] for name in experiment.solvers):
            runner = runners([]).find(solver.runner)(**solver.options)
            forms = solver.best_of.get("form", [solver.form])
            assert any(takes(runner, problem, form) for form in forms), (name, solver.label)


def takes(runner, problem, form):
    with contextlib.suppress(UnsupportedCone):
        return reformulate(problem, runner, form)


@pytest.mark.parametrize(("tolerance", "for_rays"), [(1e-9, 1e-9), (1e-8, 1e-8), (1e-4, 1e-7)])
def test_scs_gets_no_looser_tolerance_for_rays_than_for_optima(tolerance, for_rays, monkeypatch):
    monkeypatch.setattr("scs.SCS", solver := Mock())
    runner = Scs()
    runner.load(Problem(c=[1.0], A=[[-1.0]], b=[0.0], cones=[Nonnegative(1)]), tolerance, 10)
    runner.solve()
    assert solver.call_args.kwargs["eps_infeas"] == for_rays
