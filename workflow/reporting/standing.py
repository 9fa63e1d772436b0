"""The subject beside its peers on a set of instances. Speed covers what both sides have verified."""

import json
import os
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..measuring.records import UNAVAILABLE
from .estimates import SHIFT_MS, Estimate, mean_time, spreads
from .outcomes import in_no_ratio, took_turns, was_run
from .results import Results

OPEN = "open"
# Two runners stand for many programs, which an option names.
_PROGRAM_OPTIONS = {"cvxpy": "solver", "command": "command"}


def peers(results: Results) -> list[str]:
    """The solvers that are no variants of the subject; in a study of its variants alone, those."""
    others = results.runs.drop_duplicates("solver")
    programs = {run.solver: program(run.runner, run.options) for run in others.itertuples()}
    subject_program = programs.pop(results.subject, None)
    return [solver for solver, program in programs.items() if program != subject_program] or list(programs)


def program(runner: str, options: str) -> str:
    return f"{runner} {json.loads(options).get(_PROGRAM_OPTIONS.get(runner))}".lower()


def is_at_defaults(runner: str, options: str) -> bool:
    return set(json.loads(options)) <= {_PROGRAM_OPTIONS.get(runner)}


def _awaited(results: Results, runs: pd.DataFrame) -> list[str]:
    """Nothing waits for a variant of the subject, or for a solver that cannot run on this machine."""
    everywhere = results.runs
    excused = set(everywhere.solver.unique()) - set(peers(results))
    excused |= {results.subject, *everywhere.solver[everywhere.status == UNAVAILABLE].unique()}
    absent = []
    for name, experiment_runs in runs.groupby("experiment", sort=False):
        instances = experiment_runs.groupby("solver").instance.agg(set)
        ours = instances.get(results.subject, set())
        absent += [
            solver
            for solver in results.experiments[name]["solvers"]
            if solver not in excused and (solver not in instances or ours - instances[solver])
        ]
    return list(dict.fromkeys(absent))


@dataclass
class Pairs:
    """Two sides' verified runs of the same instances, in the same order."""

    ours: pd.DataFrame
    theirs: pd.DataFrame

    @classmethod
    def of(cls, ours: pd.DataFrame, theirs: pd.DataFrame) -> "Pairs":
        """Where several of theirs have verified an instance, the fastest stands for them."""
        ours, theirs = (runs[runs.verified & ~in_no_ratio(runs)] for runs in (ours, theirs))
        ours = ours.set_index("instance")
        theirs = theirs.sort_values("time_ms").drop_duplicates("instance").set_index("instance")
        both = ours.index.intersection(theirs.index)
        return cls(ours.loc[both], theirs.loc[both])

    def __len__(self) -> int:
        return len(self.ours)

    @cached_property
    def ratio(self) -> Estimate:
        """Their plain geometric mean time over ours. Every verdict rests on it."""
        return self.ratios[0] if len(self) == 1 else mean_time(self.theirs) / mean_time(self.ours)

    @property
    def shifted(self) -> Estimate:
        """The shift lets quick solves count for less."""
        return mean_time(self.theirs, SHIFT_MS) / mean_time(self.ours, SHIFT_MS)

    @cached_property
    def ratios(self) -> list[Estimate]:
        """One for each instance."""
        values = self.theirs.time_ms / self.ours.time_ms.clip(lower=1e-9)
        reach = np.hypot(spreads(self.ours), spreads(self.theirs))
        return list(map(Estimate, values, reach, took_turns(self.ours) & took_turns(self.theirs)))

    @property
    def least(self) -> float:
        return min(ratio.value for ratio in self.ratios)

    @property
    def worst_case(self) -> str:
        """The instance with the least ratio."""
        return str(self.ours.case.iloc[np.argmin([ratio.value for ratio in self.ratios])])

    @cached_property
    def score(self) -> tuple[int, int, int]:
        """Our wins, ties and losses."""
        counts = Counter(ratio.verdict() for ratio in self.ratios)
        return counts["faster"], counts["tie"], counts["slower"]


class Standing:
    """`rivals` holds the peers' runs, and `best_peer` is the one that has verified most.

    `awaited` names the peers that the experiments list, but that lack one of the subject's instances.
    """

    def __init__(self, results: Results, runs: pd.DataFrame) -> None:
        self._labels = results.labels
        self.subject_runs = runs[runs.solver == results.subject]
        self.rivals = runs[runs.solver.isin(peers(results)) & was_run(runs)]
        self.pairs = Pairs.of(self.subject_runs, self.rivals)
        self.instances = runs.instance.nunique()
        self.solved = int(self.subject_runs.verified.sum())
        counts = self.rivals.groupby("solver", sort=False).verified.sum()
        self.best_peer = self._labels[counts.idxmax()] if len(counts) else ""
        self.peer_solved = int(counts.max()) if len(counts) else 0
        self.best_runs = self.rivals[self.rivals.solver == counts.idxmax()] if len(counts) else self.rivals
        self.awaited = [self._labels[solver] for solver in _awaited(results, runs)]

    def verdict(self, ratio: Estimate) -> str:
        """A further peer can only lower the ratio, so until it has run only a loss is certain."""
        return OPEN if self.awaited and ratio.verdict() != "slower" else ratio.verdict()

    def in_words(self, ratio: Estimate) -> str:
        return f"at most {ratio}" if self.awaited else str(ratio)

    def score_in_words(self) -> str:
        """Wins, ties and losses. A further peer can turn any of them into a loss, and no loss back."""
        wins, ties, losses = self.pairs.score
        return f"{losses} lost so far" if self.awaited else f"{wins} / {ties} / {losses}"

    @property
    def is_contest(self) -> bool:
        return bool(was_run(self.subject_runs).any() and len(self.rivals))

    def peer_names(self) -> str:
        """A program's variants are named once, by the words that their labels start with."""
        variants: dict[str, list[list[str]]] = {}
        for run in self.rivals.drop_duplicates("solver").itertuples():
            variants.setdefault(program(run.runner, run.options), []).append(self._labels[run.solver].split())
        names = ", ".join(
            " ".join(os.path.commonprefix(labels)) or ", ".join(map(" ".join, labels))
            for labels in variants.values()
        )
        return names + self.awaited_names()

    def awaited_names(self) -> str:
        """To follow a list of names."""
        return f"; not yet run: {', '.join(self.awaited)}" if self.awaited else ""

    def fastest_names(self) -> str:
        counts = self.pairs.theirs.solver.value_counts()
        if len(counts) == 1:
            return self._labels[counts.index[0]]
        return ", ".join(f"{self._labels[solver]} on {count}" for solver, count in counts.items())
