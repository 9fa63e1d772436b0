"""The Newton system (10): the KKT matrix, bordered by one row and one column for tau.

The paper eliminates tau by the two solves of (11). So does this, but with theta = dtau/tau as the unknown:
a direction is theta times the current point, plus a rest with no tau component. The column and the row of
theta then hold residuals and complementarity in place of (c, b). So they shrink with mu, and the pivot of
tau is not a difference of large numbers. P changes nothing in them. With the dual and primal residuals r_x
and r_z, the system is

    [ P      A'               r_x               ] [ rest of dx ]
    [ A      -H               r_z - s - Hz      ] [ rest of dz ]
    [ r_x'   (s - Hz - r_z)'  -tau kappa - z'Hz ] [ theta      ]
"""

from ..compiling import Vector, new_vector
from ..linalg.quasidefinite import Factorization
from ..linalg.refinement import LinearSystem
from ..linalg.sparse import SparseRows
from ..linalg.vectors import add_multiple, dot, scatter, write_multiple
from .embedding import Point, Residuals, RightHandSide
from .matrix import KKTMatrix

# Beyond this kappa / tau, the point is nearly a ray and the plain column (c, b) is the better conditioned.
_TOWARDS_A_RAY = 10.0
# A direction is accurate if its error is this share of the residuals that it is meant to remove.
_ACCURATE = 1e-3
_IMMOVABLE = 1e100


class BorderedSystem(LinearSystem):
    """Its vectors are those of the KKT matrix with one more entry, for theta."""

    matrix: KKTMatrix
    factorization: Factorization
    accuracy_goal: float
    point: Point
    residuals: Residuals
    # Whether theta multiplies the whole point, or only its tau.
    follows_point: bool
    column: Vector
    row: Vector
    corner: float
    # The row as it applies to what the factorization returns, and the column solved by it.
    solving_row: Vector
    solved_column: Vector
    # That of theta, or zero until the first solve with new factors.
    pivot: float
    rhs: Vector
    solution: Vector

    def __init__(self, matrix: KKTMatrix, factorization: Factorization) -> None:
        self.matrix = matrix
        self.factorization = factorization
        self.accuracy_goal = _ACCURATE
        self.column = new_vector(matrix.size)
        self.row = self.solving_row = new_vector(matrix.size)
        self.solved_column = new_vector(matrix.size)
        self.rhs = new_vector(matrix.size + 1)
        self.solution = new_vector(matrix.size + 1)

    def load(self, A: SparseRows, P: SparseRows) -> None:
        """Take new values on the same patterns."""
        self.matrix.load(A, P)

    def set_point(self, point: Point, residuals: Residuals) -> None:
        """The cones have been scaled there."""
        self.point = point
        self.residuals = residuals
        self.matrix.update()
        self.follows_point = point.kappa <= _TOWARDS_A_RAY * point.tau
        n = point.x.size
        column = self.column[n : n + point.s.size]
        row = self.row[n : n + point.s.size]
        self.corner = -point.tau * point.kappa
        if self.follows_point:
            times_z = self.matrix.hessian.times_z
            primal = residuals.primal.values
            self.column[:n] = self.row[:n] = residuals.dual.values
            for i in range(row.size):
                column[i] = primal[i] - point.s[i] - times_z[i]
                row[i] = point.s[i] - times_z[i] - primal[i]
            self.corner -= dot(point.z, times_z)
        else:
            write_multiple(self.column[:n], point.tau, residuals.c)
            write_multiple(column, -point.tau, residuals.b)
            self.row[:n] = self.column[:n]
            add_multiple(self.row[:n], 2.0, residuals.Px.values)
            write_multiple(row, point.tau, residuals.b)
            self.corner -= residuals.xPx
        step_rows = self.matrix.hessian.block.step_rows
        for step in range(step_rows.size):
            i = step_rows[step]
            column[i] = residuals.primal.values[i] if self.follows_point else column[i]
            self.column[n + row.size + step] = 2.0 * self.follows_point * point.z[i]
        self.matrix.hessian.solve_lower(column)
        self.matrix.hessian.solve_lower(row)

    def hold_tau(self) -> None:
        """Until the next point, directions leave tau as it is."""
        self.corner = -_IMMOVABLE
        self.pivot = self.corner if self.pivot else 0.0

    def factor(self, regularization: Vector, static_share: float) -> None:
        self.factorization.factor(regularization, static_share)
        self.pivot = 0.0

    def set_rhs(self, rhs: RightHandSide) -> None:
        self._write_rhs(rhs.residual_share, rhs.d_s, rhs.d_kappa)

    def _write_rhs(self, share: float, d_s: Vector, d_kappa: float) -> None:
        point = self.point
        residuals = self.residuals
        n = point.x.size
        write_multiple(self.rhs[:n], -share, residuals.dual.values)
        for i in range(d_s.size):
            self.rhs[n + i] = d_s[i] - share * residuals.primal.values[i]
        self.matrix.hessian.solve_lower(self.rhs[n:])
        if self.follows_point:
            self.rhs[self.row.size] = d_kappa - share * residuals.complementarity + dot(point.z, d_s)
        else:
            self.rhs[self.row.size] = d_kappa - share * point.tau * residuals.gap
        step_rows = self.matrix.hessian.block.step_rows
        for step in range(step_rows.size):
            i = step_rows[step]
            self.rhs[n + i] = -share * residuals.primal.values[i]
            self.rhs[n + d_s.size + step] = -d_s[i]
            self.rhs[self.row.size] += self.follows_point * (point.s[i] - point.z[i]) * d_s[i]

    def solve(self) -> None:
        """The first solve with new factors takes theta's column along."""
        if self.pivot:
            self.factorization.solve(self.rhs, self.solution)
        else:
            self.factorization.solve_pair(self.rhs, self.solution, self.column, self.solved_column)
            pivot = self.corner - dot(self.solving_row, self.solved_column)
            self.pivot = pivot if pivot else self.corner
        self._add_border(self.rhs, self.solution)

    def _add_border(self, rhs: Vector, solution: Vector) -> None:
        last = self.row.size
        solution[last] = theta = (rhs[last] - dot(self.solving_row, solution)) / self.pivot
        add_multiple(solution[:last], -theta, self.solved_column)

    def complete(self, solution: Vector) -> None:
        """Form any part of a solution that the factorization leaves out."""

    def solve_roughly(self, rhs: Vector, out: Vector) -> None:
        self.matrix.hessian.solve_lower(rhs[self.matrix.n :])
        self.factorization.solve(rhs, out)
        self._add_border(rhs, out)
        self.complete(out)

    def solve_without_tau(self, of_dual: Vector, of_primal: Vector, out: Point) -> None:
        """P dx + A'dz = of_dual and A dx + ds = of_primal, with ds = -H dz and the last factors."""
        n = of_dual.size
        self.rhs.fill(0.0)
        self.rhs[:n] = of_dual
        self.rhs[n : n + of_primal.size] = of_primal
        self.matrix.hessian.solve_lower(self.rhs[n:])
        self.factorization.solve(self.rhs, self.solution)
        self.complete(self.solution)
        out.x[:] = self.solution[:n]
        self.matrix.hessian.recover(self.solution[n:], out.z, out.s)
        write_multiple(out.s, -1.0, out.s)
        step_rows = self.matrix.hessian.block.step_rows
        scatter(self.solution[n + of_primal.size :][: step_rows.size], step_rows, out.s)

    def write_residual(self, rhs: Vector, solution: Vector, out: Vector) -> None:
        """In the rows of the problem, where its size counts: L can have huge entries."""
        matrix = self.matrix
        last = self.row.size
        theta = solution[last]
        for i in range(last):
            out[i] = rhs[i] - matrix.diagonal[i] * solution[i] - theta * self.column[i]
        out[last] = rhs[last] - self.corner * theta - dot(self.row, solution)
        matrix.subtract_off_diagonal_product(solution, out)
        matrix.hessian.multiply_lower(out[matrix.n :])

    def write_direction(self, rhs: RightHandSide, out: Point) -> None:
        point = self.point
        hessian = self.matrix.hessian
        theta = self.solution[self.row.size]
        out.tau = theta * point.tau
        out.kappa = -rhs.d_kappa / point.tau - theta * point.kappa
        multiple = theta if self.follows_point else 0.0
        for j in range(out.x.size):
            out.x[j] = self.solution[j] + multiple * point.x[j]
        hessian.recover(self.solution[out.x.size :], out.z, out.s)
        add_multiple(out.z, multiple, point.z)
        for i in range(out.s.size):
            out.s[i] = -rhs.d_s[i] - multiple * hessian.times_z[i] - out.s[i]
        for step in range(hessian.block.step_rows.size):
            i = hessian.block.step_rows[step]
            out.s[i] = self.solution[out.x.size + out.s.size + step] + multiple * point.s[i]
