"""`skewcone merge`, and times from two machines."""

import contextlib
import io
import json
import math
import shutil
from pathlib import Path

import pytest
from conftest import ROOT
from PIL import Image
from studies import by_solver, from_another_machine, pending, run, set_machine, shown, table, write_study

from skewcone.workflow.cli import main
from skewcone.workflow.reporting.runs_file import read_runs
from skewcone.workflow.reporting.speed import speed_table
from skewcone.workflow.reporting.summary import summary_figures


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Ours lacks the licence. Their machine is four times as slow, and has also run a further size."""
    root = tmp_path_factory.mktemp("people")
    for name, slowness, absent, solvers, sizes in (
        ("ours", 1, ["licensed"], ["ours", "near", "licensed"], [3]),
        ("theirs", 4, [], ["near", "licensed", "far"], [3, 4]),
    ):
        (root / name).mkdir()
        with contextlib.chdir(root / name):
            write_study(solvers, sizes=sizes)
            set_machine(slowness, absent)
            run()
            if name == "theirs":
                from_another_machine()
    return root


@pytest.fixture(autouse=True)
def _in_our_folder(folders, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(folders, tmp_path / "people") / "ours")


@pytest.fixture
def _blank_images(monkeypatch):
    """Figures are still plotted. Other tests here render them, with and without a bridge."""
    Image.new("L", (1, 1)).save(blank := io.BytesIO(), "png")
    monkeypatch.setattr("skewcone.workflow.reporting.gallery.image", lambda *_: blank.getvalue())


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_their_times_are_marked_and_enter_ratios_through_the_solver_that_ran_on_both(capsys):
    before = contents("../theirs") | contents("results/records")
    assert main(["merge", "../theirs"]) == 0 and "5 of its 6 runs are shown" in capsys.readouterr().err
    text = Path("results/tables/a.md").read_text("utf-8")
    assert "| 3 | 1.00 | 2.00 | **2.00§** | 80.0§ |" in text and "| 4 | not run | 8.00§ | **2.00§** |" in text
    assert "another machine (theirs, Another CPU) on 2020-02-02" in text and "| licensed | 0.50× |" in text
    licensed = read_runs(Path()).query("solver == 'licensed'").iloc[0]
    assert (licensed.time_ms, licensed.time_factor, licensed.bridge) == (2.0, 0.25, "near")
    assert speed_table(shown()).rows[0][2:] == ["licensed", "1.00", "0.50", "0.50×", "slower"]
    assert "licensed,2.00,,timed apart" in Path("results/tables/a.csv").read_text("utf-8")
    assert main(["merge", "../theirs/results"]) == 0 and len(list(Path("results/merged").iterdir())) == 1
    assert contents("../theirs") | contents("results/records") == before and pending() == []


@pytest.mark.parametrize("cpu", ["Another CPU", "ours"])
def test_without_such_a_solver_there_is_no_ratio(capsys, cpu):
    """A host of another name is another machine, even with the same CPU."""
    cpu = shown().runs.cpu[0] if cpu == "ours" else cpu
    with contextlib.chdir("../theirs"):
        from_another_machine(cpu=cpu)
        for path in Path("results/records").glob("*-near-*"):
            path.unlink()
    assert main(["merge", "../theirs"]) == 0 and "2 are in no ratio" in capsys.readouterr().err
    results = shown()
    assert "| 3 | **1.00** | 2.00 | 2.00§ | 80.0§ |" in table(results) and "in no ratio" in table(results)
    assert speed_table(results).rows[0][2] == "near" and "| licensed | – |" in table(results)
    licensed = summary_figures(results).set_index("solver").loc["licensed"]
    assert licensed.verified == 2 and math.isnan(licensed.time_ratio)


@pytest.mark.usefixtures("_blank_images")
def test_a_solver_of_another_version_is_no_bridge():
    with contextlib.chdir("../theirs"):
        from_another_machine(solver_version="0.9")
    assert main(["merge", "../theirs"]) == 0
    assert shown().runs.query("size == '3'").time_ms.isna().tolist() == [False, False, True, True]


@pytest.mark.usefixtures("_blank_images")
def test_runs_on_other_data_do_not_join_a_row(capsys):
    with contextlib.chdir("../theirs"):
        from_another_machine(data_hash="other")
    assert main(["merge", "../theirs"]) == 0 and "3 are kept but not shown" in capsys.readouterr().err
    assert "| 3 | **1.00** | 2.00 | no licence | not run |" in table(shown())


@pytest.mark.usefixtures("_blank_images")
def test_an_experiment_that_only_they_have_gets_its_tables_within_this_folder():
    path = Path("../theirs/results/plan.json")
    plan = json.loads(path.read_bytes())
    plan["experiments"] = {
        "b": {**plan["experiments"]["a"], "table_files": {"../../b": ["time"], "a": ["time"]}}
    }
    plan["experiments"]["b"]["solvers"].append("never run")
    path.write_text(json.dumps(plan))
    assert main(["merge", "../theirs"]) == 0
    assert {path.name for path in Path().rglob("*.md")} >= {"------b.md", "a.md", "a-merged.md"}
    assert "no licence" in Path("results/tables/a.md").read_text("utf-8")


@pytest.mark.usefixtures("_blank_images")
def test_a_runs_file_is_enough_and_merged_runs_are_not_measured_unless_their_row_is():
    with contextlib.chdir("../theirs"):
        assert main(["merge", "../ours"]) == 0
        shutil.copy("results/runs.csv", "../sent.csv")
    shutil.rmtree("results")
    assert main(["merge", "../sent.csv"]) == 0 and pending() == []
    assert by_solver(shown(), "verified") == dict.fromkeys(["ours", "near", "licensed", "far"], True)
    set_machine(absent=["licensed"], ours="2")
    assert {"ours", "near"} <= set(pending())


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("nowhere", "there is no nowhere"),
        (".", "this folder's own results"),
        (ROOT / "docs", "neither a runs.csv"),
        ("config.yaml", "config.yaml"),
        (ROOT / "tests" / "formats" / "runs-2.csv", "has no runs of this config"),
    ],
)
def test_what_cannot_be_merged_is_named_and_changes_nothing(path, message, capsys):
    before = contents("results")
    assert main(["merge", "../theirs", str(path)]) == 2 and message in capsys.readouterr().err
    assert contents("results") == before


@pytest.mark.parametrize("text", ["{", "[]", '{"labels": {}, "experiments": {"a": {}}}'])
def test_a_damaged_plan_is_named(text, capsys):
    Path("../theirs/results/plan.json").write_text(text)
    assert main(["merge", "../theirs"]) == 2 and "theirs/results/plan.json" in capsys.readouterr().err


def measured_here_by_someone_else(*solvers, **changes):
    Path("../later").mkdir()
    with contextlib.chdir("../later"):
        write_study(list(solvers), **changes)
        set_machine(2)
        run()


@pytest.mark.usefixtures("_blank_images")
def test_later_runs_from_the_same_machine_replace_none_of_ours_and_are_marked():
    measured_here_by_someone_else("near", "far")
    assert main(["merge", "../later"]) == 0
    text = Path("results/tables/a.md").read_text("utf-8")
    assert "| 3 | **1.00** | 2.00 | " in text and " | 40.0§ |" in text and "§ far: timed apart" in text
    assert read_runs(Path()).query("solver == 'far'").time_factor.item() == pytest.approx(0.5)


@pytest.mark.usefixtures("_blank_images")
def test_another_variant_of_the_same_name_gets_its_own_column():
    measured_here_by_someone_else("near", "licensed", options={"licensed": {"seconds": 0.02}})
    assert main(["merge", "../later"]) == 0
    runs = read_runs(Path()).set_index("solver")
    assert runs.status["licensed"] == "unavailable" and runs.time_ms["licensed-merged"] == pytest.approx(40)
    assert "licensed (merged)" in Path("results/tables/a.md").read_text("utf-8")
