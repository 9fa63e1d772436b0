"""Compiled code: its calls and objects, running it as plain Python, and where it is found again."""

import gc
import os
import pickle
import subprocess
import sys
import tarfile
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from skewcone.problems import max_entropy, planted
from skewcone.solver import solve
from skewcone.solver.compiling import cache
from skewcone.solver.compiling.calls import timed
from skewcone.solver.compiling.functions import CORE
from skewcone.solver.cones.batch import Pair
from skewcone.solver.iteration.method import Iteration
from skewcone.solver.kkt.embedding import Point, Residuals
from skewcone.solver.linalg.vectors import dot, filled
from skewcone.solver.presolve.step import point_of


def run(code, *words, stdin=None, **environment):
    done = subprocess.run(
        [sys.executable, "-P", *words, "-c", code],
        env={**os.environ, **environment},
        input=stdin,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout.strip(), done.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        (np.ones(6)[::2], np.ones(3)),
        (np.ones(3), np.ones(3, int)),
        (np.ones(3),),
        ([1.0], np.ones(1)),
        (np.ones((2, 2)), np.ones(4)),
        (np.ones(3, ">f8"), np.ones(3)),
    ],
)
def test_a_wrong_argument_is_refused(arguments):
    with pytest.raises(TypeError, match="dot takes"):
        dot(*arguments)


def test_an_object_of_another_class_is_refused():
    with pytest.raises(TypeError, match="argument 1"):
        Point(1, 1).copy_from(Pair(1))


def test_an_error_in_compiled_code_is_raised():
    with pytest.raises(MemoryError, match="filled"):
        filled(2**55, 0.0)


def test_an_object_keeps_an_array_alive_and_shares_it():
    x = np.arange(3.0)
    point, alive = point_of(x, np.zeros(0), np.zeros(0), 0.5), weakref.ref(x)
    x[0] = 7.0
    del x
    view = point.x
    del point
    assert view.tolist() == [7, 1, 2] and alive() is not None
    del view
    assert alive() is None


def test_fields_start_empty_and_numbers_can_be_written():
    point = Point(2, 1)
    point.sz = 2.5
    assert (point.x.tolist(), point.tau, point.copy().sz) == ([0, 0], 1.0, 2.5)
    with pytest.raises(TypeError, match="cannot be copied"):
        pickle.dumps(point)


def test_solves_leave_no_memory_behind():
    problems = [max_entropy.generate(3000, 0).problem]
    problems += [planted.generate(8, seed, semidefinite=True).problem for seed in range(6)]

    def memory_after(rounds):
        for problem in rounds * problems:
            solve(problem)
        gc.collect()
        return psutil.Process().memory_info().rss

    before = memory_after(5)
    assert memory_after(30) - before < 2e6  # one vector of the first problem a round would be 1.4 MB more


def test_a_step_is_one_call():
    steps, updates = [], []
    with (
        timed(Iteration.compiled_members["step"], steps),
        timed(Residuals.compiled_members["update"], updates),
    ):
        solution = solve(planted.generate(12, 0, "optimal").problem)
    assert (len(steps), len(updates)) == (solution.iterations, solution.iterations + 1)


def test_a_compiled_call_lets_other_threads_run():
    """With so long a switch interval, the other thread only runs where the GIL is given up."""
    interval, gate, has_run = sys.getswitchinterval(), threading.Lock(), []
    vector = np.ones(10**6)
    dot(vector, vector)
    gate.acquire()
    other = threading.Thread(target=lambda: has_run.append(gate.acquire()))
    other.start()
    sys.setswitchinterval(1000.0)
    try:
        gate.release()
        for _ in range(10**4):
            if has_run:
                break
            dot(vector, vector)
        assert has_run
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_ctrl_c_leaves_the_compiler_whole():
    script = """
import signal, sys
from skewcone.solver.compiling.compilation import CORE, _compile_half

class Interrupts:
    def find_spec(self, name, path, target=None):
        if name == "numba.core.types":
            signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Interrupts())
try:
    _compile_half(CORE, 0)
except KeyboardInterrupt:
    print("skewcone.solver.compiling.translation" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-P", "-c", script], text=True) == "True\n"


def test_the_solver_runs_as_plain_python_under_pdb():
    code = """
import pdb, sys
from skewcone.problems import planted
from skewcone.solver import solve
problems = [planted.generate(6, seed, semidefinite=seed > 2).problem for seed in range(5)]
debugger = pdb.Pdb(nosigint=True, readrc=False)
debugger.runcall(solve, problems[0], max_iterations=1)
print([float(solve(problem).objective) for problem in problems], "numba" in sys.modules)
"""
    commands = (
        "import skewcone\nbreak skewcone.solver.iteration.stepper.Stepper.advance\nc\np self.point.tau\nc\n"
    )
    out, err = run(code, stdin=commands, NUMBA_DISABLE_JIT="1")
    assert "advance()" in out and "(Pdb) 1.0" in out and err == ""
    values, has_numba = out[out.rindex("[") + 1 :].split("] ")
    compiled = [
        solve(planted.generate(6, seed, semidefinite=seed > 2).problem).objective for seed in range(5)
    ]
    assert list(map(float, values.split(","))) == pytest.approx(compiled, rel=1e-7) and has_numba == "False"


def test_a_cache_serves_after_a_tar_round_trip_and_is_not_written_to(tmp_path):
    folder = cache.location(CORE).parent
    with tarfile.open(tmp_path / "cache.tar", "w", format=tarfile.USTAR_FORMAT) as archive:
        archive.add(folder, folder.name)
    with tarfile.open(tmp_path / "cache.tar") as archive:
        archive.extractall(tmp_path)
    folder = tmp_path / folder.name
    before = {path: path.stat().st_mtime_ns for path in folder.iterdir()}
    for path in (*before, folder):
        path.chmod(0o555)
    code = (
        "import sys; from skewcone.solver.compiling import cache, compilation; compilation.load_kernels();"
        f"print(cache.location({CORE!r}).parent, 'numba' in sys.modules)"
    )
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path)) == (f"{folder} False", "")
    assert {path: path.stat().st_mtime_ns for path in folder.iterdir()} == before


def test_a_damaged_file_is_not_loaded(tmp_path):
    content = cache.location(CORE).read_bytes()
    (tmp_path / "cut.code").write_bytes(content[:-10])
    assert cache.read(cache.location(CORE)) and cache.read(tmp_path / "cut.code") is None


def test_writers_that_race_leave_one_file_that_is_always_whole(tmp_path):
    path = tmp_path / "unit.code"
    codes = [cache.Code([bytes([writer]) * 10**6], 1.0) for writer in range(4)]

    def write_and_read(code):
        cache.write(path, code)
        return cache.read(path) in codes

    with ThreadPoolExecutor(len(codes)) as pool:
        assert all(pool.map(write_and_read, 10 * codes))
    assert list(tmp_path.iterdir()) == [path]


def test_another_cpu_has_a_cache_of_its_own():
    code = "from skewcone.solver.compiling import cache; print(cache.folder_name())"
    assert run(code)[0] == cache.folder_name() != run(code, NUMBA_CPU_NAME="generic")[0]


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="Windows has no such modes")
@pytest.mark.parametrize("opened", ["place", "folder", "file"])
def test_code_that_others_could_have_written_is_not_loaded(tmp_path, monkeypatch, opened):
    code = cache.read(cache.location(CORE))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    path = cache.location(CORE)
    cache.write(path, code)
    assert tmp_path in path.parents and cache.read(cache.location(CORE)) == code
    {"place": path.parent.parent, "folder": path.parent, "file": path}[opened].chmod(0o777)
    assert cache.location(CORE) != path or cache.read(path) is None


def test_the_package_has_no_compiled_code_that_its_import_misses():
    code = """
import importlib, pkgutil, skewcone.solver as solver
from skewcone.solver.compiling.functions import UNITS
before = sum(map(len, UNITS.values()))
for module in pkgutil.walk_packages(solver.__path__, "skewcone.solver."):
    if "cvxpy" not in module.name and "translation" not in module.name:
        importlib.import_module(module.name)
print(sum(map(len, UNITS.values())) - before)
"""
    assert run(code)[0] == "0"
