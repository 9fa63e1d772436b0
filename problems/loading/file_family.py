"""A family that is a folder of problem files, with the answers that are known for them."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..formats import ENDINGS, UnreadableFile, read
from . import optima
from .folders import instance_file, instance_files, is_hidden, walk
from .instance import Instance
from .reference import STATUSES, Reference, match_rows, read_reference


class FileFamily:
    """What a family's module defines, for the files with these endings."""

    CHOICES = {"status": STATUSES, "published": optima.SETS}

    def __init__(self, endings: tuple[str, ...]) -> None:
        self._endings = endings

    def sizes(self, folder: str, **_: Any) -> list[str]:
        """The files' paths within the folder, without their endings."""
        return list(instance_files(folder, self._endings))

    def check(self, folder: str, **_: Any) -> list[str]:
        """Warnings for the rows of reference.csv that match no file. One that cannot be read is an error."""
        _matched.cache_clear()
        return self._references(folder)[1]

    def skipped(self, folder: str, **_: Any) -> dict[str, str]:
        """The other files, each with the reason. Hidden ones are not mentioned."""
        reasons = {}
        root = Path(folder).expanduser().absolute()
        used = {*walk(folder, self._endings).values(), _reference_file(folder)}
        for path in sorted(root.rglob("*")):
            name = path.relative_to(root).as_posix()
            if is_hidden(name) or path.is_dir() or path in used:
                continue
            is_problem = path.name.lower().endswith(ENDINGS)
            reasons[name] = "only the family files reads it" if is_problem else "unknown ending"
        return reasons

    def inputs(self, size: str, folder: str, **_: Any) -> list[Path]:
        """The instance's file, and those that its known answer may come from."""
        path = instance_file(size, folder, self._endings)
        return [path, optima.TABLE, *filter(None, [_reference_file(folder)])]

    def generate(
        self,
        size: str,
        seed: int,
        folder: str,
        relax: bool = False,
        status: str | None = None,
        published: str = "",
    ) -> Instance:
        """`status` is the right one for every file, and `published` names the set whose optima apply.

        reference.csv comes before published optima, which a folder of a set's name gets by itself.
        """
        path = instance_file(size, folder, self._endings)
        try:
            instance = read(path, relax)
        except OSError as error:
            raise UnreadableFile(f"{path}: {error.strerror}") from None
        if known := self._references(folder)[0].get(size):
            return replace(instance, status=known.status or status, optimum=known.objective)
        collection = published or Path(folder).expanduser().absolute().name
        return replace(instance, status=status, optimum=optima.optimum(collection, size, instance.constant))

    def _references(self, folder: str) -> tuple[dict[str, Reference], list[str]]:
        if not (path := _reference_file(folder)):
            return {}, []
        return _matched(path, self._endings, path.stat().st_mtime_ns, path.stat().st_size)


def _reference_file(folder: str) -> Path | None:
    found = Path(folder).expanduser().absolute().glob("*.[cC][sS][vV]")
    return max((path for path in found if path.stem.lower() == "reference" and path.is_file()), default=None)


@lru_cache(maxsize=4)
def _matched(path: Path, endings: tuple[str, ...], *_version: int) -> tuple[dict[str, Reference], list[str]]:
    return match_rows(path, read_reference(path), instance_files(str(path.parent), endings))
