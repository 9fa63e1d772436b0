"""From a solver's name to its runner, and to whether it can run here."""

import importlib.util
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ...problems.loading.discovery import PluginError, Registry
from ...problems.loading.imports import source_files
from ...runners import Runner
from ..measuring.variants import variants
from .carry_over import is_packaged
from .cases import PLUGIN_ADVICE
from .config import Config
from .contents import Contents
from .schema import ConfigError, Experiment, Solver, unknown

_UNKNOWN = {"solver_version": "", "threads": 1, "adapter_hash": "", "is_packaged_runner": False}
_LAYER_PACKAGES = ("cvxpylayers", "torch")


@cache
def _shared_sources() -> set[Path]:
    """What every adapter builds on belongs to the rules, which have a version in place of a hash."""
    return set(source_files(Runner))


def solver_named(config: Config, name: str, experiment: Experiment | None = None) -> Solver:
    """A name with no entry under `solvers` is a runner's, or cvxpy:NAME. An experiment may add options."""
    runner, colon, rest = name.partition(":")
    implied = (
        Solver("cvxpy", name, options={"solver": rest}) if colon and runner == "cvxpy" else Solver(name, name)
    )
    solver = config.solvers.get(name, implied)
    return replace(solver, options=solver.options | (experiment.options.get(name, {}) if experiment else {}))


def find_runner(config: Config, runners: Registry, where: str, name: str) -> Any:
    runner = solver_named(config, name).runner
    if kind := runners.find(runner):
        return kind
    if path := runners.plugin_file(runner):
        raise ConfigError(f"{where}: {path} is no runner, since it lacks a subclass of Runner")
    if name in config.solvers:
        raise unknown(f"{where}.runner", "runner", runner, runners.names(), PLUGIN_ADVICE)
    raise unknown(
        where, "solver", name, sorted({*config.solvers, *runners.names(), "cvxpy:NAME"}), PLUGIN_ADVICE
    )


def layers_unavailable() -> str | None:
    """Why no solver can run a layer here, or None."""
    is_here = all(map(importlib.util.find_spec, _LAYER_PACKAGES))
    return None if is_here else "not installed: needs skewcone[layers]"


def through_layers(state: dict[str, Any]) -> dict[str, Any]:
    """A solver's state on a family of layers, whose times include those of cvxpylayers and torch."""
    if reason := state["unavailable"] or layers_unavailable():
        return state | {"unavailable": reason}
    versions = [state["solver_version"], *(f"{name} {metadata.version(name)}" for name in _LAYER_PACKAGES)]
    return state | {"solver_version": ", ".join(versions)}


def solver_state(
    config: Config,
    runners: Registry,
    where: str,
    name: str,
    contents: Contents,
    experiment: Experiment | None = None,
) -> dict[str, Any]:
    """What a solver's records depend on, beside the config."""
    where = f"solvers.{name}" if name in config.solvers else where
    solver = solver_named(config, name, experiment)
    try:
        kind = find_runner(config, runners, where, name)
        runner, *others = (kind(**variant["options"]) for variant in variants(vars(solver)))
        sources = [path for path in source_files(kind) if path not in _shared_sources()]
        return {
            "unavailable": runner.unavailable(),
            "solver_version": runner.version(),
            "threads": max(each.threads for each in (runner, *others)),
            "adapter_hash": contents([*sources, *runner.inputs()]),
            "is_packaged_runner": is_packaged(kind),
        }
    except PluginError as error:
        if not error.unavailable:
            raise ConfigError(f"{where}: {error}") from None
        return {**_UNKNOWN, "unavailable": str(error)}
    except (ImportError, OSError, RuntimeError) as error:  # a broken install, not a broken config
        return {**_UNKNOWN, "unavailable": f"{type(error).__name__}: {error}"}
    except ConfigError:
        raise
    except Exception as error:
        raise ConfigError(f"{where}: {error}") from None
