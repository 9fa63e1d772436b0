"""runs.csv: its columns, and reading and writing it."""

import gzip
import math
import zlib
from pathlib import Path

import pandas as pd

from .. import files
from ..measuring.records import (
    ERRORS,
    FORMAT_VERSION,
    HASHES,
    OF_LAYERS,
    SINCE_VERSION_2,
    SINCE_VERSION_3,
    check_version,
    unpaired_interval,
)
from .escaping import from_spreadsheet, spreadsheet

TEXT = [
    *("experiment", "family", "size", "params", "solver", "status", "reason", "runner", "form", "options"),
    *("solver_version", "host", "series", "message", "rewritten", *HASHES, "stale", "bridge"),
]
_FIRST_NUMBERS = [
    *("time_ms", "iterations", "objective", *ERRORS, "time_min_ms", "time_max_ms", "repeats", "warmup_ms"),
    *("solver_time_ms", "compile_s", "peak_mb", "probe_ms", "tolerance", "time_limit"),
]
NUMBERS = [
    *_FIRST_NUMBERS,
    "time_low_ms",
    "time_high_ms",
    "digits",
    "memory_limit",
    "time_factor",
    *OF_LAYERS,
]
# How a run stands beside the others of its row, as it is for one that was measured with them.
IN_ITS_ROW = {"stale": "", "elsewhere": False, "time_factor": 1.0, "bridge": ""}
COLUMNS = [
    *("experiment", "family", "size", "params", "seed", "solver", "status", "verified", *_FIRST_NUMBERS),
    *("reason", "runner", "form", "options", "solver_version", "versions", "host", "cpu", "finished"),
    *("format_version", *SINCE_VERSION_2, *SINCE_VERSION_3, *IN_ITS_ROW, *OF_LAYERS),
]


def as_table(runs: list[dict]) -> pd.DataFrame:
    table = pd.DataFrame(runs, columns=[*COLUMNS, "run"])
    return table.astype({**dict.fromkeys(NUMBERS, float), "verified": bool, "elsewhere": bool})


def runs_to_csv(runs: pd.DataFrame) -> str:
    table = runs[COLUMNS].astype({"iterations": "Int64", "repeats": "Int64"})
    table["format_version"] = FORMAT_VERSION
    for column in NUMBERS:
        is_error = column in (*ERRORS, "gradient_error")
        if is_error or column.endswith(("_ms", "_mb", "_s", "_factor")):
            figures = 3 if is_error else 6
            table[column] = [float(f"{value:.{figures}g}") for value in table[column]]
    for column in TEXT:
        table[column] = table[column].map(spreadsheet)
    return table.to_csv(index=False, lineterminator="\n")


def read_runs(path: Path) -> pd.DataFrame:
    """A runs.csv of any version, plain or gzipped, or the folder that holds it or its `results`."""
    places = (path, path / files.RUNS.name, path / f"{files.RUNS.name}.gz", path / files.RUNS)
    file = next((file for file in places if file.is_file()), None)
    if file is None:
        raise ValueError(f"{path} is neither a runs.csv nor a folder that holds one")
    try:
        runs = pd.read_csv(
            file,
            dtype=dict.fromkeys([*TEXT, "cpu"], str),
            keep_default_na=False,
            na_values=dict.fromkeys(NUMBERS, [""]),
        )
    except (ValueError, EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"{file} cannot be read as CSV: {error}") from None
    for version in runs.get("format_version", pd.Series()).unique():
        check_version(version, file)
    if "series" not in runs and "time_ms" in runs:
        runs = runs.assign(
            **{**dict.fromkeys(SINCE_VERSION_2, ""), "digits": None, **unpaired_interval(runs.time_ms)}
        )
    is_before_version_3 = "rules" not in runs
    if is_before_version_3:
        runs = runs.assign(**SINCE_VERSION_3, **IN_ITS_ROW)
    runs = runs.assign(**{column: math.nan for column in OF_LAYERS if column not in runs})
    if missing := [column for column in COLUMNS if column not in runs]:
        raise ValueError(f"{file} is not a runs.csv of skewcone: it has no column {missing[0]!r}")
    runs[TEXT] = runs[TEXT].map(from_spreadsheet)
    if is_before_version_3:
        cpus = runs.cpu.where(runs.time_ms.notna())
        first = cpus.groupby([runs.experiment, runs["size"], runs.params, runs.seed]).transform("first")
        runs["elsewhere"] = cpus.notna() & (cpus != first)
        runs.loc[runs.elsewhere, "time_factor"] = math.nan
    return runs.astype(dict.fromkeys(NUMBERS, float))
