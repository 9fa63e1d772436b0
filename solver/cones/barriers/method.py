"""What a Batch does, for all barrier cones of a problem. The barrier is the balanced F of barrier.py."""

from typing import TYPE_CHECKING

import numpy as np

from ...compiling import Vector
from ...linalg.sparse import ranges
from ..batch import Neighbourhood, Pair
from .barrier import Barrier
from .block import Block
from .conjugate import find_conjugate
from .correction import second_order_term
from .hessians import Hessians
from .membership import own_hessians
from .scaling import Scaling
from .searches import rest_of, step_to_boundary
from .stack import Stack

if TYPE_CHECKING:
    from .batch import BarrierBatch

# One secant corrects the scaling in one direction only, so a cone keeps this much nearer to its own centre.
_NARROWER = 3.0
# The search for the conjugate point gives up where it sees this centrality.
_HOPELESS = 0.3


class BarrierMethod:
    def __init__(self, batch: "BarrierBatch", barriers: list[Barrier]) -> None:
        self._hessians = own_hessians(barriers[0]) if len(barriers) == 1 else Hessians(Stack(barriers))
        self._stack = stack = self._hessians.stack
        self._rows = ranges(batch.cones.starts, batch.cones.ends)
        self._is_dual = stack.is_dual.repeat(stack.dims)
        self.degree = stack.balanced_degrees.sum()

    def _sides(self, pair: Pair) -> tuple[Vector, Vector]:
        """p and q."""
        return self._swapped(pair.s[self._rows], pair.z[self._rows])

    def _swapped(self, first: Vector, second: Vector) -> tuple[Vector, Vector]:
        if self._stack.count == 1:
            return (second, first) if self._is_dual[0] else (first, second)
        return np.where(self._is_dual, second, first), np.where(self._is_dual, first, second)

    def _write_sides(self, p: Vector, q: Vector, pair: Pair) -> None:
        pair.s[self._rows], pair.z[self._rows] = self._swapped(p, q)

    def add_pattern(self, batch: "BarrierBatch") -> None:
        self._block = Block(self._hessians, self._rows, batch.hessian)

    def write_centre(self, point: Pair) -> None:
        """The user's point may have any length, so p and q get the same."""
        stack = self._stack
        shadow = np.concatenate([barrier.centre_shadow for barrier in stack.barriers])
        p = np.concatenate([barrier.centre for barrier in stack.barriers])
        p += stack.times(stack.shifts(shadow), stack.axis)
        excess = (stack.dots(p, p) / stack.dots(shadow, shadow)) ** 0.25
        self._write_sides(stack.times(1.0 / excess, p), stack.times(excess, shadow), point)

    def evaluate_point(
        self, batch: "BarrierBatch", point: Pair, neighbourhood: Neighbourhood, mu: float
    ) -> float:
        """A point plainly outside the neighbourhood counts as outside the cones, which spares Hessians."""
        stack = self._stack
        p, q = self._sides(point)
        self._mus = mus = stack.dots(p, q) / stack.balanced_degrees
        self._goal = goal = stack.times(1.0 / mus, q)
        shifts = stack.shifts(goal)
        if batch.clock.is_out() or not min(mus.min(), shifts.min()) > 0.0:
            return 0.0
        rest, shadow = np.empty((2, stack.dim))
        for barrier, rows in stack:
            if not (site := rest_of(barrier, p[rows], batch.is_exact)):
                return 0.0
            rest[rows], shadow[rows] = site
        self._shadow = shadow
        shift = stack.times(shifts, stack.axis)
        if batch.is_exact:
            return self._evaluate_near_path(batch, p, rest)
        bounds = np.maximum(neighbourhood.share_of_mu * mu, _NARROWER * neighbourhood.share_of_product * mus)

        def centrality(x: Vector) -> float:
            return float((mus * stack.balanced_degrees / stack.dots(shadow, x + shift) / bounds).min())

        def gives_up(x: Vector) -> bool:
            return centrality(x) < _HOPELESS or batch.clock.is_out()

        # The centrality is at its best if the conjugate point is a multiple of the rest.
        products = stack.dots(goal, rest)
        if not (products.min() > 0.0 and centrality(stack.times(stack.degrees / products, rest)) > 1.0):
            return 0.0
        if (decrements := find_conjugate(self._hessians, goal, rest, gives_up)) is None:
            return 0.0
        self._decrements = decrements
        self._conjugate = x = self._hessians.point
        self._conjugate_shadow = self._hessians.shadow
        self._write_sides(stack.times(1.0 / mus, x + shift), shadow, batch.shadows)
        return centrality(x)

    def _evaluate_near_path(self, batch: "BarrierBatch", p: Vector, rest: Vector) -> float:
        """The Hessian at p itself needs no search, and one Newton step gives the conjugate point."""
        self._hessians.factor_at(rest, self._shadow, range(self._stack.count))
        self._conjugate, self._conjugate_shadow = self._hessians.point, self._hessians.shadow
        step = self._hessians.solve(self._shadow - self._goal)
        self._write_sides(self._stack.times(1.0 / self._mus, p + step), self._shadow, batch.shadows)
        return np.inf

    def scale(self, point: Pair, is_exact: bool) -> None:
        hessians = self._hessians
        # The check of an answer may have used them since.
        if hessians.point is not self._conjugate:
            hessians.factor_at(self._conjugate, self._conjugate_shadow, range(self._stack.count))
        self._scaling = Scaling(hessians)
        if not is_exact:
            self._scaling.update(self._sides(point)[0], self._shadow, self._goal, self._decrements)
        self._block.write(self._scaling, self._mus)

    def write_centring_rhs(self, point: Pair, target: float, eta_share: float, out: Vector) -> None:
        """It is in the units of q.

        Applying W to a vector of the size of p would lose the small parts of q.
        """
        rhs = self._sides(point)[1] - target * self._shadow
        out[self._rows] = rhs + eta_share * self._eta if eta_share else rhs

    def write_correction(self, affine: Pair) -> None:
        stack = self._stack
        dp, dq = self._sides(affine)
        eta = second_order_term(self._scaling, dp, stack.times(-1.0 / self._mus, dq))
        self._eta = np.nan_to_num(stack.times(self._mus, self._scaling.times(eta)))

    def longest_step(self, point: Pair, direction: Pair, step: float) -> float:
        """Without a conjugate gradient, that of q is an estimate.

        It is exact where W maps the cone onto its dual.
        """
        stack = self._stack
        p, q = self._sides(point)
        dp, dq = self._sides(direction)
        for inner in (stack.axis, p):
            fall = (-stack.dots(inner, dq) / stack.dots(inner, q)).max()
            step = 1.0 / fall if step * fall > 1.0 else step
        image = self._scaling.solve(stack.times(1.0 / self._mus, dq))
        for barrier, rows in stack:
            step = step_to_boundary(barrier.is_interior, p[rows], dp[rows], step)
            if barrier.has_conjugate:
                step = step_to_boundary(barrier.is_in_dual, q[rows], dq[rows], step)
            else:
                step = step_to_boundary(barrier.is_interior, p[rows], image[rows], step)
        return step
