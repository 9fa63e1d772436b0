"""One call of Snakemake: which experiments it asks for, and what remains to be done for them.

Records and tables are no outputs of Snakemake's jobs, because it deletes those before a job and after a
failure. So this class finds out what is out of date, and the jobs only leave marks in a folder of their own.
"""

import json
import shutil
import uuid
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import files
from ..exits import say
from ..reporting.stamps import is_published
from .batches import Batches
from .config import TARGETS, load_config, unknown
from .hashes import Contents, digest
from .plan import Plan

# `extended` is the whole suite, less the sets that are large or that the user has to supply.
_INCLUDED = {"extended": set(TARGETS) - {"public"}, "reference": {"paper"}}


class Request:
    def __init__(
        self, overrides: Mapping[str, Any], targets: Collection[str], again: bool = False, dry: bool = False
    ) -> None:
        """A target that is a table or figure asks for its experiment. A `dry` request downloads nothing."""
        config = load_config(overrides=overrides)
        pick = replace(config.pick, again=again or config.pick.again)
        if wrong := [name for name in pick.experiments if name not in config.experiments]:
            raise unknown("pick.experiments", "experiment", wrong[0], config.experiments)
        rules = {target for target in targets if target in (*TARGETS, "reference")}
        paths = {Path(target) for target in targets} - set(map(Path, rules))
        rules |= {"extended"} if files.REPORT in paths else {"paper"} if not targets else set()
        kinds = set().union(*(_INCLUDED.get(rule, {rule}) for rule in rules))
        asked = pick.experiments or [
            name for name, item in config.experiments.items() if item.target in kinds
        ]

        self.plan = plan = Plan(config, fetching=() if dry else asked)
        if paths & set(files.OVERVIEW):
            asked += [name for name, item in plan.experiments.items() if item["target"] == "paper"]
        asked += [name for name, item in plan.experiments.items() if paths & set(files.outputs_of(item))]
        names = [name for name in plan.experiments if name in asked]
        solvers = dict.fromkeys(solver for name in asked for solver in config.experiments[name].solvers)
        if wrong := [name for name in pick.solvers if name not in solvers]:
            raise unknown("pick.solvers", "solver in these experiments", wrong[0], solvers)
        self.batches = Batches(plan, names, pick, files.RESULTS)
        self.folder = files.JOBS / uuid.uuid4().hex[:8]

        report = any(plan.experiments[name]["target"] not in ("paper", "scaling") for name in names)
        report = report or "extended" in rules
        self.outputs = [*files.OVERVIEW, *([files.REPORT] if report else [])]
        self.outputs += [path for name in names for path in files.outputs_of(plan.experiments[name])]
        reporting = files.PACKAGE / "workflow" / "reporting"
        code = Contents()(
            [reporting, reporting / "report.html.j2", files.PACKAGE / "results" / "published.csv"]
        )
        version = digest([plan.shown(), code])
        self._order = {"experiments": names, "report": report, "version": version}
        self.is_done = not self.batches.jobs and is_published(self.outputs, version, plan.jobs)

        left_out = [f"{name} is left out: {why}" for name, why in plan.left_out.items() if name in asked]
        own = [warning for name in names for warning in plan.warnings[name]]
        for warning in dict.fromkeys([*config.warnings, *own, *left_out, *self.batches.warnings]):
            say(warning)

    def start(self) -> None:
        """Jobs read these files, so that they need neither the config nor the same machine."""
        files.write_atomically(files.PLAN, json.dumps(self.plan.shown()))
        files.write_atomically(self.folder / "publish.json", json.dumps(self._order))
        for name, batch in self.batches.ready(self.folder / "progress").items():
            files.write_atomically(self.folder / f"{name}.json", json.dumps(batch))

    def end(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
