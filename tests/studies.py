"""A small study in the current folder, on runners whose times the test sets, and without Snakemake."""

import gc
import json
from pathlib import Path
from unittest import mock

from conftest import ROOT, write_config

from skewcone.workflow import files
from skewcone.workflow.measuring import job, system
from skewcone.workflow.measuring.process import Process
from skewcone.workflow.measuring.worker import Calls
from skewcone.workflow.planning.request import Request
from skewcone.workflow.reporting.layout import to_markdown
from skewcone.workflow.reporting.results import Results
from skewcone.workflow.reporting.tables import experiment_tables

SECONDS = {"ours": 0.001, "near": 0.002, "far": 0.02, "licensed": 0.0005}
SOLVERS = {
    name: {"runner": "paced" if name == "ours" else "paced_peer", "options": {"seconds": seconds}}
    for name, seconds in SECONDS.items()
}


def write_study(solvers, **keys):
    experiment = {"family": "max_entropy", "sizes": [3], "solvers": solvers, **keys}
    plugins = [str(ROOT / "tests" / "plugins")]
    write_config(
        Path(), subject=solvers[0], repeats=6, plugins=plugins, solvers=SOLVERS, experiments={"a": experiment}
    )


def set_machine(slowness=1, absent=(), **versions):
    versions = {str(SECONDS[name]): version for name, version in versions.items()}
    machine = {"slowness": slowness, "absent": [SECONDS[name] for name in absent], "versions": versions}
    Path("machine.json").write_text(json.dumps(machine))


def pending(*targets, **overrides):
    """The solvers of the runs that would be measured."""
    request = Request(overrides, targets, dry=True)
    return [request.plan.jobs[run]["solver"] for run in request.batches.expected]


class _ThisProcess(Process):
    """It answers the calls itself. A worker takes a second to start, and a set time needs none."""

    def __init__(self, output, threads):
        super().__init__(output, threads)
        self._calls = Calls()

    def start(self):
        pass

    def call(self, name, *arguments, time_limit=None):
        with mock.patch.object(system, "pin"), mock.patch.object(gc, "freeze"):
            return getattr(self._calls, name)(*arguments)


def run(*targets, **overrides):
    with mock.patch.object(job, "Process", _ThisProcess):
        return run_in_workers(*targets, **overrides)


def run_in_workers(*targets, **overrides):
    request = Request(overrides, targets)
    request.start()
    for batch in request.batches.ready(request.folder / "progress").values():
        job.measure(batch)
    request.end()
    return shown()


def shown():
    request = Request({}, ["report"])
    request.start()
    request.end()
    return Results.from_records(json.loads(files.PLAN.read_bytes()))


def from_another_machine(**fields):
    """Make it look as if the folder's records had been written elsewhere, and earlier."""
    for path in Path("results/records").glob("*.json"):
        elsewhere = {"host": "theirs", "cpu": "Another CPU", "finished": "2020-02-02T00:00:00+00:00"}
        path.write_text(json.dumps({**json.loads(path.read_bytes()), **elsewhere, **fields}))


def by_solver(results, column):
    return results.runs.set_index("solver")[column].to_dict()


def table(results, name="a"):
    return to_markdown(experiment_tables(results, name, ["time"]))
