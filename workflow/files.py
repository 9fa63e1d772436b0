"""Where the workflow keeps things, and writing a file so that it is whole or absent."""

import itertools
import os
from pathlib import Path
from typing import Any

from .planning.hashes import slug

PACKAGE = Path(__file__).parent.parent
RESULTS = Path("results")
FIGURES = Path("figures")
JOBS = RESULTS / "jobs"
TABLES = RESULTS / "tables"
TABULARS = RESULTS / "tabulars"
REFERENCE = RESULTS / "reference"
MERGED = RESULTS / "merged"
RUNS, SPEED, SUMMARY, REPORT = (
    RESULTS / name for name in ("runs.csv", "speed.md", "summary.md", "report.html")
)
OVERVIEW = (
    RUNS,
    *(path.with_suffix(ending) for path in (SPEED, SUMMARY) for ending in (".md", ".csv", ".tex")),
)
PLAN = RESULTS / "plan.json"
PUBLISHED = RESULTS / ".published.json"
DRAWN = RESULTS / ".figures.zip"
DRAWN_FOR_REFERENCE = RESULTS / ".reference-figures.zip"
STORED_PLAN = REFERENCE / PLAN.name
STORED_RUNS = REFERENCE / f"{RUNS.name}.gz"


def record_file(results: Path, run: str) -> Path:
    return results / "records" / f"{run}.json"


def log_file(results: Path, run: str) -> Path:
    return results / "logs" / f"{run}.log"


def merged_plans(results: Path) -> list[Path]:
    return sorted((results / MERGED.name).glob(f"*/{PLAN.name}"))


def outputs_of(experiment: dict[str, Any]) -> list[Path]:
    tables = itertools.product(experiment["table_files"], ("md", "csv", "tex"))
    figures = itertools.product(experiment["figure_files"], ("png", "pdf"))
    return [
        *(TABLES / f"{stem}.{ending}" for stem, ending in tables),
        *(
            TABULARS / f"{stem}-{metric}.tex"
            for stem, metrics in experiment["table_files"].items()
            for metric in metrics
        ),
        *(FIGURES / f"{stem}.{ending}" for stem, ending in figures),
    ]


def profiles_of(experiments: dict[str, dict[str, Any]]) -> dict[str, list[Path]]:
    """For each group, its performance profiles, named after its first experiment. Ablations are not timed."""
    found: dict[str, list[Path]] = {}
    for name, item in experiments.items():
        kinds = ("profile", "profile-iterations")[item["target"] == "ablation" :]
        paths = [FIGURES / f"{slug(name)}-{kind}.{end}" for kind in kinds for end in ("png", "pdf")]
        found.setdefault(item["group"], paths)
    return found


def write_atomically(path: Path, content: str | bytes) -> None:
    """An error names `path`, which then stays as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(draft, "wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            # Windows neither moves nor deletes a file that is open.
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, f"cannot be written: {error.strerror}", str(path)) from None
