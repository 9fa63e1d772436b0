import compileall
import json
import subprocess
import sys
from pathlib import Path

import pytest

from skewcone.runners import Answer
from skewcone.runners.registry import runners
from skewcone.solver import Settings, solve
from skewcone.solver.compiling.compilation import load_kernels
from skewcone.workflow.files import PACKAGE
from skewcone.workflow.garbage import collect_rarely
from skewcone.workflow.measuring.rules import CLAIMS
from skewcone.workflow.measuring.trial import Trial
from skewcone.workflow.measuring.verification import verify

ROOT = Path(__file__).parent.parent
FOLDERS = ("solver", "problems", "runners", "workflow")
CBLIB = ROOT.parent / "shared" / "cblib"
SETS = ROOT.parent / "shared" / "sets"
needs_cblib = pytest.mark.skipif(not CBLIB.is_dir(), reason="the CBLIB sample is not in ../shared/cblib")

# Longest first, so that parallel workers finish together.
SLOW_FILES = ("test_workflow", "test_package", "test_cli", "test_docs", "test_timing", "test_subject")
SLOW_FILES += ("test_research", "test_renewal", "test_merge", "test_staleness")


def pytest_configure(config):
    # xdist would start with the files that have the most tests, and those are the quick ones.
    config.option.loadscopereorder = False
    collect_rarely()
    # As pip does. Under PYTHONDONTWRITEBYTECODE, each of hundreds of processes would compile the checkout.
    for folder in FOLDERS:
        compileall.compile_dir(PACKAGE / folder, quiet=2)


def pytest_collection_modifyitems(items):
    places = {name: place for place, name in enumerate(SLOW_FILES)}
    items.sort(key=lambda item: places.get(item.path.stem, len(places)))


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    load_kernels()


@pytest.fixture(scope="session", autouse=True)
def _no_downloads(tmp_path_factory):
    """No test reaches for CBLIB's site, or touches the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SKEWCONE_CBLIB_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("SKEWCONE_CBLIB_MIRROR", str(tmp_path_factory.mktemp("mirror")))
        yield


def assert_verified(instance, solution):
    verdict = verify(instance, Answer(solution.status.value, solution.x, solution.s, solution.z))
    assert verdict.verified, (solution.status, verdict.reason)
    return verdict


def solved(instance, **settings):
    """Solve, and hold the answer to the suite's verification and to five digits of a known optimum."""
    solution = solve(instance.problem, Settings(**settings))
    verdict = assert_verified(instance, solution)
    assert solution.status in CLAIMS
    assert verdict.errors.get("objective_error", 0) <= (1e-5 if instance.optimum else 1e-6)
    return solution


def trial(instance, solver, form="native", **options):
    runner = runners().find(solver)(**options)
    if reason := runner.unavailable():
        pytest.skip(f"{solver}: {reason}")
    return Trial(instance, runner, form, 1e-8, 60.0)


def command(*words):
    return [sys.executable, "-P", "-m", "skewcone", *map(str, words)]


def bench(folder, *words):
    done = subprocess.run(command("bench", "--cores", 4, *words), cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done


def write_config(folder, **config):
    (folder / "config.yaml").write_text(json.dumps({"repeats": 1, **config}, indent=1))
