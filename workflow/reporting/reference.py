"""Make the complete experiments the reference results, and bring the pages that quote them up to date.

python -m skewcone.workflow.reporting.reference
"""

import json
import sys
from pathlib import Path

from .. import files
from ..exits import guarded, say
from .pages import PAGES, refreshed
from .publish import contents
from .results import Results


def copy_to_reference() -> None:
    """Everything is written afresh, and only then is what an earlier config left removed."""
    plan = json.loads(files.PLAN.read_bytes())
    counts = Results.from_records(plan).runs.experiment.value_counts()
    plan["experiments"] = {
        name: item
        for name, item in plan["experiments"].items()
        if counts.get(name) == sum(map(len, item["rows"]))
    }
    outputs = dict(contents(Results.from_records(plan), list(plan["experiments"]), report=True))
    shown = {name: {**item, "rows": None} for name, item in plan["experiments"].items()}
    outputs[files.PLAN] = json.dumps({**plan, "experiments": shown})
    outputs = {
        Path(path.parts[0], "reference", *path.parts[1:]): content for path, content in outputs.items()
    }
    for path, content in outputs.items():
        files.write_atomically(path, content)
    for folder in (files.REFERENCE, files.REFERENCE / "tables", files.FIGURES / "reference"):
        for path in folder.glob("*"):
            if path.is_file() and path not in outputs:
                path.unlink()
    for page in filter(Path.is_file, PAGES):
        if (text := refreshed(page, files.REFERENCE)) != page.read_text("utf-8"):
            files.write_atomically(page, text)
    say(f"{len(shown)} experiments are now in {files.REFERENCE}/ and {files.FIGURES / 'reference'}/")


if __name__ == "__main__":
    sys.exit(guarded(copy_to_reference))
