"""The interface between a kind of cone and the rest of the solver.

g is the gradient of a cone's primal barrier, g* and H* are the gradient and the Hessian of the dual one, and
nu is their degree. The central path is s = -mu g*(z).
"""

from abc import abstractmethod

from ..clock import Clock
from ..compiling import Compiled, Vector, inline, new_vector
from ..linalg.vectors import add_multiple
from .hessian import FactoredHessian
from .rows import INEQUALITY, ConeRows, Spans
from .symmetries import Symmetries

# The usual values of the fields of these names. The power is Mehrotra's, as in the paper.
_PATIENCE = 10
CENTRING_POWER = 3


class Pair(Compiled):
    """A primal and a dual vector, with an entry for every row of the problem."""

    s: Vector
    z: Vector

    def __init__(self, rows: int) -> None:
        self.s = new_vector(rows)
        self.z = new_vector(rows)


class Neighbourhood(Compiled):
    """In it, each nonsymmetric cone has nu / <g(s), g*(z)> above a share of mu and of its own s'z / nu."""

    share_of_mu: float
    share_of_product: float

    def __init__(self, share_of_mu: float, share_of_product: float) -> None:
        self.share_of_mu = share_of_mu
        self.share_of_product = share_of_product

    @inline
    def bound(self, mu: float, mean_product: float) -> float:
        of_mu = self.share_of_mu * mu
        of_product = self.share_of_product * mean_product
        return of_mu if of_mu > of_product else of_product


class Batch(Compiled):
    """All cones of one kind in a problem. Every vector argument spans the whole problem."""

    rows: ConeRows
    cones: Spans
    runs: Spans  # of adjacent cones
    degree: float
    # The paper's nonsymmetric cones have one. All others take a primal-dual scaling in every method.
    has_dual_scaling: bool
    # How many iterations without progress show that these cones will allow no more, and the power in
    # sigma = (1 - affine step)^power. A problem takes the least of each.
    patience: int
    centring_power: int

    # The ConeProduct sets the others. The barrier has this weight, so its central path is at weight * mu.
    weight: float
    shadows: Pair  # -g*(z) and -g(s)
    hessian: FactoredHessian
    # Where this batch's entries of L and of the u_k start.
    first_multiplier: int
    first_vector_entry: int
    # The second-order term of the central path, in ds + H dz = -s - sigma mu g*(z) - eta.
    eta: Vector

    def __init__(self, rows: ConeRows, kind: int) -> None:
        self.rows = rows
        self.runs = rows.runs_of(kind)
        self.cones = self.runs if kind == INEQUALITY else rows.cones_of(kind)
        self.patience = _PATIENCE
        self.centring_power = CENTRING_POWER

    def keep_to(self, clock: Clock) -> None:
        """For cones whose work on one step may take any time."""

    # The method of the paper.

    def add_pattern(self, hessian: FactoredHessian) -> None:
        """Say where L and the u_k are nonzero. By default H is diagonal."""

    @abstractmethod
    def write_centre(self, log_sizes: Vector, point: Pair) -> None:
        """Write a pair with s = -g*(z) over zeros.

        `log_sizes` holds what the hints of Symmetries have left.
        """

    @abstractmethod
    def evaluate_point(self, point: Pair, neighbourhood: Neighbourhood, mu: float) -> float:
        """Write the shadows, and return the centrality: 0 outside the cones, above 1 in the neighbourhood.

        That is the least nu / <g(s), g*(z)> over its bound. A symmetric cone needs no neighbourhood, and
        returns infinity inside. The methods below reuse this work, so they must get the same point.
        """

    def scale_by_dual(self, point: Pair, mu: float) -> None:
        """Write the factors of H = mu H*(z), and H z. Only for a cone that `has_dual_scaling`."""

    @abstractmethod
    def longest_step(self, point: Pair, direction: Pair, step: float) -> float:
        """The distance to the boundary along the direction, or `step` if that is less."""

    def write_centring_rhs(self, point: Pair, target: float, eta_share: float, out: Vector) -> None:
        """The d_s of equation (10) that leads to the central path at mu = `target`."""
        self._write_difference(point.s, target, self.shadows.s, eta_share, out)

    def _write_difference(
        self, vector: Vector, target: float, shadow: Vector, eta_share: float, out: Vector
    ) -> None:
        for run in range(self.runs.count):
            rows = self.runs.of(run)
            difference = out[rows]
            difference[:] = vector[rows]
            if target:
                add_multiple(difference, -target, shadow[rows])
            if eta_share:
                add_multiple(difference, eta_share, self.eta[rows])

    def _write_dual_scaling_times_z(self, mu: float) -> None:
        """H*(z) z = -g*(z), since the barrier is logarithmically homogeneous."""
        for run in range(self.runs.count):
            for row in range(self.runs.starts[run], self.runs.ends[run]):
                self.hessian.times_z[row] = mu * self.shadows.s[row]

    # What `auto` adds for the paper's cones, and what every method has for the others.

    @abstractmethod
    def scale_primal_dual(self, point: Pair) -> None:
        """Write the factors of a primal-dual H. `hessian.times_z` holds s. Change it where H z differs."""

    @abstractmethod
    def write_correction(self, point: Pair, affine: Pair) -> None:
        """Write eta for the affine direction."""

    def predict(self, point: Pair, affine: Pair, step: float) -> float:
        """`write_correction` and `longest_step` for the affine direction, which may share their work."""
        self.write_correction(point, affine)
        return self.longest_step(point, affine, step)

    def balance_barrier(self) -> None:
        """Change to a barrier whose curved term weighs as much as all others."""

    # For scaling the data, for warm starts and for derivatives.

    def add_symmetries(self, symmetries: Symmetries) -> None:
        """By default each row may be scaled by itself."""

    def write_uneven_sizes(self, log_sizes: Vector, out: Vector) -> None:
        """Given the size that each row would have alone, write what a further symmetry can remove of it."""

    def write_term_counts(self, out: Vector) -> None:
        """For a row that is bounded by a mean, write how many terms a cost on it stands for."""

    def scale_exactly(self, is_exact: bool) -> None:
        """For a derivative, H must be mu H*(z) on the central path. Closed forms always give that."""

    def complete_shadows(self, point: Pair) -> None:
        """Write any shadows that `evaluate_point` leaves out because the steps do not need them."""
