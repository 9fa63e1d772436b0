"""The config's checks, and which changes ask for new runs."""

from pathlib import Path

import pytest
from conftest import ROOT, write_config
from sample_files import CBF

import skewcone.solver
from skewcone.runners.mosek import Mosek
from skewcone.runners.skewcone import Skewcone
from skewcone.workflow.files import outputs_of
from skewcone.workflow.planning.config import load_config
from skewcone.workflow.planning.plan import Plan
from skewcone.workflow.planning.schema import ConfigError

TINY = {"family": "max_likelihood", "sizes": [5], "solvers": ["skewcone", "clarabel", "mosek"]}
TEXT = "tolerance: 1e-7\nexperiments:\n  café: {family: max_entropy, sizes: [5], solvers: [ecos]}\n"


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plan(**config):
    return Plan(load_config(overrides=config))


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"tolerence": 1e-6}, "unknown key 'tolerence'. Did you mean 'tolerance'.*Valid choices: .*repeats"),
        ({"tolerance": "small"}, "tolerance: expected a number between 0 and 1"),
        ({"repeats": 0}, "repeats: expected a whole number of at least 1"),
        ({"time_limit": -1}, "time_limit: expected a positive"),
        ({"solvers": {"ecos": {"time_limit": 0}}}, "solvers.ecos.time_limit: expected a positive"),
        ({"seeds": []}, "seeds: the list is empty"),
        ({"seeds": [1, 1]}, "seeds: 1 appears twice"),
        ({"seeds": {"count": 10**9}}, "more than the limit of 100,000 runs"),
        ({"seeds": {"count": 5_000}}, "likelihood: it brings the runs to .* the limit is 100,000"),
        ({"budget": -1}, "budget: expected a number of seconds"),
        ({"solvers": {"clarabel": {"best_of": {"form": ["4d"]}}}}, "best_of.form: unknown value '4d'"),
        ({"version": 3}, "version: this release reads"),
        ({"repeats": True}, "repeats: expected a whole number of at least 1, not True"),
        ({"seeds": {"cont": 3}}, "seeds: .*unknown key 'cont'. Did you mean 'count'"),
        ({"pick": {"agin": True}}, "pick: unknown key 'agin'. Did you mean 'again'"),
        ({"solvers": {"ecos": ["a"]}}, "solvers.ecos: expected keys with values"),
        ({"experiments": {"a": {"family": "stress"}}}, "experiments.a: the key 'solvers' is missing"),
        ({"experiments": {"a": {"famly": "stress"}}}, "experiments.a: unknown key 'famly'"),
        ({"include": "nowhere.yaml"}, "nowhere.yaml: No such file"),
        ({"include": ["config/paper.yaml"] * 2}, "another file has experiments.entropy too"),
        ({"plugins": ["nowhere"]}, "plugins: there is no folder nowhere"),
        ({"experiments": ["a"]}, "experiments: expected keys with values"),
        ({"experiments": {"volum": {"sizes": [5]}}}, "Did you mean 'volume'"),
        ({"experiments": {"a b": TINY, "a/b": TINY}}, "two of them would write"),
        ({"solvers": {"clarabel": {"runer": "ecos"}}}, "solvers.clarabel: unknown key 'runer'"),
        (
            {"solvers": {"clarabel": {"runner": "ecoss"}}},
            "unknown runner 'ecoss'.*Valid choices: .*clarabel.*`plugins`",
        ),
        ({"solvers": {"clarabel": {"form": "2d"}}}, "Valid choices: native, 3d"),
        ({"solvers": {"skewcone": {"options": {"metod": "auto"}}}}, "unknown option 'metod'.*method"),
        ({"solvers": {"skewcone": {"options": {"method": "dual"}}}}, "one of auto, dual-scaling"),
    ],
)
def test_bad_top_level(config, message):
    with pytest.raises(ConfigError, match=message):
        plan(**config)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"size": [5]}, "experiments.a: unknown key 'size'. Did you mean 'sizes'"),
        ({"family": "max_likelyhood"}, "unknown family 'max_likelyhood'.*Valid choices: .*cbf.*`plugins`"),
        ({"solvers": ["clarable"]}, "unknown solver 'clarable'. Did you mean 'clarabel'.*`plugins`"),
        ({"solvers": ["cvxpy:NOPE"]}, "CVXPY has no solver 'NOPE'; choose from"),
        ({"params": {"con": 1}}, "unknown parameter 'con'.*Valid choices: cone"),
        ({"params": {"cone": "mean"}}, "Valid choices: generalized_power, power_mean"),
        ({"family": "max_volume", "params": {"density": "0,5"}}, "density: expected a number"),
        ({"sizes": [2.5]}, "sizes: expected a whole number"),
        ({"sizes": ["ten"]}, "sizes: expected whole numbers"),
        ({"family": "stress"}, "unknown instance '5'"),
        ({"family": "cbf"}, "missing a required argument: 'folder'"),
        ({"family": "cbf", "params": {"folder": "nowhere"}}, "there is no folder nowhere"),
        ({"target": "all"}, "Valid choices: paper, scaling, extended"),
    ],
)
def test_bad_experiment(change, message):
    with pytest.raises(ConfigError, match=message):
        plan(experiments={"a": {**TINY, **change}})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_any_encoding_gives_the_same_config(tmp_path, encoding, ending):
    (tmp_path / "config.yaml").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    ((name, experiment),) = load_config().experiments.items()
    assert (name, experiment.tolerance, experiment.sizes) == ("café", 1e-7, [5])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.encode("cp1252"), "line 3: this is not UTF-8"),
        (b"repeats: 1\nrepeats: 2\n", "line 2: the key 'repeats' appears twice"),
        (b"solvers: {a: &a {}, b: {<<: *a, form: 3d, form: log}}", "the key 'form' appears twice"),
        (b"seeds: &a [1, *a]", "over 200,000 values"),
        (
            b"a0: &a0 [1]\n"
            + b"".join(b"a%d: &a%d [*a%d, *a%d]\n" % (i + 1, i + 1, i, i) for i in range(60)),
            "over 200,000",
        ),
        (b"seeds: " + b"[" * 5000 + b"]" * 5000, "nested too deeply"),
        (b"seeds:\n\t- 1\n", "line 2"),
    ],
    ids=lambda value: value[:20],
)
def test_unreadable_files(tmp_path, content, message):
    (tmp_path / "config.yaml").write_bytes(content)
    with pytest.raises(ConfigError, match=message):
        load_config()


def test_the_default_plan_has_the_paper_s_tables_and_leaves_out_a_missing_folder():
    default = plan()
    paper = [item for item in default.experiments.values() if item["target"] == "paper"]
    tables = {str(path) for item in paper for path in outputs_of(item) if "tables" in path.parts}
    assert tables == {f"results/tables/table{i}.{end}" for i in range(1, 9) for end in ("md", "csv", "tex")}
    assert {"cblib", "netlib"} <= set(default.left_out) and "shared" not in (ROOT / "config.yaml").read_text()


def test_no_break_spaces_are_spaces(tmp_path):
    (tmp_path / "config.yaml").write_text(TEXT.replace(" ", "\xa0"), "utf-8")
    assert load_config().experiments["café"].sizes == [5]


def test_layers(tmp_path):
    write_config(tmp_path, experiments={"volume": {"sizes": [7]}})
    ((name, experiment),) = load_config(overrides={"repeats": "3"}).experiments.items()
    assert (name, experiment.family, experiment.sizes, experiment.repeats) == ("volume", "max_volume", [7], 3)


def test_config_yml_is_read_and_beside_config_yaml_gets_a_warning(tmp_path):
    (tmp_path / "config.yml").write_text(TEXT, "utf-8")
    alone = load_config()
    assert list(alone.experiments) == ["café"] and not alone.warnings
    write_config(tmp_path, experiments={"volume": {"sizes": [7]}})
    both = load_config()
    assert list(both.experiments) == ["volume"]
    assert both.warnings == ["config.yml is ignored, since config.yaml is here too"]


@pytest.mark.parametrize("written", ['"007"', "007"])
def test_digits_stay_a_name(tmp_path, written):
    for name in ("007", "7"):
        (tmp_path / f"{name}.cbf").write_text(CBF)
    entry = f"{{family: cbf, params: {{folder: .}}, sizes: [{written}], solvers: [ecos]}}"
    (tmp_path / "config.yaml").write_text(f"experiments: {{a: {entry}}}")
    assert [job["size"] for job in plan().jobs.values()] == ["007"]


def test_a_lone_seed_gets_a_warning_and_a_count_does_not():
    lone, counted = (load_config(overrides={"seeds": seeds}) for seeds in (5, {"count": 3}))
    assert lone.experiments["volume"].seeds == [5] and "Write {count: 5} for 5 seeds" in lone.warnings[0]
    assert counted.experiments["volume"].seeds == [0, 1, 2] and not counted.warnings


def test_planning_walks_a_folder_a_few_times_whatever_it_holds(tmp_path, monkeypatch):
    for number in range(50):
        (tmp_path / f"{number}.cbf").write_text(CBF)
    (tmp_path / "reference.csv").write_text("instance,status,objective\n0,optimal,12\n")
    walks, walk = [], Path.rglob
    monkeypatch.setattr(Path, "rglob", lambda path, pattern: walks.append(pattern) or walk(path, pattern))
    assert (
        len(plan(experiments={"a": {"family": "cbf", "params": {"folder": "."}, "solvers": ["ecos"]}}).jobs)
        == 50
    )
    assert walks.count("*") <= 4


def test_a_solver_s_own_time_limit_replaces_the_experiment_s():
    jobs = plan(
        solvers={"clarabel": {"time_limit": 200}, "mosek": {"time_limit": 2}},
        experiments={"a": {**TINY, "time_limit": 10}},
    ).jobs
    limits = {job["solver"]: job["time_limit"] for job in jobs.values()}
    assert limits == {"skewcone": 10, "clarabel": 200, "mosek": 2}


def test_numbers_given_as_text():
    (job,) = plan(
        experiments={
            "a": {"family": "max_volume", "sizes": ["5"], "params": {"density": "0.5"}, "solvers": "ecos"}
        }
    ).jobs.values()
    assert (job["size"], job["params"]) == (5, {"density": 0.5})


def test_a_solver_whose_install_is_broken_is_skipped(tmp_path):
    (tmp_path / "broken.py").write_text("raise OSError('libbroken.so is missing')")
    (job,) = plan(plugins=["."], experiments={"a": {**TINY, "solvers": ["broken"]}}).jobs.values()
    assert job["unavailable"] == "broken.py, line 1: OSError: libbroken.so is missing"


def test_only_what_changed_is_run_again(tmp_path, monkeypatch):
    def new_runs(**change):
        jobs = plan(experiments={"a": {**TINY, **change}}).jobs
        return sorted((job["solver"], job["size"]) for run, job in jobs.items() if run not in before)

    assert Skewcone().inputs()[0].samefile(Path(skewcone.solver.__file__).parent)
    monkeypatch.setattr(Skewcone, "inputs", lambda _: [tmp_path])
    monkeypatch.setattr(Mosek, "unavailable", lambda _: "no licence")
    before = plan(experiments={"a": TINY}).jobs
    assert new_runs(title="Renamed") == []
    assert new_runs(sizes=[5, 6]) == [("clarabel", 6), ("mosek", 6), ("skewcone", 6)]
    assert new_runs(solvers=["skewcone", "ecos"]) == [("ecos", 5)]
    assert len(new_runs(tolerance=1e-6)) == 3
    (tmp_path / "stepper.py").write_text("changed = True")
    assert new_runs() == [("skewcone", 5)]
    monkeypatch.setattr(Mosek, "unavailable", lambda _: None)
    assert new_runs() == [("mosek", 5), ("skewcone", 5)]


def test_words_that_yaml_1_1_took_for_flags_are_text(tmp_path):
    (tmp_path / "config.yaml").write_text(
        "version: 2\nsolvers: {no: {runner: highs, label: No, options: {presolve: off}}}\n"
        "experiments: {on: {family: max_entropy, sizes: 5, solvers: no, title: 2024-01-01, summary: yes}}"
    )
    config = load_config()
    assert (config.solvers["no"].label, config.solvers["no"].options) == ("No", {"presolve": "off"})
    assert (config.experiments["on"].title, config.experiments["on"].summary) == ("2024-01-01", True)


def test_a_file_s_defaults_hold_for_its_own_experiments_alone(tmp_path):
    (tmp_path / "more.yaml").write_text(
        "defaults: {family: max_entropy, sizes: [7], solvers: [ecos]}\nexperiments: {b: , c: {sizes: [8]}}"
    )
    write_config(tmp_path, include=["more.yaml", "config/scaling.yaml"], experiments={"a": TINY})
    sizes = {name: item.sizes[0] for name, item in load_config().experiments.items()}
    assert sizes == {"a": 5, "b": 7, "c": 8, "scaling-likelihood": 1000, "scaling-entropy": 1000}
