"""The arguments of `jvp` and `vjp`, checked and as tables with a row for each direction."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..compiling import Table
from ..inputs import real_array, real_matrix
from ..patterns import padded

# What each product returns.
RESULTS = {"jvp": "xsz", "vjp": "cbAP"}


def widths_of(patterns: dict[str, sp.csc_array]) -> dict[str, int]:
    """The entries in each part of a solution and of the data."""
    m, n = patterns["A"].shape
    return {"x": n, "s": m, "z": m, "c": n, "b": m, "A": patterns["A"].nnz, "P": patterns["P"].nnz}


def checked_rows(name: str, value: Any, width: int) -> Table:
    """A vector, or a table of them."""
    table = real_array(name, value.toarray() if sp.issparse(value) else value)
    table = np.atleast_1d(table)
    if table.ndim > 2 or table.shape[-1] != width:
        what = "stored entries" if name in "AP" else "entries"
        raise ValueError(f"{name} needs {width} {what}, or rows of that many, but it has shape {table.shape}")
    if not np.isfinite(table).all():
        place = ", ".join(map(str, np.argwhere(~np.isfinite(table))[0]))
        raise ValueError(f"{name}[{place}] is NaN or infinite")
    return np.ascontiguousarray(table)


def stored_entries(name: str, value: Any, pattern: sp.csc_array) -> Table:
    """Of a matrix, or of each in a list. A vector holds them already."""
    is_list = isinstance(value, list | tuple) and any(map(sp.issparse, value))
    if is_list or np.ndim(value) == 3:
        entries = [stored_entries(name, matrix, pattern) for matrix in value]
        return np.reshape(entries, (len(value), pattern.nnz))
    if np.ndim(value) == 1:
        return checked_rows(name, value, pattern.nnz)
    matrix = real_matrix(name, value).copy()
    if matrix.shape != pattern.shape:
        raise ValueError(f"{name} has shape {matrix.shape}, but the problem's is {pattern.shape}")
    matrix.eliminate_zeros()
    return padded(name, matrix, pattern).data


def common_count(tables: dict[str, Table], count: int | None = None) -> int | None:
    """The number of rows, or None if all are vectors. A vector serves every row."""
    counts = {name: len(table) for name, table in tables.items() if table.ndim == 2}
    if count is not None:
        counts["the batch"] = count
    if len(set(counts.values())) > 1:
        found = " and ".join(f"{name} has {rows}" for name, rows in counts.items())
        raise ValueError(f"the numbers of rows must agree, but {found}")
    return max(counts.values(), default=None)
