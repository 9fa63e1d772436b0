"""One case, as the command line names it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ...problems import Instance
from ...problems.formats import read
from ...problems.loading.registry import build, families
from ..exits import say
from .cases import cases, checked_family
from .config import Config
from .schema import ConfigError, Tolerance, checked, unknown


class Case(NamedTuple):
    """`name` is for files, and `settings` holds the tolerance and the time limit."""

    make: Callable[[], Instance]
    settings: dict[str, Any]
    name: str
    title: str


def single_case(
    config: Config,
    word: str,
    size: str | None = None,
    seed: int | None = None,
    values: Sequence[str] = (),
    relax: bool = False,
    tolerance: float | None = None,
) -> Case:
    """`word` is an experiment, FAMILY:SIZE or a file. `values` are the swept parameters', in order."""
    family_name, colon, named_size = word.partition(":")
    experiment = config.experiments.get(word) or next(iter(config.experiments.values()))
    tolerance = (
        min(experiment.tolerances()) if tolerance is None else checked(Tolerance, tolerance, "--tolerance")
    )
    settings = {"tolerance": tolerance, "time_limit": experiment.time_limit}
    name = "-".join(str(part) for part in (word, size, *values, seed) if part is not None)
    if word not in config.experiments:
        if Path(word).exists() or not colon and ("." in word or "/" in word):
            instance = read(word, relax)
            return Case(lambda: instance, settings, Path(word).name.partition(".")[0], Path(word).name)
        if not colon:
            raise unknown("CASE", "experiment", word, config.experiments)
        experiment = replace(
            experiment, family=family_name, title=family_name, params={}, sweep={}, seeds=[0]
        )
        experiment.size_label = "size"
        size = named_size
    sweep = {key: choices[:1] for key, choices in experiment.sweep.items()}
    if len(values) > len(sweep):
        raise ConfigError(f"--value: {word} sweeps {', '.join(sweep) or 'no parameter'}")
    for (key, choices), value in zip(experiment.sweep.items(), values, strict=False):
        if value not in (by_text := {str(choice): choice for choice in choices}):
            raise unknown("--value", f"value of {key}", value, by_text)
        sweep[key] = [by_text[value]]
    params = {**experiment.params, **({"relax": True} if relax else {})}
    experiment = replace(experiment, sizes=[size] if size else experiment.sizes, sweep=sweep, params=params)
    family = checked_family(families(config.plugins), word, experiment)
    ((params, sizes),) = cases(word, experiment, family)
    for warning in family.check(**params) if hasattr(family, "check") else ():
        say(warning)
    settled = {experiment.size_label: sizes[0], **{key: params[key] for key in sweep}}
    title = ", ".join([experiment.title, *(f"{key} = {value}" for key, value in settled.items())])
    seed = experiment.seeds[0] if seed is None else seed
    return Case(partial(build, family, sizes[0], seed, params), settings, name, title)
