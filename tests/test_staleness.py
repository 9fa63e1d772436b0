"""What makes a run stale, and that a stale run or one of a missing solver is still shown."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from conftest import ROOT, write_config
from studies import (
    by_solver,
    from_another_machine,
    pending,
    run,
    run_in_workers,
    set_machine,
    shown,
    table,
    write_study,
)

from skewcone.workflow.measuring import records, staleness
from skewcone.workflow.planning.contents import Contents
from skewcone.workflow.reporting.report import render_report

CODE = '"""A family."""\n\n\ndef generate(size, seed):\n    return f(size, "a # b")\n'
# The files of the user who made tests/formats/results-2.
STUDY_2 = {
    "plugins/helper.py": "SIZE = 2\n",
    "plugins/doubled.py": (
        "from skewcone.problems import max_entropy\nfrom .helper import SIZE\n"
        "def generate(size, seed): return max_entropy.generate(size * SIZE, seed)\n"
    ),
    "plugins/mine.py": (
        "import os\nfrom skewcone.runners.ecos import Ecos\nclass Mine(Ecos):\n"
        "    def version(self): return '1'\n"
        "    def unavailable(self): return 'gone' if os.path.exists('gone') else None\n"
    ),
    "lps/one.lp": "Minimize\n x\nSubject To\n x >= 1\nEnd\n",
    "config.yaml": (
        "plugins: [plugins]\nrepeats: 2\nexperiments:\n"
        "  own: {family: doubled, sizes: [3], solvers: [skewcone, mine]}\n"
        "  lps: {family: files, params: {folder: lps}, solvers: [mine]}\n"
    ),
}


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "before", "after", "is_same"),
    [
        ("a.py", CODE, CODE.replace("\n", "\r\n"), True),
        ("a.py", CODE, "\ufeff# A comment.\n" + CODE.replace("A family", "Other words") + "\n# More.", True),
        ("a.py", CODE, CODE.replace('(size, "a # b")', "(\n size,  # why\n 'a # b',\n)"), True),
        ("a.py", CODE, CODE.replace("a # b", "a # c"), False),
        ("a.py", "x = 0", "x = 0.0", False),
        ("a.py", "x = y[0:]", "x = y[:0]", False),
        ("a.py", "if x:\n a()\nb()", "if x:\n a()\n b()", False),
        ("a.jl", "x = 1\n", "# Why.\r\n\r\nx = 1\r\n", True),
        ("a.jl", "x = 1\n", "#=\nx = 1\n# =#\n", False),
        ("a.mps", "NAME\nROWS\n", "NAME\r\nROWS\r\n", True),
        ("a.mps", "NAME\nROWS\n", "NAME\n#\nROWS\n", False),
    ],
)
def test_only_the_meaning_of_a_file_counts(name, before, after, is_same):
    hashes = set()
    for text in (before, after):
        Path(name).write_bytes(text.encode())
        hashes.add(Contents()([Path(name)]))
    assert (len(hashes) == 1) == is_same


def test_a_hash_of_code_is_the_same_in_every_python():
    Path("a.py").write_text(
        "class A:\n    def f(self, x: int = 0, *y):\n        return f'{x!r} and {y:.3g}'\n"
    )
    assert Contents()([Path("a.py")]) == "1d3a30f9b181"


def test_earlier_rules_are_named_and_only_make_a_run_stale_when_they_no_longer_stand(monkeypatch):
    write_study(["ours", "near"])
    assert "rules" not in table(run())
    from_another_machine(rules=1, cpu=records.this_machine()[1])
    assert "All runs: timed and judged under earlier rules (version 1, on 2020-02-02)" in table(shown())
    assert pending() == []
    monkeypatch.setattr(staleness, "OLDEST_STANDING_RULES", 2)
    assert pending() == ["ours", "near"] and "The rules have changed since" in table(shown())
    assert set(run().runs.rules) == {records.RULES_VERSION}


def test_a_stale_run_stays_in_the_report_and_says_why():
    write_study(["ours", "near"])
    times = by_solver(run(), "time_ms")
    set_machine(ours="2")
    results = shown()
    assert by_solver(results, "time_ms") == times and by_solver(results, "stale") == {
        "ours": "solver",
        "near": "",
    }
    assert "ours: kept from an earlier run" in render_report(results) and pending() == ["ours"]
    write_study(["ours", "near"], tolerance=1e-5)
    assert "The settings have changed since" in table(shown()) and len(shown().runs) == 2
    # Runs to another tolerance are not set beside the new one.
    assert list(run(pick={"solvers": ["near"]}).runs.solver) == ["near"]


def test_another_experiment_s_runs_do_not_pass_for_stale_ones():
    write_study(["ours"])
    run()
    config = json.loads(Path("config.yaml").read_text())
    config["experiments"]["cold"] = {**config["experiments"]["a"], "warm": False}
    write_config(Path(), **config)
    assert list(shown().runs.experiment) == ["a"]


def test_a_co_author_who_lacks_a_solver_keeps_its_cell_and_gets_its_ratio_over_a_bridge():
    write_study(["ours", "near", "licensed"])
    run()
    from_another_machine()
    set_machine(absent=["licensed"])
    assert "| 3 | 1.00 | 2.00 | **0.50** |" in table(run())
    set_machine(slowness=3, absent=["licensed"], ours="2")
    results = run()
    assert "| 3 | 3.00 | 6.00 | **0.50§** |" in table(results)
    assert by_solver(results, "time_ms")["licensed"] == pytest.approx(1.5)
    assert by_solver(results, "bridge") == {"ours": "", "near": "", "licensed": "near"} and pending() == []


@pytest.fixture
def study_of_format_2():
    for name, text in STUDY_2.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(text.encode())
    shutil.copytree(ROOT / "tests" / "formats" / "results-2", "results")
    yield
    sys.modules.pop("skewcone.problems.helper", None)


@pytest.mark.parametrize("has_plan", [True, False])
def test_records_of_format_2_carry_over_and_stay_as_they_are(study_of_format_2, has_plan):
    before = {path: path.read_bytes() for path in Path("results/records").iterdir()}
    if not has_plan:
        Path("results/plan.json").unlink()
    assert pending() == ["skewcone"] and set(Path("results/records").iterdir()) == set(before)
    results = shown()
    assert list(results.runs.stale) == ["solver", "", ""] and "earlier rules" in table(results, "lps")
    assert all(path.read_bytes() == content for path, content in before.items())
    Path("plugins/helper.py").write_text("SIZE = 2  # from now on, a comment does not count")
    assert pending() == ["skewcone"]


@pytest.mark.parametrize(
    ("name", "lacking"), [("plugins/helper.py", 2), ("lps/one.lp", 2), ("plugins/mine.py", 3)]
)
def test_a_record_of_format_2_is_stale_if_the_user_s_files_have_changed(study_of_format_2, name, lacking):
    Path(name).write_text(STUDY_2[name].replace("1", "4").replace("2", "3"))
    assert len(pending()) == lacking and (shown().runs.stale != "").sum() == lacking


def test_a_record_of_format_2_carries_over_where_its_solver_is_missing(study_of_format_2):
    Path("gone").touch()
    assert list(shown().runs.status) == ["optimal"] * 3
    Path("gone").unlink()
    assert pending() == ["skewcone"]


def test_a_solver_that_outgrows_the_memory_limit_costs_only_its_cell_until_that_is_raised():
    solvers = {"greedy": {"runner": "faulty", "options": {"fault": "memory"}}}
    experiments = {"a": {"family": "max_entropy", "sizes": [3], "solvers": ["greedy", "ecos"]}}
    plugins = [str(ROOT / "tests" / "plugins")]
    write_config(Path(), memory_limit=0.5, plugins=plugins, solvers=solvers, experiments=experiments)
    results = run_in_workers()
    assert list(results.runs.status) == ["memory_limit", "optimal"] and set(results.runs.memory_limit) == {
        0.5
    }
    assert "| 3 | memory limit |" in table(results) and "limit of 0.5 GiB" in results.runs.reason[0]
    assert pending(memory_limit=0.4) == [] and pending(memory_limit=2) == ["greedy"]
    assert pending(memory_limit=0.001) == ["ecos"]
