"""From the config to the runs and the files that the workflow makes."""

import shlex
from collections import Counter
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...problems.loading.imports import source_files
from ...problems.loading.registry import families
from ...runners.registry import runners
from .. import files
from .carry_over import is_packaged
from .cases import cases, checked_family
from .config import Config
from .contents import Contents
from .hashes import digest, run_name, slug, without_places
from .schema import MAX_RUNS, METRICS, ConfigError, Experiment, unknown
from .solvers import solver_named, solver_state, through_layers

_LAYER_METRICS = ("time", "forward", "backward", "gradient")


class Plan:
    """`jobs` holds what each run is. `experiments` holds what to show of them, as plain data.

    The experiments named in `fetching` download what they lack. The others make do with what is here.
    """

    def __init__(self, config: Config, fetching: Collection[str] = ()) -> None:
        for folder in config.plugins:
            if not Path(folder).expanduser().is_dir():
                raise ConfigError(f"plugins: there is no folder {folder}")
        self.config = config
        self._families = families(config.plugins)
        self._runners = runners(config.plugins)
        self._contents = Contents()
        self._count = 0
        self._states: dict[tuple[str, str], dict[str, Any]] = {}
        self.labels = {name: solver.label for name, solver in config.solvers.items()}
        self.jobs: dict[str, dict[str, Any]] = {}
        self.experiments: dict[str, dict[str, Any]] = {}
        self.left_out: dict[str, str] = {}
        self.warnings: dict[str, list[str]] = {}
        self.skipped: dict[str, dict[str, str]] = {}
        for name, experiment in config.experiments.items():
            try:
                self._add(name, experiment, name in fetching)
            except ModuleNotFoundError as error:
                self.left_out[name] = str(error)
            except FileNotFoundError as error:
                if not experiment.optional:
                    raise ConfigError(f"experiments.{name}: {error}") from None
                self.left_out[name] = str(error)
            except ConfigError:
                raise
            except (OSError, ValueError) as error:
                raise ConfigError(f"experiments.{name}: {error}") from None
        paths = [path for item in self.experiments.values() for path in files.outputs_of(item)]
        paths += [
            path for profile_paths in files.profiles_of(self.experiments).values() for path in profile_paths
        ]
        outputs = Counter(str(path).lower() for path in paths)
        if clashes := [path for path, count in outputs.items() if count > 1]:
            raise ConfigError(
                f"experiments: two of them would write {clashes[0]}; change a name or a table number"
            )

    def _add(self, name: str, experiment: Experiment, download: bool) -> None:
        where = f"experiments.{name}"
        family = checked_family(self._families, where, experiment)
        if strangers := set(experiment.options) - {*experiment.solvers, *self.config.solvers}:
            raise unknown(f"{where}.options", "solver", min(strangers), experiment.solvers)
        chosen = []
        missing = dict[Any, str]()
        warnings = self.warnings.setdefault(name, [])
        for params, sizes in cases(where, experiment, family):
            self._count += (
                len(sizes) * len(experiment.seeds) * len(experiment.solvers) * len(experiment.tolerances())
            )
            if self._count > MAX_RUNS:
                raise ConfigError(
                    f"{where}: it brings the runs to {self._count:,} or more; the limit is {MAX_RUNS:,}"
                )
            warnings += family.check(**params) if hasattr(family, "check") else []
            self.skipped.setdefault(name, {}).update(
                family.skipped(**params) if hasattr(family, "skipped") else {}
            )
            missing |= family.fetch(sizes, download, **params) if hasattr(family, "fetch") else {}
            chosen += [(size, params) for size in sizes if size not in missing]
        if not chosen:
            self.left_out[name] = next(iter(missing.values()), "its family has no instances")
            return
        for reason, count in Counter(missing.values()).items():
            warnings.append(f"{where}: {count} of its instances are left out: {reason}")
        code = self._contents(source_files(family))
        instances = []
        for size, params in chosen:
            data = [code, params]
            if hasattr(family, "inputs"):
                data = [code, without_places(params), self._contents(family.inputs(size, **params))]
            instances += [
                {
                    "size": size,
                    "params": params,
                    "seed": seed,
                    "tolerance": tolerance,
                    "data_hash": digest(data),
                }
                for tolerance in experiment.tolerances()
                for seed in experiment.seeds
            ]
        states = {solver: self._state(name, solver, family) for solver in experiment.solvers}
        rows = [[self._job(name, state | case) for state in states.values()] for case in instances]
        self.experiments[name] = {
            **asdict(experiment),
            **_file_names(slug(name), experiment, _has_layers(family)),
        }
        self.experiments[name] |= {"cases": instances, "states": states, "rows": rows}

    def _state(self, name: str, solver: str, family: Any) -> dict[str, Any]:
        """All of a job but its instance."""
        experiment = self.config.experiments[name]
        entry = solver_named(self.config, solver, experiment)
        if (setting := (solver, repr(entry.options))) not in self._states:
            where = f"experiments.{name}.solvers"
            self._states[setting] = solver_state(
                self.config, self._runners, where, solver, self._contents, experiment
            )
            self.labels[solver] = entry.label
        settings = {key: getattr(entry, key) for key in ("runner", "form", "options", "best_of")}
        settings |= {key: getattr(experiment, key) for key in ("repeats", "budget", "warm")}
        settings["time_limit"] = entry.time_limit or experiment.time_limit
        state = through_layers(self._states[setting]) if _has_layers(family) else self._states[setting]
        return {
            **{"solver": solver, **state, **settings, "settings_hash": digest(settings)},
            **{"family": experiment.family, "is_packaged_family": is_packaged(family)},
            "memory_limit": experiment.memory_limit,
        }

    def _job(self, name: str, job: dict[str, Any]) -> str:
        self.jobs.setdefault(
            run := run_name(job), {**job, "plugins": self.config.plugins, "experiment": name}
        )
        return run

    def described(self, run: str) -> dict[str, Any]:
        """The job with the words for its progress line, and the command that repeats it."""
        job = self.jobs[run]
        experiment = self.config.experiments[name := job["experiment"]]
        swept = [str(job["params"][key]) for key in experiment.sweep]
        seed = [f"seed {job['seed']}"] if len(experiment.seeds) > 1 else []
        tolerance = [f"{job['tolerance']:g}"] if isinstance(experiment.tolerance, list) else []
        words = [
            "skewcone",
            "run",
            name,
            job["solver"],
            "--size",
            str(job["size"]),
            "--seed",
            str(job["seed"]),
        ]
        words += [*(f"--value={value}" for value in swept), *(f"--tolerance={value}" for value in tolerance)]
        title = ", ".join([f"{name} {job['size']}", *swept, *tolerance, *seed, job["solver"]])
        return {**job, "title": title, "command": shlex.join(words)}

    def shown(self) -> dict[str, Any]:
        """All that reporting needs, so that it needs neither the config nor the same machine."""
        shown = {name: getattr(self, name) for name in ("experiments", "labels", "left_out", "skipped")}
        shown["mathematics"] = self.config.mathematics()
        return {**shown, "subject": self.config.subject, "order": list(self.config.experiments)}


def _has_layers(family: Any) -> bool:
    return getattr(family, "LAYERS", False) is True


def _file_names(stem: str, experiment: Experiment, has_layers: bool) -> dict[str, Any]:
    """The experiment's tables with their metrics, and its figures with their kinds."""
    precision = {f"{stem}-precision": "precision"} if isinstance(experiment.tolerance, list) else {}
    if experiment.summary:
        return {"table_files": {}, "figure_files": precision}
    numbered: dict[str, list[str]] = {}
    for metric, number in experiment.tables.items():
        numbered.setdefault(f"table{number}", []).append(metric)
    metrics = list(_LAYER_METRICS if has_layers else METRICS)
    figures = {f"{stem}-{metric}": metric for metric in metrics}
    if experiment.target == "scaling":
        metrics.append("memory")
        figures = {stem: "scaling"} | {name: plot for name, plot in figures.items() if plot not in METRICS}
    return {"table_files": numbered or {stem: metrics}, "figure_files": figures | precision}
