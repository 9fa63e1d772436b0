"""The data of a batch: a Problem, and rows that replace some of its parts."""

import zlib
from typing import Any

import numpy as np
import scipy.sparse as sp

from .compiling import Table, Vector
from .cones import Nonnegative
from .cones.base import row_mask
from .form import Form
from .inputs import real_array
from .linalg.sparse import columns_as_rows
from .members import Members
from .problem import Problem

# A chunk of problems has about this many entries at most, since it is copied.
_CHUNK_ENTRIES = 2**16
# Each worker gets at least this many chunks, so that they end together.
_CHUNKS_A_WORKER = 16


class BatchData:
    """`rows` has a table for each part that changes.

    They may be the caller's own, and are checked in chunks.
    """

    def __init__(self, problem: Problem, given: dict[str, Any]) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(f"problem must be a Problem, not {type(problem).__name__}")
        self.problem = problem
        self.patterns = {name: problem.pattern(name) for name in "AP"}
        tables = {name: self._table(name, value) for name, value in given.items() if value is not None}
        counts = {name: len(table) for name, table in tables.items() if table.ndim == 2}
        if len(set(counts.values())) != 1:
            found = " and ".join(f"{name} has {count}" for name, count in counts.items())
            raise ValueError(
                f"c, b, A and P need a row for each problem, but {found or 'none of them has rows'}"
            )
        self.count = max(counts.values())
        self.rows = {
            name: np.broadcast_to(table, (self.count, table.shape[-1])) for name, table in tables.items()
        }
        self._check_entries()
        self._checksums = {name: self._checksum(name) for name in self.rows}

    def _table(self, name: str, value: Any) -> Table:
        """A single vector serves every problem."""
        if sp.issparse(value):
            raise ValueError(f"{name} must be a dense table, with a problem's entries in each row")
        is_plain = type(value) is np.ndarray and value.dtype.kind in "biuf"
        table = value if is_plain else real_array(name, value)
        own = getattr(self.problem, name)
        # The stored zeros of a matrix may be left out.
        if name in "AP" and own is not None and table.shape[-1:] == (own.nnz,):
            self.patterns[name] = own
        width = self.patterns[name].nnz if name in "AP" else own.size
        if table.ndim not in (1, 2) or table.shape[-1] != width:
            what = "stored entries" if name in "AP" else "entries"
            raise ValueError(
                f"each row of {name} needs the problem's {width} {what}, but it has shape {table.shape}"
            )
        return table

    def _check_entries(self) -> None:
        for chunk in self._chunks(1):
            for name, table in self.rows.items():
                part = table[chunk.start : chunk.stop]
                is_valid = np.isfinite(part)
                if name == "b" and not is_valid.all():
                    is_valid |= (part == np.inf) & row_mask(
                        self.problem.cones, lambda cone: isinstance(cone, Nonnegative)
                    )
                if not is_valid.all():
                    row, entry = np.argwhere(~is_valid)[0]
                    raise ValueError(
                        f"{name}[{chunk.start + row}, {entry}] is {part[row, entry]}, and must be finite"
                    )

    def _checksum(self, name: str) -> int:
        checksum = 0
        for chunk in self._chunks(1):
            checksum = zlib.crc32(
                np.ascontiguousarray(self.rows[name][chunk.start : chunk.stop]).data, checksum
            )
        return checksum

    def changed_part(self) -> str | None:
        """A table of the caller's that is no longer what it was."""
        return next((name for name in self.rows if self._checksum(name) != self._checksums[name]), None)

    def shares(self, workers: int) -> list[range]:
        return self._chunks(_CHUNKS_A_WORKER * workers)

    def _chunks(self, least_count: int) -> list[range]:
        width = sum(table.shape[1] for table in self.rows.values())
        size = max(min(_CHUNK_ENTRIES // max(width, 1), self.count // least_count), 1)
        return [range(first, min(first + size, self.count)) for first in range(0, self.count, size)]

    def flat_rows(self, chunk: range) -> list[Vector]:
        """Copies of those of c, b, A and P. A part that does not change has none."""
        tables = (self.rows[name][chunk.start : chunk.stop] if name in self.rows else () for name in "cbAP")
        return [np.array(table, np.float64, order="C").ravel() for table in tables]

    def members(self, shared: Form) -> Members:
        """From the form of `problem`."""
        if "P" in self.rows:
            shared = Form(shared.c, shared.A, shared.b, columns_as_rows(self.patterns["P"]), shared.cones)
        return Members(shared, columns_as_rows(self.patterns["A"]))

    def problem_at(self, k: int) -> Problem:
        parts = {name: getattr(self.problem, name) for name in "cbAP"}
        for name, table in self.rows.items():
            pattern = self.patterns.get(name)
            parts[name] = (
                table[k]
                if pattern is None
                else sp.csc_array((table[k], pattern.indices, pattern.indptr), pattern.shape)
            )
        return Problem(cones=self.problem.cones, **parts)
