"""A folder of CBF files as a family, with the right answers in its reference.csv."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ..folders import instance_file, instance_files
from ..instance import Instance
from .reader import read_cbf
from .reference import Reference, match_rows, read_reference

ENDINGS = (".cbf", ".cbf.gz")


def sizes(folder: str) -> list[str]:
    """The files' names within the folder, without their endings."""
    return list(instance_files(folder, ENDINGS))


def check(folder: str) -> list[str]:
    """Warnings for the rows of reference.csv that match no file. A row that cannot be read is an error."""
    _matched.cache_clear()
    return _references(folder)[1]


def inputs(size: str, folder: str) -> list[Path]:
    """The instance's file, and the folder's reference.csv if it has one."""
    reference = _reference_file(folder)
    return [instance_file(size, folder, ENDINGS), *([reference] if reference else [])]


def generate(size: str, seed: int, folder: str) -> Instance:
    """reference.csv may give the right answers, in the columns instance, status and objective."""
    instance, known = read_cbf(instance_file(size, folder, ENDINGS)), _references(folder)[0].get(size)
    return replace(instance, status=known.status, optimum=known.objective) if known else instance


def _reference_file(folder: str) -> Path | None:
    spellings = (
        Path(folder).expanduser() / name for name in ("reference.csv", "Reference.csv", "reference.CSV")
    )
    return next((path for path in spellings if path.is_file()), None)


def _references(folder: str) -> tuple[dict[str, Reference], list[str]]:
    path = _reference_file(folder)
    return _matched(path.absolute(), path.stat().st_mtime_ns, path.stat().st_size) if path else ({}, [])


@lru_cache(maxsize=4)
def _matched(path: Path, *_version: int) -> tuple[dict[str, Reference], list[str]]:
    return match_rows(path, read_reference(path), sizes(str(path.parent)))
