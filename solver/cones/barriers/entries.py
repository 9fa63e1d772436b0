"""The entries of a user's Hessian, in a pattern that stays the same. They are those of the lower triangle of

    [ D   U   V ]
    [ U'  -I  0 ]
    [ V'  0   I ]

but for the two identities. This is the paper's (24): eliminating the terms leaves D + UU' - VV'.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...compiling import Mask, Offsets, Vector
from .oracles import Parts


class Entries:
    """`rows` and `columns` are in the order of the rows."""

    def __init__(self, name: str, samples: list[Parts]) -> None:
        self._name = name
        self._shapes = [part.shape for part in samples[0]]
        for sample in samples:
            self._check_shapes(sample)
        (dim, _), (_, stiff), (_, soft) = self._shapes
        self.term_signs = np.r_[-np.ones(stiff), np.ones(soft)]
        # As the t of an epigraph may be, a row is empty in D.
        self.is_empty = np.all([sample.D.diagonal() == 0.0 for sample in samples], axis=0)
        Ds, Us, Vs = zip(*samples, strict=True)
        self._parts = D, U, V = (
            _Part(Ds, self.is_empty, True),
            *(_Part(each, self.is_empty, False) for each in (Us, Vs)),
        )
        self.rows = np.concatenate((D.rows, dim + U.rows, dim + stiff + V.rows))
        self.columns = np.concatenate((D.columns, U.columns, V.columns))

    def _check_shapes(self, hessian: Parts) -> None:
        if [part.shape for part in hessian] != self._shapes:
            raise ValueError(f"{self._name}.hessian must have the same number of terms at all points")

    def write(self, hessian: Parts, out: Vector) -> None:
        self._check_shapes(hessian)
        for part, table in zip(self._parts, hessian, strict=True):
            if part.rows.size and not part.write(table, out[: part.rows.size]):
                raise ValueError(
                    f"{self._name}.hessian has an entry where it had none. Store a zero there at all points."
                )
            out = out[part.rows.size :]


class _Part:
    """D, or the transpose of U or V. A key is a place in it, counted along its rows.

    Both triangles of D count by half. One alone would have the skew part of the user's rounding errors.
    """

    def __init__(self, samples: tuple[Any, ...], is_empty: Mask, is_square: bool) -> None:
        self._is_square = is_square
        self._dim = dim = is_empty.size
        width = samples[0].shape[1]
        if all(map(sp.issparse, samples)):
            keys = np.unique(np.concatenate([self._stored_keys(sample) for sample in samples]))
        else:
            keys = np.flatnonzero(np.tri(dim, dtype=bool)) if is_square else np.arange(dim * width)
        rows, columns = np.divmod(keys, dim)
        # A zero that is stored beside an empty row would promise it a pivot.
        is_idle = is_empty[columns] | (is_empty[rows] if is_square else False)
        doubtful = np.flatnonzero(is_idle)
        for sample in samples if doubtful.size else ():
            is_idle[doubtful] &= np.ravel(sample[columns[doubtful], rows[doubtful]]) == 0.0
        self._keys, self.rows, self.columns = keys[~is_idle], rows[~is_idle], columns[~is_idle]
        self._mirror_keys = self.columns * width + self.rows
        self._layout: tuple[Offsets, Offsets] | None = None

    def _stored_keys(self, table: sp.csr_array) -> Offsets:
        rows, columns = np.arange(self._dim).repeat(np.diff(table.indptr)), table.indices.astype(np.int64)
        if self._is_square:
            return np.maximum(rows, columns) * self._dim + np.minimum(rows, columns)
        return columns * self._dim + rows

    def write(self, table: Any, out: Vector) -> bool:
        """Return whether it lies within the pattern."""
        if not sp.issparse(table):
            table.take(self._mirror_keys, out=out, mode="clip")
            if self._is_square:
                out += table.take(self._keys, mode="clip")
                out *= 0.5
            return True
        if not (self._layout and all(map(np.array_equal, self._layout, (table.indptr, table.indices)))):
            self._find_places(table)
        out[:] = np.bincount(self._places, self._shares * table.data, out.size + 1)[:-1]
        return not (abs(table.data[self._strangers]) > 0.0).any()

    def _find_places(self, table: sp.csr_array) -> None:
        keys = self._stored_keys(table)
        self._places = np.searchsorted(self._keys, keys)
        self._strangers = np.flatnonzero(np.append(self._keys, -1)[self._places] != keys)
        self._places[self._strangers] = self._keys.size
        self._shares = np.where(self._is_square & (keys % (self._dim + 1) != 0), 0.5, 1.0)
        self._layout = table.indptr.copy(), table.indices.copy()
