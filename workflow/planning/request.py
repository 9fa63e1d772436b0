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
from ..measuring.store import Store
from ..reporting.stamps import is_published
from .batches import Batches
from .config import Config, load_config
from .contents import Contents
from .earlier_records import carried_records
from .hashes import digest
from .options import check_options
from .plan import Plan
from .schema import TARGETS, Pick, unknown

# `extended` is the whole suite, less the sets that are large or that the user has to supply.
_INCLUDED = {
    "extended": set(TARGETS) - {"public"},
    "reference": {"paper"},
    "renew": set(TARGETS),
    "report": set(),
}


class Request:
    def __init__(
        self, overrides: Mapping[str, Any], targets: Collection[str], again: bool = False, dry: bool = False
    ) -> None:
        """A target that is a table or figure asks for its experiment. A `dry` request downloads nothing."""
        config = load_config(overrides=overrides)
        pick = replace(config.pick, again=again or config.pick.again)
        if wrong := [name for name in pick.experiments if name not in config.experiments]:
            raise unknown("pick.experiments", "experiment", wrong[0], config.experiments)
        _check_subject(config)
        rules = {target for target in targets if target in (*TARGETS, *_INCLUDED)}
        paths = {Path(target) for target in targets} - set(map(Path, rules))
        rules |= {"extended"} if files.REPORT in paths else {"paper"} if not targets else set()
        kinds = set().union(*(_INCLUDED.get(rule, {rule}) for rule in rules))
        asked = pick.experiments or [
            name for name, item in config.experiments.items() if item.target in kinds
        ]
        if only_report := rules == {"report"} and not paths:
            asked = []
            pick = Pick()

        self.plan = plan = Plan(config, fetching=() if dry else asked)
        if paths & set(files.OVERVIEW):
            asked += [name for name, item in plan.experiments.items() if item["target"] == "paper"]
        asked += [name for name, item in plan.experiments.items() if paths & set(files.outputs_of(item))]
        profiles = files.profiles_of(plan.experiments)
        asked += [
            name for name, item in plan.experiments.items() if paths & set(profiles.get(item["group"], ()))
        ]
        names = [name for name in plan.experiments if name in asked]
        solvers = dict.fromkeys(solver for name in asked for solver in config.experiments[name].solvers)
        if wrong := [name for name in pick.solvers if name not in solvers]:
            raise unknown("pick.solvers", "solver in these experiments", wrong[0], solvers)
        carried = carried_records(plan.jobs, files.RESULTS)
        for run, record in {} if dry else carried.items():
            files.write_atomically(files.record_file(files.RESULTS, run), json.dumps(record, indent=1) + "\n")
        store = Store(files.RESULTS, carried)
        if "renew" in rules:
            self.batches = _renewal_batches(plan, names, pick, store)
        else:
            self.batches = Batches(plan, names, pick, store, _merged_runs(plan, names))
        check_options(plan.jobs[run] for run in self.batches.expected)
        self.folder = files.JOBS / uuid.uuid4().hex[:8]

        self.outputs = [files.REPORT, *([] if only_report else files.OVERVIEW)]
        for experiment in (plan.experiments[name] for name in names):
            self.outputs += [*files.outputs_of(experiment), *profiles.get(experiment["group"], ())]
        reporting = files.PACKAGE / "workflow" / "reporting"
        sources = [reporting, *sorted(reporting.glob("page/*")), files.PACKAGE / "results" / "published.csv"]
        version = digest([plan.shown(), Contents()(sources), files.merged_plans(files.RESULTS)])
        self._order = {"experiments": names, "only_report": only_report, "version": version}
        self.is_done = not self.batches.jobs and is_published(self.outputs, version, plan.jobs)

        left_out = [f"{name} is left out: {why}" for name, why in plan.left_out.items() if name in asked]
        experiment_warnings = [warning for name in names for warning in plan.warnings[name]]
        for warning in dict.fromkeys(
            [*config.warnings, *experiment_warnings, *left_out, *self.batches.warnings]
        ):
            say(warning)

    def start(self) -> None:
        """Jobs read these files, so that they need neither the config nor the same machine."""
        files.write_atomically(files.PLAN, json.dumps(self.plan.shown()))
        files.write_atomically(self.folder / "publish.json", json.dumps(self._order))
        for name, batch in self.batches.ready(self.folder / "progress").items():
            files.write_atomically(self.folder / f"{name}.json", json.dumps(batch))

    def end(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _merged_runs(plan: Plan, names: list[str]) -> dict[str, dict[str, Any]]:
    if not files.merged_plans(files.RESULTS):
        return {}
    # These import pandas, which is slow.
    from ..reporting.selection import planned_runs
    from ..reporting.stored import merged_into

    return {
        run: found
        for (_, run), found in planned_runs(plan.shown(), names, merged_into(files.RESULTS)).items()
    }


def _renewal_batches(plan: Plan, names: list[str], pick: Pick, store: Store) -> Batches:
    from .renewal import forecast, renewal

    reasons, stored = renewal(plan, names)
    batches = Batches(plan, names, pick, store, stored, reasons)
    for line in forecast(plan, reasons, stored, batches.expected):
        say(line)
    return batches


def _check_subject(config: Config) -> None:
    """The default may be absent, since a config need not care for a subject at all."""
    used = dict.fromkeys(solver for item in config.experiments.values() for solver in item.solvers)
    if config.subject not in (*used, Config.subject):
        raise unknown("subject", "solver in these experiments", config.subject, used)
