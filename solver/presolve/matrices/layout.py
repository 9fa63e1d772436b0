"""Each matrix cone becomes an LMI or a matrix variable, whichever leaves the smaller dense matrix.

An LMI leaves one on the variables that it touches. A matrix variable leaves one on the linear rows that touch
it. A row that is not yet a variable of its own is lifted: it gets one, and an equality that says what the row
said. The rows end with those equalities, the LMIs and the matrix variables, and x ends with the last.
"""

from ...compiling import MATRIX_CONES, NONE, Indices, Mask, compiled, new_indices, new_mask, new_vector
from ...cones.rows import AS_VARIABLE, EQUALITY, INEQUALITY, KINDS, SEMIDEFINITE, Spans
from ...form import Form
from ...kkt.embedding import Point
from ...linalg.dense import order_of
from ...linalg.memory import require_for_blocks
from ...linalg.sparse import RowBuilder, SparseRows
from ...linalg.vectors import counting, filled_indices, gathered, places_of, scatter, stable_order
from ..step import Step

COMPILE_UNIT = MATRIX_CONES

# A cone is most accurate in the way that it was written. It changes only to save a dense matrix of more than
# this order, for one that is smaller by this factor.
_CHEAP_ORDER = 100
_GAIN = 1.2


@compiled
def laid_out(form: Form) -> "Layout | None":
    cones = form.cones.curved_cones()
    variables = _variables_of_rows(form)
    is_written_so = new_mask(cones.count)
    longest = 0
    for cone in range(cones.count):
        lifted = 0
        for variable in variables[cones.of(cone)]:
            lifted += variable == NONE
        is_written_so[cone] = 2 * lifted < cones.length(cone)
        if form.cones.kinds[cones.starts[cone]] >= SEMIDEFINITE:
            longest = max(longest, cones.length(cone))
    require_for_blocks(form.cones.matrix_rows, order_of(longest))
    is_variable = is_written_so.copy()
    if max(form.c.size, form.b.size) > _CHEAP_ORDER:
        as_lmi = _nodes(form, cones, variables, False)
        as_variable = _nodes(form, cones, variables, True)
        _change_where_cheaper(is_written_so, True, as_variable, as_lmi, is_variable)
        _change_where_cheaper(is_written_so, False, as_lmi, as_variable, is_variable)

    kinds = new_indices(form.b.size)
    for cone in range(cones.count):
        kind = form.cones.kinds[cones.starts[cone]]
        kinds[cones.of(cone)].fill((kind + AS_VARIABLE * is_variable[cone]) * (kind >= SEMIDEFINITE))
    is_in_order = True
    for row in range(kinds.size):
        is_in_order &= kinds[max(row - 1, 0)] <= kinds[row] < AS_VARIABLE
    return None if is_in_order else Layout(form, kinds, variables)


@compiled
def _variables_of_rows(form: Form) -> Indices:
    """For each row of a matrix cone, the variable that is all of it and in no other cone or in P, or NONE."""
    A = form.A
    kinds = form.cones.kinds
    uses = new_indices(A.width)
    for row in range(A.height):
        for entry in A.entries(row) if kinds[row] > INEQUALITY else range(0):
            uses[A.columns[entry]] += 1
    variables = filled_indices(A.height, NONE)
    for row in range(A.height):
        j = A.lone_column(row)
        if kinds[row] >= SEMIDEFINITE and j != NONE and uses[j] == 1 and not form.P.row_length(j):
            variables[row] = j
    return variables


@compiled
def _nodes(form: Form, cones: Spans, variables: Indices, as_variable: bool) -> SparseRows:
    """For each cone, the nodes of the dense matrix that it would leave: variables, or else rows."""
    neighbours = form.A.transposed() if as_variable else form.A
    nodes = RowBuilder(neighbours.width, cones.count, form.A.values.size + form.b.size)
    last_cones = filled_indices(neighbours.width, NONE)
    for cone in range(cones.count):
        for row in range(cones.starts[cone], cones.ends[cone]):
            if form.cones.kinds[row] < SEMIDEFINITE:
                break
            if as_variable and variables[row] == NONE:
                nodes.add(row, 1.0)
                continue
            for entry in neighbours.entries(variables[row] if as_variable else row):
                node = neighbours.columns[entry]
                if last_cones[node] != cone and not (as_variable and node == row):
                    last_cones[node] = cone
                    nodes.add(node, 1.0)
        nodes.end_row()
    return nodes.matrix()


@compiled
def _change_where_cheaper(
    is_written_so: Mask, way: bool, natural: SparseRows, other: SparseRows, is_variable: Mask
) -> None:
    """Among the cones that are written in this way. Those that share nodes are judged together."""
    wishes = new_mask(is_written_so.size)
    # 1 for a node of a cone that wishes to change, and more for one of a cone that does not.
    holders = new_indices(natural.width)
    cost = saved = 0
    for cone in range(wishes.size):
        if is_written_so[cone] == way:
            wishes[cone] = natural.row_length(cone) > max(_CHEAP_ORDER, _GAIN * other.row_length(cone))
            cost += wishes[cone] * other.row_length(cone)
            for entry in natural.entries(cone):
                holders[natural.columns[entry]] |= 1 if wishes[cone] else 2
    for held in holders:
        saved += held == 1
    for cone in range(wishes.size if _GAIN * cost < saved else 0):
        is_variable[cone] ^= wishes[cone]


class Layout(Step):
    # The old row of each new one. A lifted row is listed twice: for its equality, and then in its cone.
    rows: Indices
    lifted: Indices
    # The old variable of each new one, where those for the lifted rows follow the others.
    columns: Indices

    def __init__(self, before: Form, kinds: Indices, variables: Indices) -> None:
        """The `kinds` are those that the rows of the matrix cones will have, and zero for the others."""
        self.before = before
        m = before.b.size
        n = before.c.size
        order = stable_order(kinds, KINDS)
        is_lifted = new_mask(m)
        for row in range(m):
            is_lifted[row] = kinds[row] >= AS_VARIABLE and variables[row] == NONE
        self.lifted = lifted = places_of(is_lifted, True)
        for place in range(lifted.size):
            variables[lifted[place]] = n + place
        first_matrix_row = m - before.cones.matrix_rows
        self.rows = new_indices(m + lifted.size)
        self.rows[:first_matrix_row] = order[:first_matrix_row]
        self.rows[first_matrix_row : first_matrix_row + lifted.size] = lifted
        self.rows[first_matrix_row + lifted.size :] = order[first_matrix_row:]

        ranks = new_indices(n + lifted.size)
        for place in range(first_matrix_row, m):
            if kinds[order[place]] >= AS_VARIABLE:
                ranks[variables[order[place]]] = place + 1
        self.columns = stable_order(ranks, m + 1)
        self._restate(kinds, variables, first_matrix_row, ranks)

    def _restate(self, kinds: Indices, variables: Indices, first_equality: int, ranks: Indices) -> None:
        before = self.before
        n = before.c.size
        cones = before.cones.select(self.rows)
        b = gathered(before.b, self.rows)
        A = RowBuilder(self.columns.size, b.size, before.A.values.size + 2 * self.lifted.size)
        for place in range(b.size):
            row = self.rows[place]
            if first_equality <= place < first_equality + self.lifted.size:
                cones.set_cone(EQUALITY, place, place + 1, 0, 0)
                A.add_row(before.A, row, 1.0)
                A.add(variables[row], 1.0)
            elif variables[row] >= n:
                A.add(variables[row], -1.0)
                b[place] = 0.0
            else:
                A.add_row(before.A, row, 1.0)
            A.end_row()
            if place >= first_equality + self.lifted.size:
                cones.kinds[place] = kinds[row]
        cones.count_kinds()
        c = new_vector(self.columns.size)
        c[:n] = before.c
        others = 0
        for rank in ranks:
            others += rank == 0
        P = before.P.submatrix(self.columns[:others], self.columns[:others]).enlarged(c.size)
        by_columns = A.matrix().transposed().submatrix(self.columns, counting(b.size))
        self.form = before.restated(gathered(c, self.columns), by_columns.transposed(), b, P, cones)

    def forward(self, point: Point) -> Point:
        x = new_vector(self.columns.size)
        x[: point.x.size] = point.x
        x[point.x.size :] = gathered(point.s, self.lifted)
        point.x = gathered(x, self.columns)
        point.s = gathered(point.s, self.rows)
        point.z = gathered(point.z, self.rows)
        return point

    def forward_change(self, change: Point) -> Point:
        """A lifted row's b has moved to its equality, and its variable has no cost."""
        c = new_vector(self.columns.size)
        c[: change.x.size] = change.x
        change.x = gathered(c, self.columns)
        b = gathered(change.s, self.rows)
        scatter(new_vector(self.lifted.size), self.lifted, change.s)
        first_matrix_row = b.size - self.before.cones.matrix_rows
        b[first_matrix_row:] = gathered(change.s, self.rows[first_matrix_row:])
        change.s = b
        return change

    def back(self, point: Point) -> Point:
        whole = Point(self.columns.size, self.before.b.size)
        whole.tau = point.tau
        scatter(point.x, self.columns, whole.x)
        scatter(point.s, self.rows, whole.s)
        scatter(point.z, self.rows, whole.z)
        whole.x = whole.x[: self.before.c.size]
        return whole
