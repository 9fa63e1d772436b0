"""Finding the records of format 2 that carry over.

A record of format 2 was named by a hash of its settings and of the bytes of all its code and data.
format_2.json has those of the last release that wrote it, so a name shows that the user's own are unchanged.
"""

import hashlib
import inspect
import json
from pathlib import Path
from typing import Any

from ...problems.loading.imports import imported_names, own_files
from ...problems.loading.registry import families
from ...runners.registry import runners
from ...runners.skewcone import Skewcone
from .. import files
from ..measuring.records import EARLIER, FORMAT_VERSION, HASHES, UNAVAILABLE
from ..measuring.store import Store, stem
from ..measuring.variants import variants
from .carry_over import carried_hashes, release
from .hashes import digest, run_name

_NAMED_BY = (
    *("family", "size", "params", "seed", "solver", "runner", "form", "options", "best_of", "threads"),
    *("tolerance", "repeats", "budget", "warm", "time_limit"),
)


def carried_records(jobs: dict[str, Any], results: Path) -> dict[str, dict[str, Any]]:
    """New records by name. Those of format 2 stay as they are."""
    store = Store(results)
    names = _EarlierNames()
    last_shown = _last_shown(results)
    carried = {}
    sources = {}
    for run, job in jobs.items():
        others = store.names_alike(run)
        if not others or (run in others and not job["unavailable"] and not last_shown):
            continue
        versions = {job["solver_version"]}
        if job["unavailable"]:
            versions = {record["solver_version"] for record in store.alike(run).values()}
        for version in versions:
            name = f"{stem(run)}-{names.hash(job, version)}"
            if name in others and (record := store.get(name)):
                hashes = carried_hashes(record, job)
                sources[name] = hashes["data_hash"]
                if not _has_a_successor(store, run, job):
                    new_name = run_name({**job, **hashes, "solver_version": version, "unavailable": None})
                    carried[new_name] = _as_today_s(record, job["experiment"], hashes)
    # What else the last plan showed is stale now, and is shown as that.
    for experiment, row in last_shown:
        data = next((sources[name] for name in row if name in sources), EARLIER)
        hashes = {**dict.fromkeys(HASHES, ""), "data_hash": data}
        for name in row:
            if name not in sources and (record := store.get(name)):
                carried[f"{stem(name)}-{digest(name)}"] = _as_today_s(record, experiment, hashes)
    return {name: record for name, record in carried.items() if record["status"] != UNAVAILABLE}


def _as_today_s(record: dict[str, Any], experiment: str, hashes: dict[str, str]) -> dict[str, Any]:
    return {**record, **hashes, "experiment": experiment, "format_version": FORMAT_VERSION}


def _has_a_successor(store: Store, run: str, job: dict[str, Any]) -> bool:
    """A record is carried over once. After that, a change of the packaged code makes it stale."""
    return any(
        record["status"] != UNAVAILABLE
        and all(record[key] == job[key] for key in ("params", "tolerance", "settings_hash"))
        for record in store.alike(run).values()
    )


def _last_shown(results: Path) -> list[tuple[str, list[str]]]:
    try:
        experiments = json.loads((results / files.PLAN.name).read_bytes())["experiments"]
        earlier = {name: item["rows"] or [] for name, item in experiments.items() if "cases" not in item}
    except (OSError, ValueError, LookupError, TypeError):
        return []
    return [(name, row) for name, rows in earlier.items() for row in rows]


class _EarlierNames:
    def __init__(self) -> None:
        self._codes: dict[str, Any] = {}
        self._files: dict[Path, list[str]] = {}

    def hash(self, job: dict[str, Any], version: str) -> str:
        """The one in the name that format 2 gave this job."""
        family, code = self._once(job, ["family"], self._family)
        solver_code = self._once(job, ["runner", "options", "best_of"], self._solver_code)
        data = family.inputs(job["size"], **job["params"]) if hasattr(family, "inputs") else None
        named = {key: job[key] for key in _NAMED_BY}
        named |= {"unavailable": None, "solver_version": version, "solver_code": solver_code}
        return digest([named, [code, "" if data is None else digest(list(map(self._bytes, data)))]])

    def _once(self, job: dict[str, Any], keys: list[str], find: Any) -> Any:
        if (key := repr([job[key] for key in keys])) not in self._codes:
            self._codes[key] = find(job)
        return self._codes[key]

    def _family(self, job: dict[str, Any]) -> tuple[Any, str]:
        family = families(job["plugins"]).find(job["family"])
        return family, digest([*self._sources(family), *release()["measuring"]])

    def _solver_code(self, job: dict[str, Any]) -> str:
        if not job["adapter_hash"]:
            return ""
        kind = runners(job["plugins"]).find(job["runner"])
        if kind is Skewcone:
            return release()["skewcone"]
        inputs = kind(**variants(job)[0]["options"]).inputs()
        return digest([*self._sources(kind), *map(self._bytes, inputs)])

    def _sources(self, item: Any) -> list[list[str]]:
        """As `source_files` finds them, but with the release's modules in place of today's."""
        module: Any = inspect.getmodule(item)
        released = release()["modules"]
        own_name = module.__name__.removeprefix("skewcone.")
        found: list[Any] = [own_name if own_name in released else (Path(module.__file__), module.__package__)]
        for source in found:
            imported = released[source][1].split() if source in released else _imported_by(*source)
            found += [other for other in dict.fromkeys(imported) if other not in found]
        return [[released[each][0]] if each in released else self._bytes(each[0]) for each in found]

    def _bytes(self, path: Path) -> list[str]:
        if (path := Path(path)) not in self._files:
            packaged = {files.PACKAGE / name: known for name, known in release()["files"].items()}
            found = sorted(path.rglob("*.py")) if path.is_dir() else [path]
            self._files[path] = [
                packaged.get(file) or hashlib.sha256(file.read_bytes()).hexdigest() for file in found
            ]
        return self._files[path]


def _imported_by(file: Path, package: str) -> list[Any]:
    """For a user's file: the release's modules by name, and the user's own as (file, package)."""
    found: list[Any] = []
    for name in imported_names(file, package):
        parts = name.split(".")
        within = [".".join(parts[1:end]) for end in range(3, len(parts) + 1) if parts[0] == "skewcone"]
        found += [module for module in within if module in release()["modules"]] or own_files(name)
    return found
