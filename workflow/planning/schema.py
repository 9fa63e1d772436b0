"""The config's keys, with their types and defaults. Names are checked when the plan is made."""

import difflib
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import field, fields
from functools import lru_cache
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    WrapValidator,
)
from pydantic.dataclasses import dataclass

TARGETS = ("paper", "scaling", "extended", "robustness", "ablation", "public")
FORMS = ("native", "3d", "log")
METRICS = ("time", "iterations")
MAX_RUNS = 100_000
T = TypeVar("T")


class ConfigError(ValueError):
    """The config cannot be used, for the reason in the message."""


def unknown(where: str, what: str, name: object, choices: Iterable[str], advice: str = "") -> ConfigError:
    choices = list(choices)
    close = difflib.get_close_matches(str(name), choices, 1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    shown = ", ".join(choices[:80]) + (f" and {len(choices) - 80:,} more" if len(choices) > 80 else "")
    message = f"{where}: unknown {what} {name!r}.{hint} Valid choices: {shown or 'none'}. {advice}"
    return ConfigError(message.strip(": "))


@lru_cache(maxsize=256)
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def checked(kind: Any, value: Any, *where: str) -> Any:
    """The value as that type. Text may stand for a number, since Snakemake's --config gives only text."""
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the first says more.
        fault = min(error.errors(), key=lambda fault: fault["type"] == "missing")
    path = [*where, *(part for part in fault["loc"] if isinstance(part, str) and part != "[key]")]
    if fault["type"] == "unexpected_keyword_argument":
        raise unknown(".".join(path[:-1]) or "config", "key", path[-1], [key.name for key in fields(kind)])
    if fault["type"] == "missing":
        raise ConfigError(f"{'.'.join(path[:-1])}: the key {path[-1]!r} is missing")
    words = (
        f"expected keys with values, not {fault['input']!r}" if fault["type"] == "dict_type" else fault["msg"]
    )
    raise ConfigError(f"{'.'.join(path)}: {words.removeprefix('Value error, ')}".removeprefix(": "))


def _expected(wanted: str) -> WrapValidator:
    def check(value: Any, convert: Any) -> Any:
        try:
            if isinstance(result := convert(value), bool) or not isinstance(value, bool):
                return result
        except ValidationError:
            pass
        raise ValueError(f"expected {wanted}, not {value!r}")

    return WrapValidator(check)


def _one_of(choices: tuple[str, ...], what: str = "value") -> AfterValidator:
    def check(value: Any) -> Any:
        if value not in choices:
            raise unknown("", what, value, choices)
        return value

    return AfterValidator(check)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _distinct(items: list[Any]) -> list[Any]:
    if not items:
        raise ValueError("the list is empty")
    if repeated := [item for item, count in Counter(map(repr, items)).items() if count > 1]:
        raise ValueError(f"{repeated[0]} appears twice")
    return items


def _counted(seeds: Any) -> Any:
    if not isinstance(seeds, dict):
        return seeds
    count = checked(Keys[Annotated[Any, _one_of(("count",), "key")], Count], seeds).get("count", 0)
    if count > MAX_RUNS:
        raise ValueError(f"{count:,} is more than the limit of {MAX_RUNS:,} runs")
    return list(range(count))


def _few_combinations(choices: dict[str, list[Any]]) -> dict[str, list[Any]]:
    if (count := math.prod(map(len, choices.values()))) > 100:
        raise ValueError(f"{count:,} combinations are more than the limit of 100")
    return choices


K = TypeVar("K")
Keys = Annotated[dict[K, T], BeforeValidator(lambda value: {} if value is None else value)]
Some = Annotated[list[T], BeforeValidator(_listed), AfterValidator(_distinct)]
Text = Annotated[str, Field(pattern=r"\S", coerce_numbers_to_str=True), _expected("text")]
# In double quotes, YAML turns the \b of \beta into a control character.
Latex = Annotated[
    Text, Field(pattern=r"^[^\x00-\x1f]*\S\s*$"), _expected("LaTeX on one line, in single quotes")
]
Flag = Annotated[bool, _expected("true or false")]
Count = Annotated[int, Field(ge=1), _expected("a whole number of at least 1")]
Seeds = Annotated[
    Some[Annotated[int, Field(ge=0), _expected("a whole number of at least 0")]], BeforeValidator(_counted)
]
# Only the family can tell whether digits in text are a number or the name of an instance.
Size = Annotated[
    Any, WrapValidator(lambda size, _: str(size) if isinstance(size, str) else checked(Count, size))
]
Tolerance = Annotated[float, Field(gt=0, lt=1), _expected("a number between 0 and 1")]
Tolerances = Annotated[
    float | list[float],
    PlainValidator(lambda value: checked(Some[Tolerance] if isinstance(value, list) else Tolerance, value)),
]
Budget = Annotated[float, Field(ge=0, lt=math.inf), _expected("a number of seconds")]
TimeLimit = Annotated[float, Field(gt=0, lt=math.inf), _expected("a positive number of seconds")]
Names = Annotated[list[Text], BeforeValidator(_listed)]
Form = Annotated[Any, _one_of(FORMS)]
Options = Keys[Text, Any]


@dataclass(config={"extra": "forbid"})
class Solver:
    runner: Text
    label: Text
    form: Form = "native"
    options: Options = field(default_factory=dict)
    best_of: Annotated[Keys[Text, Some[Any]], AfterValidator(_few_combinations)] = field(default_factory=dict)
    # In place of the experiment's, for a solver that is known to need longer.
    time_limit: TimeLimit | None = None
    latex_label: Latex | None = None


@dataclass(config={"extra": "forbid"})
class Shared:
    """What the top level sets for every experiment that does not set its own."""

    tolerance: Tolerances
    repeats: Count
    budget: Budget
    time_limit: TimeLimit
    memory_limit: Annotated[float, Field(gt=0, lt=math.inf), _expected("a positive number of GiB")]
    seeds: Seeds


@dataclass(config={"extra": "forbid"})
class Experiment(Shared):
    family: Text
    solvers: Some[Text]
    title: Text
    group: Text
    sizes: Some[Size] | None = None
    size_label: Text = "n"
    params: Options = field(default_factory=dict)
    sweep: Keys[Text, Some[Any]] = field(default_factory=dict)
    tables: Keys[Annotated[Any, _one_of(METRICS, "key")], Count] = field(default_factory=dict)
    target: Annotated[Any, _one_of(TARGETS)] = "paper"
    optional: Flag = False
    summary: Flag = False
    latex_title: Latex | None = None
    latex_size_label: Latex | None = None
    warm: Flag = True
    # For some of its solvers, options that lie over their own.
    options: Keys[Text, Options] = field(default_factory=dict)

    def tolerances(self) -> list[float]:
        return self.tolerance if isinstance(self.tolerance, list) else [self.tolerance]


@dataclass(config={"extra": "forbid"})
class Pick:
    """What to measure, where it is not everything that a target shows."""

    solvers: Names = field(default_factory=list)
    experiments: Names = field(default_factory=list)
    again: Flag = False
