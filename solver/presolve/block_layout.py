"""Each semidefinite block becomes an LMI or a matrix variable, whichever leaves the smaller dense matrix.

An LMI leaves one on the variables that it touches. A matrix variable leaves one on the linear rows that touch
it. A row that is not yet a variable of its own gets one, and an equality that says what the row said. The
rows end with those equalities, the LMIs and the matrix variables, and x ends with the matrix variables.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..compiling.jit import Codes, Indices, Mask, Vector
from ..cones import Cone, Nonnegative, Semidefinite, Zero
from ..cones.base import INEQUALITY, SEMIDEFINITE
from ..cones.semidefinite import MatrixVariable
from ..data.rows import Rows
from ..kkt.memory import require_for_blocks
from .form import Form, Triple

# A block is most accurate in the way that it was written. It changes only to save a dense matrix of more
# than this order, for one that is smaller by this factor.
_CHEAP, _GAIN = 100, 1.2


class _Orders(NamedTuple):
    """The order of the dense matrix that each cone would leave, and the nodes in it."""

    sizes: Indices
    touched: sp.csr_array

    def union(self, chosen: Mask) -> int:
        return np.unique(self.touched[chosen].indices).size


def _incidence(owners: Indices, nodes: Indices, shape: tuple[int, int]) -> sp.csr_array:
    return sp.csr_array((np.ones(owners.size), (owners, nodes)), shape)


def _own_variables(form: Form, kinds: Codes) -> Indices:
    """For each row of a block, the variable that is all of it and in no other cone or in P, or else -1."""
    A, n = form.A, form.c.size
    in_cones = np.bincount(A.columns[(kinds > INEQUALITY).repeat(np.diff(A.bounds))], minlength=n)
    in_cones[form.P.columns] += 2
    rows = np.flatnonzero((kinds == SEMIDEFINITE) & (np.diff(A.bounds) == 1))
    columns, own = A.columns[A.bounds[rows]], np.full(kinds.size, -1)
    is_own = (in_cones[columns] == 1) & (A.values[A.bounds[rows]] != 0.0)
    own[rows[is_own]] = columns[is_own]
    return own


def _variable_blocks(form: Form, kinds: Codes, own: Indices, is_block: Mask) -> Mask:
    """For each cone, whether it is to be a matrix variable."""
    A, (m, n), count = form.A, (form.b.size, form.c.size), form.dims.size
    cone_of, rows = np.arange(count).repeat(form.dims), A.entry_rows()
    lifted = np.flatnonzero(is_block[cone_of] & (own < 0))
    is_variable = is_block & (2 * np.bincount(cone_of[lifted], minlength=count) < form.dims)
    if n <= _CHEAP and not is_variable.any():
        return is_variable
    in_block = is_block[cone_of[rows]]
    variables = _incidence(cone_of[rows[in_block]], A.columns[in_block], (count, n))
    holder = np.full(n, -1)
    holder[own[own >= 0]] = cone_of[own >= 0]
    shared = (kinds[rows] <= INEQUALITY) & (holder[A.columns] >= 0)
    equations = _incidence(
        np.r_[holder[A.columns[shared]], cone_of[lifted]], np.r_[rows[shared], lifted], (count, m)
    )
    as_lmi, as_variable = (_Orders(np.diff(touched.indptr), touched) for touched in (variables, equations))
    chosen = is_variable.copy()
    for written, natural, other in (
        (is_variable, as_variable, as_lmi),
        (is_block & ~is_variable, as_lmi, as_variable),
    ):
        # Blocks that share their nodes share their dense matrix too, so they are judged together.
        wishing = written & (natural.sizes > np.maximum(_CHEAP, _GAIN * other.sizes))
        if wishing.any() and _GAIN * other.sizes[wishing].sum() < natural.union(written) - natural.union(
            written & ~wishing
        ):
            chosen ^= wishing
    return chosen


class BlockLayout:
    @classmethod
    def where_it_applies(cls, form: Form) -> "BlockLayout | None":
        return cls(form) if form.counts[SEMIDEFINITE] else None

    def __init__(self, form: Form) -> None:
        is_block = (form.kinds == SEMIDEFINITE) & (form.dims > 1)
        require_for_blocks([cone.order for cone in form.cones if isinstance(cone, Semidefinite)])
        cone_kinds = np.where((form.kinds == SEMIDEFINITE) & ~is_block, INEQUALITY, form.kinds)
        kinds, (m, n) = cone_kinds.repeat(form.dims), (form.b.size, form.c.size)
        own = _own_variables(form, kinds)
        is_variable = _variable_blocks(form, kinds, own, is_block)
        others, lmis, entries = (
            np.flatnonzero(chosen.repeat(form.dims))
            for chosen in (~is_block, is_block & ~is_variable, is_variable)
        )
        is_new = own[entries] < 0
        self._lifted, self._n = entries[is_new], n
        count = self._lifted.size
        own[self._lifted] = n + np.arange(count)
        is_entry = np.zeros(n + count, np.bool_)
        is_entry[own[entries]] = True
        self._columns = np.r_[np.flatnonzero(~is_entry), own[entries]]
        # The new equalities stand in for the lifted rows, whose own places get the rows from m on.
        self._rows = np.r_[others, self._lifted, lmis, entries]
        self._equalities = slice(others.size, others.size + count)
        sources = np.r_[others, self._lifted, lmis, np.where(is_new, m + is_new.cumsum() - 1, entries)]

        cones = _sorted_cones(form.cones, is_block, is_variable, count)
        c, b = np.r_[form.c, np.zeros(count)][self._columns], np.r_[form.b, np.zeros(count)][sources]
        is_in_place = not entries.size and others.max(initial=-1) < others.size
        A, P = (form.A, form.P) if is_in_place else self._matrices(form, sources)
        self.form = Form.with_cones(c, A, b, P, cones)

    def _matrices(self, form: Form, sources: Indices) -> tuple[Rows, Rows]:
        A, P, count, places = form.A.matrix(self._n), form.P, self._lifted.size, np.argsort(self._columns)
        if count:
            new = _incidence(self._lifted, np.arange(count), (form.b.size, count))
            A = sp.block_array([[A, new], [None, -sp.eye_array(count)]], format="csr")
        if P.values.size:
            padded = P._replace(bounds=np.pad(P.bounds, (0, count), "edge"))
            P = Rows.of_rows(padded.matrix(self._n)[self._columns], places)
        return Rows.of_rows(A[sources], places), P

    def forward(self, x: Vector, s: Vector, z: Vector) -> Triple:
        slacks = s[self._rows]
        slacks[self._equalities] = 0.0
        return np.r_[x, s[self._lifted]][self._columns], slacks, z[self._rows]

    def back(self, x: Vector, s: Vector, z: Vector, tau: float) -> Triple:
        """A lifted row is listed twice, and its later place is the one in the cone."""
        variables, (slacks, multipliers) = np.empty(x.size), np.empty((2, s.size - self._lifted.size))
        variables[self._columns], slacks[self._rows], multipliers[self._rows] = x, s, z
        return variables[: self._n], slacks, multipliers


def _sorted_cones(cones: list[Cone], is_block: Mask, is_variable: Mask, equalities: int) -> list[Cone]:
    others: list[Cone] = []
    lmis, variables = [], []
    for cone, block, variable in zip(cones, is_block.tolist(), is_variable.tolist(), strict=True):
        if not isinstance(cone, Semidefinite):
            others.append(cone)
        elif not block:
            others.append(Nonnegative(cone.dim))
        elif variable:
            variables.append(MatrixVariable(cone.order))
        else:
            lmis.append(cone if type(cone) is Semidefinite else Semidefinite(cone.order))
    return [*others, Zero(equalities), *lmis, *variables]
