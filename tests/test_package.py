"""The built wheel, installed apart from the checkout."""

import compileall
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import venv
import zipfile
from importlib import metadata

import pytest
from conftest import FOLDERS, ROOT, write_config
from packaging.requirements import Requirement
from sample_files import CBF

from skewcone.solver.compiling import cache
from skewcone.solver.compiling.functions import CORE


def test_every_sub_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        path.parent.relative_to(ROOT).parts for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")
    }
    assert set(listed) == {"skewcone", *(".".join(("skewcone", *parts)) for parts in found)}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("build") / "source"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "records"),
    )
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=source,
        check=True,
        capture_output=True,
    )
    return next((source / "dist").glob("*.whl"))


def test_wheel_contents(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"skewcone"}
    assert {"skewcone/py.typed", "skewcone/Snakefile", "skewcone/profiles/slurm/config.yaml"} <= set(names)
    assert "skewcone/runners/hypatia.jl" in names
    assert not [name for name in names if "/tests/" in name or "/reference/" in name]


def link_packages(names, folder):
    """Fill the folder with these installed packages and what they require, without any extra."""
    pending, linked = [Requirement(name) for name in names], set()
    while pending:
        wanted = pending.pop()
        package = metadata.distribution(wanted.name)
        if (package.name, *wanted.extras) in linked:
            continue
        linked.add((package.name, *wanted.extras))
        extras = [{"extra": extra} for extra in ("", *wanted.extras)]
        for need in map(Requirement, package.requires or []):
            if not need.marker or any(map(need.marker.evaluate, extras)):
                pending.append(need)
        for top in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            if not (folder / top).exists():
                (folder / top).symlink_to(package.locate_file(top))


def plain_install(wheel, home):
    """An environment with the wheel and its declared dependencies, and nothing else. Return its packages."""
    venv.create(home, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", home / "bin" / "python"]
    subprocess.run(
        [*pip, "install", "--no-deps", "--no-index", "--no-compile", wheel], check=True, capture_output=True
    )
    (site,) = home.glob("lib/*/site-packages")
    declared = map(
        Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    )
    link_packages([need.name for need in declared if not need.marker or need.marker.evaluate()], site)
    return site


def test_a_plain_install_plans_every_target_and_leaves_cvxpy_its_choice(wheel, tmp_path):
    home = tmp_path / "environment"
    plain_install(wheel, home)
    code = """
import importlib.util
from skewcone.workflow.planning.schema import TARGETS
from skewcone.workflow.planning.request import Request
assert not any(map(importlib.util.find_spec, ["sklearn", "pytest", "piqp", "mosek"]))
request = Request({}, [*TARGETS, "report"], dry=True)
planned = request.plan.experiments
targets = {experiment["target"] for experiment in planned.values()}
assert {"paper", "scaling", "extended", "robustness", "ablation"} <= targets
assert "fusion-models" in planned and request.batches.jobs

import cvxpy as cp
import skewcone.solver.cvxpy
model = cp.Problem(cp.Minimize(cp.exp(x := cp.Variable())), [x >= 0])
assert abs(model.solve() - 1) < 1e-6 and model.solver_stats.solver_name == "CLARABEL"
"""
    done = subprocess.run(
        [home / "bin" / "python", "-I", "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-2000:]
    assert "fusion-models: 1 of its instances are left out: scikit-learn is not installed" in done.stderr


def test_a_read_only_install_compiles_once_and_runs_the_workflow(wheel, tmp_path):
    home, work = tmp_path / "environment", tmp_path / "work"
    site = plain_install(wheel, home)
    # Permissions do not stop root, but a file in the cache folder's place stops everyone.
    (site / "skewcone" / "solver" / "__pycache__").touch()
    compileall.compile_dir(site / "skewcone", quiet=2)  # as pip would, for all the other folders
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    environment.pop("PYTHONPATH", None)
    work.mkdir()
    (work / "a.cbf").write_text(CBF)

    def start(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(
            [home / "bin" / "skewcone", *words], cwd=work, env=environment, text=True, **pipes
        )

    out, err = start("solve", "a.cbf", "--json").communicate()
    assert json.loads(out)["objective"] == pytest.approx(12) and "compiling" in err
    (compiled,) = (tmp_path / "cache").rglob("*.code")  # the matrix cones wait for a problem that has one
    written = compiled.stat().st_mtime_ns
    assert start("solve", "a.cbf", "--json").communicate()[1] == ""

    tiny = {"sizes": [5], "solvers": ["skewcone"]}
    write_config(
        work,
        experiments=dict.fromkeys(
            ("likelihood", "likelihood-mean", "volume", "volume-mean", "entropy"), tiny
        ),
    )
    run = start("bench", "--cores", "4", "extended")
    log = run.communicate()[1]
    assert run.returncode == 0, log[-2000:]
    for number in range(1, 9):
        table = (work / f"results/tables/table{number}.md").read_text("utf-8")
        # Only a verified answer is set in bold.
        assert re.search(r"= 5 \|\n.*\n\| skewcone \|[^|]*\| \*\*[\d.]+\*\* \|", table), table
    assert compiled.stat().st_mtime_ns == written


def test_the_readme_s_small_install_is_enough_for_the_solver(wheel, tmp_path):
    """Only the named packages and what they require are on the path."""
    readme = (ROOT / "README.md").read_text("utf-8")
    wanted = shlex.split(re.search(r"pip install --no-deps \. && pip install (.*)", readme)[1])
    link_packages(wanted, tmp_path)
    zipfile.ZipFile(wheel).extractall(tmp_path)
    code = """
import numpy as np, scipy.sparse as sp, sys
from skewcone.solver import *
line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(24, 24))
P = sp.kronsum(sp.kronsum(line, line), line)
print(solve(Problem(np.ones(24**3), sp.csc_array((0, 24**3)), [], [], P)).status, "pymetis" in sys.modules)
print(solve(Problem([1], [[-1]], [0], [Nonnegative(1)]), Settings(factorization="qdldl")).status)
"""
    environment = {
        **os.environ,
        "PYTHONPATH": str(tmp_path),
        "NUMBA_CACHE_DIR": str(cache.location(CORE).parent.parent),
    }
    done = subprocess.run(
        [sys.executable, "-S", "-P", "-c", code], env=environment, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("optimal True\noptimal\n", "")
