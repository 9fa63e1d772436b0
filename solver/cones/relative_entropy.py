"""The relative entropy cone, p >= sum r_i ln(r_i/q_i): d terms of entropy_terms.py that share p.

Its dual barrier is -sum ln(w_i - u ln(u/v_i) + u) - d ln u - sum ln v_i: equation (20), with the logarithm
that the paper leaves out.

The conjugate gradient of Theorem 7 splits p into shares p_i, and each (p_i, q_i, r_i) is inside an
exponential cone. Every term is scaled as one, and their sum has the pattern of Theorem 4.
"""

from typing import NamedTuple

from ..compiling import Vector, compiled, inline, new_vector
from ..compiling.scalars import bits_of, from_bits, log, sqrt, square
from ..inputs import whole_number
from . import entropy_terms as terms
from .base import Cone, Layout
from .batch import Batch, Neighbourhood, Pair
from .boundary import BoundarySearch, keep_all_positive
from .entropy_terms import Dual, Primal
from .hessian import FactoredHessian
from .rows import RELATIVE_ENTROPY, ConeRows
from .symmetries import Symmetries

# Halley's method cubes the error, so a change of this share leaves none that matters.
_ROOT_PRECISION = 1e-3
_ROUNDING = 1e-15
_MOST_HALLEY_STEPS = 30
# At the centre u/v lies between these for every d. The counts of steps reach the last digit.
_LEAST_CENTRAL_RATIO = 0.5
_MOST_CENTRAL_RATIO = 3.0
_BISECTIONS = 55
_FIXED_POINT_STEPS = 40


class RelativeEntropy(Cone):
    """(p, q, r) with p >= sum r_i ln(r_i/q_i), in 1 + 2d rows."""

    def __init__(self, d: int) -> None:
        self.d = whole_number("RelativeEntropy: d", d, 1)
        self.dim = 1 + 2 * self.d

    def layout(self) -> Layout:
        return RELATIVE_ENTROPY, 1, self.dim, 1, self.dim


class Parts(NamedTuple):
    """(p, q, r) or (u, v, w)"""

    head: float
    second: Vector
    third: Vector


@inline
def _parts(entries: Vector) -> Parts:
    middle = (entries.size + 1) // 2
    return Parts(entries[0], entries[1:middle], entries[middle:])


@inline
def _dual_term(z: Parts, i: int) -> Dual:
    return Dual(z.head, z.second[i], z.third[i])


@compiled
def _margin_at(s: Vector, ds: Vector, step: float) -> float:
    p, q, r = _parts(s)
    dp, dq, dr = _parts(ds)
    entropy = 0.0
    for i in range(q.size):
        mass = r[i] + step * dr[i]
        entropy += mass * log(mass / (q[i] + step * dq[i]))
    return p + step * dp - entropy


@compiled
def _conjugate_root(r: Vector, margin: float) -> float:
    """The root of d x + sum r_i ln(1 + x/r_i) = margin (Theorem 7), kept inside its known bounds."""
    d = r.size
    root = least = 0.5 * margin / d
    for _ in range(_MOST_HALLEY_STEPS):
        value = d * root - margin
        slope = 1.0 * d
        curvature = mass = 0.0
        for i in range(d):
            inverse = 1.0 / (r[i] + root)
            share = r[i] * inverse
            value -= r[i] * log(share)
            slope += share
            curvature -= share * inverse
            mass += r[i]
        change = terms.halley_step(value, slope, curvature)
        root = min(max(root + change, least), 2.0 * least)
        if abs(change) <= _ROOT_PRECISION * root + _ROUNDING * mass / d:
            break
    return root


@compiled
def _centre(d: int) -> Dual:
    """The root of z = -g*(z), which by symmetry has three unknowns. It is found by bisection on u/v."""
    low = _LEAST_CENTRAL_RATIO
    high = _MOST_CENTRAL_RATIO
    v = w = ratio = 0.5
    for _ in range(_BISECTIONS):
        ratio = 0.5 * (low + high)
        tau = log(ratio)
        for _ in range(_FIXED_POINT_STEPS):
            # v^2 = u w + 1 and w gamma = 1, each solved for its own unknown
            v = 0.5 * (ratio * w + sqrt(square(ratio * w) + 4.0))
            rest = ratio * v * (1.0 - tau)
            change = 0.25 * (sqrt(rest * rest + 4.0) - rest) - 0.5 * w
            w += change
            if abs(change) < _ROUNDING:
                break
        if ratio * v > d * (1.0 / (ratio * v) - tau * w):
            high = ratio
        else:
            low = ratio
    return Dual(ratio * v, v, w)


class RelativeEntropyBatch(Batch):
    # Laid out like a point: each cone's root, then its terms' tau and their level.
    logarithms: Vector
    search: BoundarySearch

    def __init__(self, rows: ConeRows, kind: int) -> None:
        Batch.__init__(self, rows, kind)
        self.degree = 3 * (rows.counts[kind] - self.cones.count) // 2
        self.has_dual_scaling = True
        self.logarithms = new_vector(rows.size)
        self.search = BoundarySearch()

    def add_pattern(self, hessian: FactoredHessian) -> None:
        for cone in range(self.cones.count):
            start = self.cones.starts[cone]
            d = self.cones.length(cone) // 2
            for v in range(start + 1, start + 1 + d):
                hessian.add_multiplier(v, v + d)
            for row in range(start + 1, start + 1 + 2 * d):
                hessian.add_multiplier(start, row)

    def write_centre(self, log_sizes: Vector, point: Pair) -> None:
        d = 0
        centre = Dual(0.0, 0.0, 0.0)
        for cone in range(self.cones.count):
            start = self.cones.starts[cone]
            if self.cones.length(cone) // 2 != d:
                d = self.cones.length(cone) // 2
                centre = _centre(d)
            shadow = terms.shadow_of_dual(centre, log(centre.u / centre.v))
            point.z[start] = centre.u
            for row in range(start + 1, start + 1 + d):
                s, z = terms.with_larger_q(shadow, centre, log_sizes[row])
                point.s[start] += s.p
                point.s[row] = s.q
                point.s[row + d] = s.r
                point.z[row] = z.v
                point.z[row + d] = z.w

    def evaluate_point(self, point: Pair, neighbourhood: Neighbourhood, mu: float) -> float:
        """Each term has to be in the neighbourhood, or one in thousands could collapse."""
        worst = 0.0
        for cone in range(self.cones.count):
            rows = self.cones.of(cone)
            if not self._take_logarithms(point.s[rows], point.z[rows], self.logarithms[rows]):
                return 0.0
            p, q, r = _parts(point.s[rows])
            z = _parts(point.z[rows])
            root, taus, levels = _parts(self.logarithms[rows])
            _, shadow_q, shadow_r = _parts(self.shadows.s[rows])
            _, shadow_v, shadow_w = _parts(self.shadows.z[rows])
            shadow_p = 0.0
            product = p * z.head
            worst_bits = 0
            for i in range(q.size):
                term = _dual_term(z, i)
                of_dual = terms.shadow_of_dual(term, taus[i])
                of_primal = terms.shadow_of_primal(q[i], r[i], root, levels[i])
                product += q[i] * term.v + r[i] * term.w
                shadow_p += of_dual.p
                shadow_q[i] = of_dual.q
                shadow_r[i] = of_dual.r
                shadow_v[i] = of_primal.v
                shadow_w[i] = of_primal.w
                worst_bits = max(worst_bits, bits_of(abs(terms.product(of_dual, of_primal))))
            self.shadows.s[rows.start] = shadow_p
            self.shadows.z[rows.start] = 1.0 / root
            # The terms share one margin, so none can be central for an s'z of its own.
            inverse_centrality = from_bits(worst_bits) * neighbourhood.bound(mu, product / (3.0 * q.size))
            worst = worst if inverse_centrality <= worst else inverse_centrality
        return 3.0 / worst

    def _take_logarithms(self, s: Vector, z: Vector, logarithms: Vector) -> bool:
        """Of one cone. Return whether the pair is inside it."""
        _, q, r = _parts(s)
        dual = _parts(z)
        _, taus, levels = _parts(logarithms)
        outside = 0
        for i in range(q.size):
            term = _dual_term(dual, i)
            tau = log(term.u / term.v)
            outside += not ((q[i] > 0.0) & (r[i] > 0.0) & (term.v > 0.0) & (terms.gamma_of(term, tau) > 0.0))
            taus[i] = tau
        margin = _margin_at(s, s, 0.0)
        if outside or not (dual.head > 0.0 and margin > 0.0):
            return False
        logarithms[0] = root = _conjugate_root(r, margin)
        for i in range(q.size):
            levels[i] = log((r[i] + root) / q[i])
        return True

    def scale_by_dual(self, point: Pair, mu: float) -> None:
        """Theorem 4, term by term. See `terms.theorem_4_factors`."""
        self._write_dual_scaling_times_z(mu)
        self._scale(point, True, mu)

    def _scale(self, point: Pair, is_dual_scaling: bool, mu: float) -> None:
        """Each term maps its z to mu times its shadow in dual scaling, and otherwise to its share of s."""
        multipliers = self.hessian.multipliers[self.first_multiplier :]
        for cone in range(self.cones.count):
            rows = self.cones.of(cone)
            _, q, r = _parts(point.s[rows])
            z = _parts(point.z[rows])
            root, taus, levels = _parts(self.logarithms[rows])
            _, v_pivots, w_pivots = _parts(self.hessian.diagonal[rows])
            d = q.size
            u_pivot = 0.0
            for i in range(d):
                if is_dual_scaling:
                    factors = terms.theorem_4_factors(_dual_term(z, i), taus[i], mu)
                else:
                    share = Primal(root + r[i] * levels[i], q[i], r[i])
                    factors = terms.scaling_factors(share, _dual_term(z, i), taus[i])
                w_pivots[i] = factors.of_w
                v_pivots[i] = factors.of_v
                u_pivot += factors.of_u
                multipliers[i] = factors.v_from_w
                multipliers[d + i] = factors.u_from_v
                multipliers[2 * d + i] = factors.u_from_w
            self.hessian.diagonal[rows.start] = u_pivot
            multipliers = multipliers[3 * d :]

    def longest_step(self, point: Pair, direction: Pair, step: float) -> float:
        search = self.search
        for cone in range(self.cones.count):
            rows = self.cones.of(cone)
            step = self._longest_dual_step(_parts(point.z[rows]), _parts(direction.z[rows]), step)
            s = point.s[rows]
            ds = direction.s[rows]
            step = keep_all_positive(s[1:], ds[1:], step)
            margin = _margin_at(s, ds, step)
            if not margin > 0.0:
                search.begin(_margin_at(s, ds, 0.0), step, margin)
                while search.is_open():
                    search.narrow(_margin_at(s, ds, search.guess))
                step = search.inner
        return step

    def _longest_dual_step(self, z: Parts, dz: Parts, step: float) -> float:
        for first in range(0, z.second.size, terms.BLOCK):
            end = min(first + terms.BLOCK, z.second.size)
            outside = 0
            for i in range(first, end):
                term = terms.as_primal(_dual_term(z, i))
                outside += not terms.ends_inside(term, terms.as_primal(_dual_term(dz, i)), step)
            for i in range(first, end if outside else first):
                term = terms.as_primal(_dual_term(z, i))
                step = terms.longest_step(term, terms.as_primal(_dual_term(dz, i)), step, self.search)
        return step

    # What `auto` adds.

    def scale_primal_dual(self, point: Pair) -> None:
        self._scale(point, False, 0.0)

    def write_correction(self, point: Pair, affine: Pair) -> None:
        for cone in range(self.cones.count):
            rows = self.cones.of(cone)
            r = _parts(point.s[rows]).third
            z = _parts(point.z[rows])
            dp, dq, dr = _parts(affine.s[rows])
            dz = _parts(affine.z[rows])
            taus = _parts(self.logarithms[rows]).second
            _, eta_q, eta_r = _parts(self.eta[rows])
            eta_p = dp * dz.head / z.head
            for i in range(r.size):
                eta = terms.second_order_term(
                    _dual_term(z, i), taus[i], r[i], _dual_term(dz, i), dq[i], dr[i]
                )
                eta_p += eta.p
                eta_q[i] = eta.q
                eta_r[i] = eta.r
            self.eta[rows.start] = eta_p

    # For scaling the data.

    def add_symmetries(self, symmetries: Symmetries) -> None:
        for cone in range(self.cones.count):
            start = self.cones.starts[cone]
            d = self.cones.length(cone) // 2
            for row in range(start + 1, start + 1 + d):
                symmetries.leaders[row + d] = start
                symmetries.add_hint(row, row + d)
