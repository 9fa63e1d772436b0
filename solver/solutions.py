"""What a batch returns."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from .answers.series import FIGURES, Answers
from .compiling import NONE, Table, Vector
from .derivatives.batch import BatchDerivatives
from .derivatives.results import Gradient, NoDerivative, Tangent
from .iteration.status import STATUSES
from .solution import Solution, Status


class Solutions(Sequence[Solution]):
    """Those of a batch. `x`, `s`, `z`, `objective`, `status` and `iterations` have a row for each problem."""

    def __init__(self, derivatives: BatchDerivatives) -> None:
        self._derivatives = derivatives
        data = derivatives.data
        m, n = data.problem.A.shape
        self.x: Table = np.empty((data.count, n))
        self.s: Table = np.empty((data.count, m))
        self.z: Table = np.empty((data.count, m))
        self._figures = np.empty((data.count, len(FIGURES)))
        self._statuses = np.full(data.count, NONE, np.int8)
        # The message and `second_solve` of each problem that has either.
        self._remarks: dict[int, tuple[str, bool]] = {}

    @property
    def objective(self) -> Vector:
        return self._figures[:, FIGURES.index("objective")]

    @property
    def iterations(self) -> np.ndarray:
        return self._figures[:, FIGURES.index("iterations")].astype(int)

    @cached_property
    def status(self) -> np.ndarray:
        return np.array(STATUSES, object)[self._statuses]

    def __len__(self) -> int:
        return len(self.x)

    @overload
    def __getitem__(self, place: int) -> Solution: ...

    @overload
    def __getitem__(self, place: slice) -> list[Solution]: ...

    def __getitem__(self, place: int | slice) -> Solution | list[Solution]:
        k = range(len(self))[place]
        if isinstance(k, range):
            return [self[each] for each in k]
        fields = dict(zip(FIGURES, self._figures[k].tolist(), strict=True))
        fields["iterations"] = int(fields["iterations"])
        fields["message"], fields["second_solve"] = self._remarks.get(k, ("", False))
        return Solution(STATUSES[self._statuses[k]], x=self.x[k], s=self.s[k], z=self.z[k], **fields)

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in Counter(self.status).items())
        return f"<Solutions: {counts or 'none'}>"

    def jvp(self, *, c: Any = None, b: Any = None, A: Any = None, P: Any = None) -> Tangent:
        """As `Solver.jvp`, with a row for each problem. Those of A and P are stored entries."""
        return Tangent(*self._products("jvp", {"c": c, "b": b, "A": A, "P": P}))

    def vjp(self, *, x: Any = None, s: Any = None, z: Any = None) -> Gradient:
        """As `Solver.vjp`, with a row for each problem. Those of A and P are stored entries."""
        return Gradient(*self._products("vjp", {"x": x, "s": s, "z": z}))

    def _products(self, product: str, given: dict[str, Any]) -> list[Table]:
        if (others := np.flatnonzero(self._statuses != STATUSES.index(Status.optimal))).size:
            raise NoDerivative(
                f"{product} needs optimal solutions, but problem {others[0]} of the batch is "
                f"{self.status[others[0]]}, and {others.size} in all are not optimal"
            )
        return self._derivatives.products(product, (self.x, self.s, self.z), given)

    # For `solve_batch`, which fills it.

    def _answers(self) -> Answers:
        x, s, z, figures = (table.ravel() for table in (self.x, self.s, self.z, self._figures))
        return Answers(x, s, z, figures, self._statuses)

    def _unsolved(self) -> list[int]:
        return np.flatnonzero(self._statuses == NONE).tolist()

    def _keep(self, k: int, solution: Solution) -> None:
        self.x[k], self.s[k], self.z[k] = solution.x, solution.s, solution.z
        self._figures[k] = [getattr(solution, name) for name in FIGURES]
        self._statuses[k] = STATUSES.index(solution.status)
        if solution.message or solution.second_solve:
            self._remarks[k] = solution.message, solution.second_solve
