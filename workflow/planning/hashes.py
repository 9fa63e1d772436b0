"""Names and hashes, by which a change asks for new records and tables."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:12]


@lru_cache(maxsize=4096, typed=True)
def slug(name: str | int) -> str:
    """A name that is safe in a path and a shell."""
    plain = unicodedata.normalize("NFKD", str(name)).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_-]+", "-", plain).strip("-")[:50] or digest(name)


class Contents:
    """Hashes files, and the Python files in folders. It reads each once."""

    def __init__(self) -> None:
        self._known: dict[Path, list[str]] = {}

    def __call__(self, paths: Iterable[Path]) -> str:
        return digest([self._hashes(Path(path)) for path in paths])

    def _hashes(self, path: Path) -> list[str]:
        if path not in self._known:
            found = sorted(path.rglob("*.py")) if path.is_dir() else [path]
            self._known[path] = [hashlib.sha256(file.read_bytes()).hexdigest() for file in found]
        return self._known[path]
