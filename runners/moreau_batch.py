"""Moreau's CompiledSolver, which takes a whole batch in one call. Its options are those of `moreau`."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from .moreau import Moreau
from .stacking import stored_entries


class MoreauBatch(Moreau):
    takes_batch = True

    def load_batch(self, members: Sequence[Self], changed: list[str]) -> None:
        import moreau

        Ps, cs, As, bs, _, _ = zip(*(member._arguments for member in members), strict=True)
        P, _, A, _, cones, settings = self._arguments
        settings = settings.model_copy(update={"batch_size": len(members)})
        self._compiled = moreau.CompiledSolver
        self._structure = (*A.shape[::-1], P.indptr, P.indices, A.indptr, A.indices, cones, settings)
        self._entries = stored_entries(Ps), stored_entries(As)
        self._vectors = np.array(cs), np.array(bs)

    def solve_batch(self) -> Iterator[Any]:
        solver = self._compiled(*self._structure)
        solver.setup(*self._entries)
        return _one_by_one(solver.solve(*self._vectors), solver.info)


def _one_by_one(solutions: Any, info: Any) -> Iterator[Any]:
    """As `solve` returns them. Moreau only reports the time of the whole batch."""
    count = len(info.status)
    vectors = {
        name: np.reshape(rows, (count, -1))
        for name in ("x", "s", "z", "z_x")
        if (rows := getattr(solutions, name)) is not None
    }
    for k, (status, iterations) in enumerate(zip(info.status, np.ravel(info.iterations), strict=True)):
        solution = SimpleNamespace(**{name: rows[k] for name, rows in vectors.items()})
        yield (
            solution,
            SimpleNamespace(status=status, iterations=iterations, solve_time=info.solve_time / count),
        )
