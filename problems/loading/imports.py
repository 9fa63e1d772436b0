"""What an extension imports: the helpers beside a plug-in, and the files that its records depend on."""

import ast
import importlib.util
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

_EXTENSIBLE = ("skewcone.problems", "skewcone.runners")


class _Helpers:
    """Finds `helper` and `.helper` in the plug-in folders, after everything that is installed.

    The folders stay off sys.path, since a runner is often named after the package that it imports.
    """

    def __init__(self) -> None:
        self._folders: dict[str, list[str]] = {}

    def serve(self, package: str, folders: Iterable[Path]) -> None:
        self._folders[package] = [str(folder.resolve()) for folder in folders]
        if self not in sys.meta_path:
            sys.meta_path.append(self)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        parent = name.rpartition(".")[0]
        folders = self._folders.get(parent, []) if parent else sum(self._folders.values(), [])
        spec = PathFinder.find_spec(name, folders)
        return None if spec and spec.origin and name in imported_names(Path(spec.origin), "") else spec


HELPERS = _Helpers()


def source_files(item: Any) -> list[Path]:
    """The file of a module or class, and the families, runners and user's modules that it imports.

    The source is read and not run, so that an import inside a function counts too.
    """
    module: Any = inspect.getmodule(item)
    packages = {Path(module.__file__): module.__package__}
    files = list(packages)
    seen: set[str] = set()
    for file in files:
        for name in imported_names(file, packages[file]):
            for found, package in () if name in seen else own_files(name):
                if found not in packages:
                    packages[found] = package
                    files.append(found)
            seen.add(name)
    return files


def imported_names(file: Path, package: str) -> tuple[str, ...]:
    """Absolute names. `from a import b` gives a.b, which need not be a module."""
    return _distinct_names(file.read_bytes(), package)


@lru_cache(maxsize=1024)
def _distinct_names(code: bytes, package: str) -> tuple[str, ...]:
    """Extensions share most of their imports, so each text is parsed once."""
    return tuple(dict.fromkeys(_names_in(code, package)))


def _names_in(code: bytes, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=module, names=names, level=level) if package or not level:
                base = [package.rsplit(".", level - 1)[0]] if level else []
                yield (source := ".".join([*base, *filter(None, [module])]))
                yield from (f"{source}.{alias.name}" for alias in names)
            case ast.Call(func=ast.Attribute(attr="import_module"), args=[ast.Constant(value=str(name)), *_]):
                yield name


def own_files(name: str) -> Iterator[tuple[Path, str]]:
    """The files that importing `name` runs, each with its package, unless they are an installed library's."""
    parts = name.split(".")
    first = 3 if name.startswith(tuple(f"{package}." for package in _EXTENSIBLE)) else 1
    if parts[first - 1] in ("skewcone", "__main__", ""):
        return
    try:
        spec = importlib.util.find_spec(".".join(parts[:first]))
    except (ImportError, ValueError):
        return
    for depth in range(first + 1, len(parts) + 2):
        if spec is None or (first == 1 and _is_installed(spec)):
            return
        if spec.has_location and spec.origin:
            yield Path(spec.origin), spec.parent or ""
        folders = list(spec.submodule_search_locations or ())
        spec = PathFinder.find_spec(".".join(parts[:depth]), folders) if depth <= len(parts) else None


def _is_installed(spec: ModuleSpec) -> bool:
    place = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
    return "site-packages" in place.parts or any(map(place.is_relative_to, _libraries()))


@cache
def _libraries() -> tuple[str, ...]:
    return sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()
