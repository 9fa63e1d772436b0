"""The restatements that depend on the data alone, and so serve every start of a solve."""

import numpy as np

from ..compiling.jit import Indices, Vector
from ..compiling.vectors import largest
from ..iteration.clock import Clock
from ..iteration.strategy import REDUCTIONS, Strategy
from ..problem import Problem
from .block_layout import BlockLayout
from .chordal import Chordal
from .form import Form, Restatement, Shrinking
from .fusion.entropies import EntropyFusion
from .fusion.means import MeanFusion
from .linear import LinearReduction
from .remote_bounds import RemoteBounds
from .rotation import Rotation
from .substitution import Substitution

# The reductions that go by the pattern of A, and so come out the same for new values of b and c.
_STEADY = ("doubletons",)


class Restated:
    """The steps `first` lead to the form `bounded`, where bounds on single variables are read.

    The steps `second` lead on to `form`. They take `offset` out of the objective.
    """

    def __init__(
        self, problem: Problem, strategy: Strategy, earlier: "Restated | None", clock: Clock
    ) -> None:
        self.problem = problem
        self.given = self.form = Form.of(problem)
        self.first: list[Restatement] = []
        if largest(problem.b) == np.inf:
            self._restate(RemoteBounds(self.form, self.form.b == np.inf))
        self._restate(Rotation.where_it_applies(self.form))
        if strategy.chordal:
            self._restate(Chordal.where_it_applies(self.form, clock))
        self._restate(BlockLayout.where_it_applies(self.form))

        self.bounded, self.offset = self.form, 0.0
        self.second: list[Shrinking] = []
        self._names: tuple[str, ...] = tuple(name for name in REDUCTIONS if name not in strategy.skipped)
        self._reduction: LinearReduction | None = None
        if strategy.presolve:
            self._shrink(Substitution.where_it_applies(self.form))
            if strategy.linear_reductions:
                self._reduce(earlier)
            if strategy.fusion:
                self._shrink(EntropyFusion.where_it_applies(self.form))
                self._shrink(MeanFusion.where_it_applies(self.form))

    def _restate(self, step: Restatement | None) -> None:
        if step:
            self.first.append(step)
            self.form = step.form

    def _shrink(self, step: Shrinking | None) -> None:
        if step:
            self.second.append(step)
            self.form, self.offset = step.form, self.offset + step.offset

    def origins(self, rows: Indices) -> Indices:
        """The rows of `bounded` that these of `form` stand for."""
        for step in reversed(self.second):
            rows = step.origins[rows]
        return rows

    def units(self) -> Vector:
        """How many times as large each residual of `form` is in `bounded`."""
        units = self.second[0].units if self.second else np.ones(self.form.b.size)
        for step in self.second[1:]:
            units = units[step.origins] * step.units
        return units

    def _reduce(self, earlier: "Restated | None") -> None:
        """An update that leaves other rows costs a new ordering, so then only steady reductions go on."""
        if earlier is None:
            self._reduction = LinearReduction.where_it_applies(self.form, self._names)
        elif earlier._reduction:
            self._names = earlier._names
            self._reduction = reduction = LinearReduction.where_it_applies(self.form, self._names)
            steady = tuple(name for name in self._names if name in _STEADY)
            if steady != self._names and not (reduction and reduction.leaves_same_as(earlier._reduction)):
                self._names, self._reduction = steady, LinearReduction.where_it_applies(self.form, steady)
        self._shrink(self._reduction)
