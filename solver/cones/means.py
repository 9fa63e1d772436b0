"""What the power-type cones share: a weighted geometric mean that bounds further rows.

The primal is (s, r) and the dual (u, w). With phi(u) = prod (u_i/alpha_i)^alpha_i, the dual barriers are

    f*(u, w) = k F(phi(u), w) - sum beta_i ln u_i

where F is the barrier of a symmetric cone, beta = 1 - alpha, and k = 1 in the paper. The gradient equation
splits into (p, r) = -k F'(phi, w) and s_i u_i = beta_i + alpha_i p phi. The conjugate gradient of Theorems 5
and 6 supplies the hidden multiplier p.
"""

from typing import NamedTuple

from ..compiling import Indices, Vector, compiled, inline, new_indices, new_vector
from ..compiling.scalars import exp, log, sqrt, square
from .batch import Batch, Pair
from .boundary import BoundarySearch, keep_all_positive
from .rows import POWER_MEAN, ConeRows
from .symmetries import Symmetries

# Summing in blocks of this length keeps the digits of a million equal terms.
_SUM_BLOCK = 1024
# Newton's method squares the error, so a change of this share leaves none that matters.
_ROOT_PRECISION = 1e-5
_ROUNDING = 1e-15
_MOST_NEWTON_STEPS = 60
# The share of its value on the central path that the margin of Definition 1 always keeps.
_KEPT_MARGIN = 0.1


class Root(NamedTuple):
    """x = 1/(p phi) at the conjugate point of s, with E(x) = prod (1 + x beta_i/alpha_i)^alpha_i."""

    x: float
    mean_over_p: float  # E(x), which is mean(s)/p
    slope: float  # E'(x)/E(x)


@inline
def beta_of(alpha: Vector, i: int) -> float:
    """A single weight would have beta = 0, which leaves Definition 1 singular."""
    return 1.0 - alpha[i] if alpha.size > 1 else 1.0


@compiled
def mean_at(alpha: Vector, u: Vector, du: Vector, step: float) -> float:
    """prod (u_i + step du_i)^alpha_i"""
    total = 0.0
    for start in range(0, alpha.size, _SUM_BLOCK):
        block = 0.0
        for i in range(start, min(start + _SUM_BLOCK, alpha.size)):
            block += alpha[i] * log(u[i] + step * du[i])
        total += block
    return exp(total)


@compiled
def conjugate_root(alpha: Vector, k: float, ratio: float, is_one_sided: bool) -> Root:
    """Theorems 5 and 6, by Newton's method inside a bracket. With ratio = r / mean(s), their equations are

    1 - 2kx = (ratio E(x))^2        and, for one side,        1 - 2kx = ratio E(x) (1 - kx)

    The paper calls the primal (p, r), and solves for the gradient's part g_r. For k = 1, 1/x = 2 + <r, g_r>.
    """
    # The start takes E as linear, which is exact for equal weights and near the boundary.
    slope = max(alpha.size - 1.0, 1.0)
    if is_one_sided:
        x = _least_positive_root(ratio * slope * k, ratio * (k - slope) - 2.0 * k, 1.0 - ratio)
    else:
        x = _least_positive_root(
            -square(ratio * slope), -2.0 * (k + ratio * ratio * slope), 1.0 - ratio * ratio
        )
    low = 0.0
    high = (1.0 if is_one_sided else 0.5) / k
    mean_over_p = 1.0
    for _ in range(_MOST_NEWTON_STEPS):
        logarithm = slope = 0.0
        for i in range(alpha.size):
            growth = 1.0 + x * beta_of(alpha, i) / alpha[i]
            logarithm += alpha[i] * log(growth)
            slope += beta_of(alpha, i) / growth
        mean_over_p = exp(logarithm)
        scaled = ratio * mean_over_p
        if is_one_sided:
            value = 1.0 - 2.0 * k * x - scaled * (1.0 - k * x)
            change = value / (2.0 * k + scaled * (slope * (1.0 - k * x) - k))
        else:
            value = 1.0 - 2.0 * k * x - scaled * scaled
            change = value / (2.0 * (k + scaled * scaled * slope))
        if abs(change) <= _ROOT_PRECISION * x:
            return Root(x + change, mean_over_p * (1.0 + slope * change), slope)
        if abs(value) <= _ROUNDING:
            break
        if value > 0.0:
            low = x
        else:
            high = x
        x = x + change if low < x + change < high else 0.5 * (low + high)
    return Root(x, mean_over_p, slope)


@inline
def _least_positive_root(quadratic: float, linear: float, constant: float) -> float:
    spread = sqrt(abs(linear * linear - 4.0 * quadratic * constant))
    return 2.0 * constant / (spread - linear) if linear < 0.0 else -(spread + linear) / (2.0 * quadratic)


@compiled
def relative_change(alpha: Vector, u: Vector, du: Vector) -> tuple[float, float]:
    """The first- and second-order terms of mean(u + du) / mean(u)."""
    first = variance = 0.0
    for i in range(alpha.size):
        first += alpha[i] * du[i] / u[i]
    for i in range(alpha.size):
        variance += alpha[i] * square(du[i] / u[i] - first)
    return first, -0.5 * variance


class MeanBatch(Batch):
    """The subclasses add the symmetric part."""

    # Whether the mean bounds r, and not ||r||.
    is_one_sided: bool
    # For each cone: its first row that is no factor of the mean, k, and prod alpha_i^-alpha_i.
    middles: Indices
    curved_weights: Vector
    dual_constants: Vector
    is_balanced: bool
    # For each cone at the point: phi(u), the hidden multiplier p, and the x and the slope of its Root.
    phis: Vector
    hidden_multipliers: Vector
    roots: Vector
    slopes: Vector
    search: BoundarySearch

    def __init__(self, rows: ConeRows, kind: int) -> None:
        Batch.__init__(self, rows, kind)
        count = self.cones.count
        self.has_dual_scaling = True
        self.is_one_sided = kind == POWER_MEAN
        self.middles = new_indices(count)
        self.curved_weights = new_vector(count)
        self.dual_constants = new_vector(count)
        self.phis = new_vector(count)
        self.hidden_multipliers = new_vector(count)
        self.roots = new_vector(count)
        self.slopes = new_vector(count)
        self.search = BoundarySearch()
        for cone in range(count):
            self.middles[cone] = _end_of_factors(rows, self.cones.starts[cone])
            alpha = self.alpha_of(cone)
            self.curved_weights[cone] = 1.0
            self.dual_constants[cone] = 1.0 / mean_at(alpha, alpha, alpha, 0.0)
            self.degree += self.degree_of(cone)

    @inline
    def mean_rows_of(self, cone: int) -> slice:
        return slice(self.cones.starts[cone], self.middles[cone])

    @inline
    def bounded_of(self, cone: int) -> slice:
        return slice(self.middles[cone], self.cones.ends[cone])

    @inline
    def alpha_of(self, cone: int) -> Vector:
        return self.rows.exponents[self.mean_rows_of(cone)]

    @inline
    def degree_of(self, cone: int) -> float:
        return max(self.alpha_of(cone).size - 1, 1) + 2.0 * self.curved_weights[cone]

    def write_centre(self, log_sizes: Vector, point: Pair) -> None:
        """The one with r = 0."""
        for cone in range(self.cones.count):
            alpha = self.alpha_of(cone)
            u = point.z[self.mean_rows_of(cone)]
            for i in range(alpha.size):
                u[i] = sqrt(beta_of(alpha, i) + 2.0 * self.curved_weights[cone] * alpha[i])
            point.s[self.mean_rows_of(cone)] = u
            if self.is_one_sided:
                point.z[self.middles[cone]] = -0.5 * self.dual_constants[cone] * mean_at(alpha, u, u, 0.0)

    def _evaluate_means(self, cone: int, point: Pair, bounded: float) -> bool:
        """Find phi, and the root for the primal's `bounded` value.

        Return whether s is inside and u positive.
        """
        alpha = self.alpha_of(cone)
        s = point.s[self.mean_rows_of(cone)]
        u = point.z[self.mean_rows_of(cone)]
        outside = 0
        for i in range(alpha.size):
            outside += not ((s[i] > 0.0) & (u[i] > 0.0))
        mean = mean_at(alpha, s, s, 0.0)
        if outside or not bounded < mean:
            return False
        self.phis[cone] = self.dual_constants[cone] * mean_at(alpha, u, u, 0.0)
        self._keep_root(
            cone, mean, conjugate_root(alpha, self.curved_weights[cone], bounded / mean, self.is_one_sided)
        )
        return True

    @inline
    def _keep_root(self, cone: int, mean: float, root: Root) -> None:
        self.hidden_multipliers[cone] = mean / root.mean_over_p
        self.roots[cone] = root.x
        self.slopes[cone] = root.slope

    def _write_mean_shadows(self, cone: int, point: Pair, dual_p_phi: float) -> tuple[float, float]:
        """Given p phi at -g*(z). Return the inner products of the shadows and of the point, in these rows."""
        rows = self.mean_rows_of(cone)
        alpha = self.alpha_of(cone)
        s = point.s[rows]
        u = point.z[rows]
        shadow_s = self.shadows.s[rows]
        shadow_u = self.shadows.z[rows]
        primal_p_phi = 1.0 / self.roots[cone]
        shadow_product = product = 0.0
        for i in range(alpha.size):
            of_dual = (beta_of(alpha, i) + alpha[i] * dual_p_phi) / u[i]
            of_primal = (beta_of(alpha, i) + alpha[i] * primal_p_phi) / s[i]
            shadow_product += of_dual * of_primal
            product += s[i] * u[i]
            shadow_s[i] = of_dual
            shadow_u[i] = of_primal
        return shadow_product, product

    def longest_step(self, point: Pair, direction: Pair, step: float) -> float:
        for cone in range(self.cones.count):
            step = self._longest_step_of(cone, True, point.z, direction.z, step)
            step = self._longest_step_of(cone, False, point.s, direction.s, step)
        return step

    def _longest_step_of(
        self, cone: int, is_dual: bool, vector: Vector, change: Vector, step: float
    ) -> float:
        rows = self.mean_rows_of(cone)
        step = keep_all_positive(vector[rows], change[rows], step)
        margin = self._margin_at(cone, is_dual, vector, change, step)
        if margin > 0.0:
            return step
        self.search.begin(self._margin_at(cone, is_dual, vector, change, 0.0), step, margin)
        while self.search.is_open():
            self.search.narrow(self._margin_at(cone, is_dual, vector, change, self.search.guess))
        return self.search.inner

    def _margin_at(self, cone: int, is_dual: bool, vector: Vector, change: Vector, step: float) -> float:
        rows = self.mean_rows_of(cone)
        mean = mean_at(self.alpha_of(cone), vector[rows], change[rows], step)
        mean *= self.dual_constants[cone] if is_dual else 1.0
        middle = self.middles[cone]
        if self.is_one_sided:
            return mean + (1.0 if is_dual else -1.0) * (vector[middle] + step * change[middle])
        squares = 0.0
        for row in range(middle, self.cones.ends[cone]):
            squares += square(vector[row] + step * change[row])
        return mean - sqrt(squares)

    # What `auto` adds.

    def balance_barrier(self) -> None:
        self.is_balanced = True
        self.degree = 0.0
        for cone in range(self.cones.count):
            self.curved_weights[cone] = max(0.5 * self.alpha_of(cone).size, 1.0)
            self.degree += self.degree_of(cone)

    def _scale_mean_rows(self, cone: int, u: Vector, size: float, plus: Vector, minus: Vector) -> None:
        """D = diag(s/u), plus = size alpha/u and minus = sqrt(p phi) alpha/u, where s is the wanted H z.

        Definition 1 needs minus'D^-1 minus < 1. Far from the central path, `minus` is shortened so that the
        least margin remains.
        """
        rows = self.mean_rows_of(cone)
        alpha = self.alpha_of(cone)
        image = self.hessian.times_z[rows]
        diagonal = self.hessian.diagonal[rows]
        p_phi = self.hidden_multipliers[cone] * self.phis[cone]
        least_margin = _KEPT_MARGIN * self.roots[cone] * self.slopes[cone]
        weighted_norm = 0.0  # (alpha/u)' D^-1 (alpha/u)
        for i in range(alpha.size):
            inverse = 1.0 / u[i]
            weighted_norm += alpha[i] * inverse * alpha[i] / image[i]
            diagonal[i] = image[i] * inverse
            minus[i] = alpha[i] * inverse
        allowed = min(p_phi, (1.0 - least_margin) / weighted_norm)
        root = sqrt(allowed)
        for i in range(alpha.size):
            gradient = minus[i]
            image[i] += (p_phi - allowed) * gradient
            plus[i] = size * gradient
            minus[i] = root * gradient

    @inline
    def _two_sided_multiplier_change(self, cone: int, mean_change: float, r_dr: float) -> float:
        """How p follows s, through the equation of its root."""
        p = self.hidden_multipliers[cone]
        k = self.curved_weights[cone]
        slope = self.slopes[cone]
        return (k * p * mean_change + slope * r_dr / p) / (k + slope * (1.0 - 2.0 * k * self.roots[cone]))

    def _correct_mean_rows(self, cone: int, point: Pair, affine: Pair, p_phi_term: float) -> None:
        """Given the second-order term of p phi."""
        for row in range(self.cones.starts[cone], self.middles[cone]):
            product_term = affine.s[row] * affine.z[row] + p_phi_term * self.rows.exponents[row]
            self.eta[row] = product_term / point.z[row]

    # For scaling the data.

    def add_symmetries(self, symmetries: Symmetries) -> None:
        for cone in range(self.cones.count):
            start = self.cones.starts[cone]
            symmetries.add_mean(self.rows.exponents, start, self.middles[cone], self.cones.ends[cone])

    def write_term_counts(self, out: Vector) -> None:
        """The paper's barrier crawls along the dual boundary, and gains nothing from a start near it."""
        for cone in range(self.cones.count if self.is_balanced else 0):
            out[self.bounded_of(cone)].fill(self.dual_constants[cone])


@compiled
def _end_of_factors(rows: ConeRows, start: int) -> int:
    end = start
    while rows.is_signed[end]:
        end += 1
    return end
