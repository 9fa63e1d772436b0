"""Run one solver on one case in the foreground, with its output and traceback. It writes no record."""

import argparse
import pdb
import traceback
from functools import partial
from typing import TYPE_CHECKING

from ..exits import ANSWER, FAILED, say

if TYPE_CHECKING:
    from ..planning.config import Config
    from ..planning.single import Case


def configure(parser: argparse.ArgumentParser) -> None:
    configure_case(parser)
    parser.add_argument("solver", metavar="SOLVER")
    parser.add_argument("--pdb", action="store_true", help="enter the debugger at an exception")


def configure_case(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="an experiment, FAMILY:SIZE or a problem file")
    parser.add_argument("--size", help="of an experiment; by default its first")
    parser.add_argument("--seed", type=int, metavar="N", help="by default the first")
    parser.add_argument(
        "--value", action="append", default=[], help="one for each swept parameter; by default the first"
    )
    parser.add_argument("--tolerance", type=float, help="by default the experiment's tightest")
    parser.add_argument("--relax", action="store_true", help="take integer variables as continuous")


def case_named(config: "Config", arguments: argparse.Namespace) -> "Case":
    from ..planning.single import single_case

    keys = ("case", "size", "seed", "value", "relax", "tolerance")
    return single_case(config, *(getattr(arguments, key) for key in keys))


def run(arguments: argparse.Namespace) -> int:
    from ...problems.formats import UnreadableFile
    from ...problems.formats.base import file_warnings_to
    from ...problems.forms.reformulation import UnsupportedCone
    from ...problems.loading.layer import LayerInstance
    from ...runners.registry import runners
    from ..measuring.progress import outcome_in_words
    from ..measuring.trial import run_of
    from ..measuring.variants import variants
    from ..planning.config import load_config
    from ..planning.solvers import find_runner, layers_unavailable, solver_named

    config = load_config()
    with file_warnings_to(say):  # a file is read here, and a family's instance below
        case = case_named(config, arguments)
    kind = find_runner(config, runners(config.plugins), "SOLVER", arguments.solver)
    verified = False
    try:
        with file_warnings_to(say):
            instance = case.make()
        solver = solver_named(config, arguments.solver, config.experiments.get(arguments.case))
        lacking = layers_unavailable() if isinstance(instance, LayerInstance) else None
        for job in (jobs := variants(vars(solver) | case.settings)):
            name = (
                f"{arguments.solver}, {job['form']} {job['options']}" if len(jobs) > 1 else arguments.solver
            )
            if reason := kind(**job["options"]).unavailable() or lacking:
                print(f"{name}: unavailable ({reason})")
                continue
            try:
                attempt = run_of(instance, partial(kind, **job["options"]), job)
            except UnsupportedCone as error:
                print(f"{name}: unsupported ({error})")
                continue
            outcome = {"time_ms": 1e3 * attempt.solve(), **attempt.outcome()}
            print(f"{name}: {outcome_in_words(outcome)}")
            print(
                *(f"  {key}: {value}" for key, value in outcome.items() if value not in (None, "")), sep="\n"
            )
            verified |= outcome["verified"]
    except UnreadableFile:
        raise
    except Exception as error:
        traceback.print_exc()
        if arguments.pdb:
            pdb.post_mortem(error.__traceback__)
    return ANSWER if verified else FAILED
