"""The derivatives of a batch. Each problem is factored in its turn, so memory does not grow with them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..batch_data import BatchData
from ..compiling import Mask, Table
from ..restating import may_be_restated
from ..settings import Settings
from ..workers import Spares, share_out
from .directions import RESULTS, checked_rows, common_count, widths_of
from .jacobian import Jacobian, Jacobians, write_product
from .results import NoDerivative


@dataclass
class BatchDerivatives:
    data: BatchData
    settings: Settings
    workers: int
    spares: Spares[Jacobians]

    def products(
        self, product: str, solutions: tuple[Table, Table, Table], given: dict[str, Any]
    ) -> list[Table]:
        """Those of `Jacobian.jvp` or `Jacobian.vjp` at the solutions' x, s and z, a row for each."""
        data = self.data
        if changed := data.changed_part():
            raise NoDerivative(
                f"{product} needs the batch's {changed}, which has been overwritten since the solve"
            )
        widths = widths_of(data.patterns)
        tables = {
            name: checked_rows(name, value, widths[name])
            for name, value in given.items()
            if value is not None
        }
        common_count(tables, data.count)
        results = [np.empty((data.count, widths[name])) for name in RESULTS[product]]

        def write_share(jacobians: Jacobians, chunks: Iterator[range], is_abandoned: Mask) -> None:
            for k, jacobian in self._each(jacobians, solutions, chunks):
                write_product(jacobian, product, tables, k, results)
                if is_abandoned[0]:
                    return

        def work(chunks: Iterator[range], is_abandoned: Mask) -> None:
            with (
                self.spares.borrow(lambda: Jacobians(data.patterns, self.settings)) as jacobians,
                jacobians.at_work(),
            ):
                write_share(jacobians, chunks, is_abandoned)

        share_out(data.shares(self.workers), self.workers, work)
        return results

    def _each(
        self, jacobians: Jacobians, solutions: tuple[Table, Table, Table], chunks: Iterator[range]
    ) -> Iterator[tuple[int, Jacobian]]:
        data = self.data
        x, s, z = solutions
        members = (
            None if may_be_restated(data.problem.cones) else data.members(jacobians.form_of(data.problem))
        )
        for chunk in chunks:
            rows = data.flat_rows(chunk)
            for k in chunk:
                if members:
                    yield k, jacobians.of_form(members.form_at(k - chunk.start, *rows), x[k], s[k], z[k])
                else:
                    yield k, jacobians.of_problem(data.problem_at(k), x[k], s[k], z[k])
