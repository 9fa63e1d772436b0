"""The power mean cone. Its symmetric part is the pair of signs phi(u) + w >= 0 and -w >= 0."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..compiling.jit import Indices, PackedTable, Table, Vector, inline, kernel
from ..data.checks import weights
from ..iteration.strategy import Strategy
from . import means
from .base import Cone, Pattern, ranges
from .lorentz import inner
from .means import LIFT, MULTIPLIER, PHI, ROOT, SLOPE, WEIGHT


@inline
def _sign_multiplier(state: Vector, r: float) -> float:
    """p - r, the multiplier of -w >= 0, without cancellation near the boundary."""
    share = state[WEIGHT] * state[ROOT]
    return state[MULTIPLIER] - r if r < 0.0 else state[MULTIPLIER] * share / (1.0 - share)


@kernel
def _locate(
    cones: means.Means, s: Vector, z: Vector, shadow_s: Vector, shadow_z: Vector, floor: float, share: float
) -> float:
    layout, alphas, betas, states = cones
    least = math.inf
    for k in range(layout.shape[0]):
        head, _, own = means.parts(layout, k)
        alpha, beta, state, u, last = alphas[own], betas[own], states[k], z[head], head.stop
        weight, w, r = state[WEIGHT], z[last], s[last]
        phi, mean = state[LIFT] * means.mean_at(alpha, u, u, 0.0), means.mean_at(alpha, s[head], u, 0.0)
        if not (means.all_positive(s[head], u) and 0.0 < -w < phi and r < mean):
            return 0.0
        root, excess, slope = means.conjugate_root(alpha, beta, weight, r / mean, True)
        state[PHI], state[ROOT], state[MULTIPLIER], state[SLOPE] = phi, root, mean / excess, slope
        product = means.write_shadows(
            alpha, beta, s[head], u, weight * phi / (phi + w), 1.0 / root, shadow_s[head], shadow_z[head]
        )
        shadow_s[last], shadow_z[last] = weight / (phi + w) + weight / w, -weight / _sign_multiplier(state, r)
        degree, product = max(u.size - 1, 1) + 2.0 * weight, product + shadow_s[last] * shadow_z[last]
        least = min(least, degree / abs(product) / max(floor, share * (inner(s[head], u) + r * w) / degree))
    return least


@kernel
def _scale(
    layout: PackedTable,
    alphas: Vector,
    states: Table,
    z: Vector,
    dual_mu: float,
    hz: Vector,
    diagonal: Vector,
    vectors: Vector,
) -> None:
    """H = D + pp' - qq': Theorem 3, less its r, which only cancels the 1 in theta."""
    count = layout.shape[0]
    for k in range(count):
        head, _, own = means.parts(layout, k)
        state, last = states[k], head.stop
        phi, p, w = state[PHI], state[MULTIPLIER], z[last]
        sign_multiplier, slack = (
            _sign_multiplier(state, hz[last]),
            means.KEPT_SLACK * state[ROOT] * state[SLOPE],
        )
        if dual_mu > 0.0:
            p, sign_multiplier, slack = dual_mu * state[WEIGHT] / (phi + w), -dual_mu * state[WEIGHT] / w, 0.0
        size = math.sqrt(p / (phi + w))
        plus, minus = vectors[own.start + k :], vectors[alphas.size + count + own.start :]
        means.scale_weighted_rows(
            alphas[own], z[head], p * phi, slack, size * phi, hz[head], diagonal[head], plus, minus
        )
        plus[last - head.start], diagonal[last] = size, -sign_multiplier / w


@kernel
def _correct(
    layout: PackedTable,
    alphas: Vector,
    states: Table,
    s: Vector,
    z: Vector,
    ds: Vector,
    dz: Vector,
    eta: Vector,
) -> None:
    for k in range(layout.shape[0]):
        head, _, own = means.parts(layout, k)
        alpha, state, last = alphas[own], states[k], head.stop
        phi, p, share = state[PHI], state[MULTIPLIER], state[WEIGHT] * state[ROOT]
        first, second = means.relative_change(alpha, z[head], dz[head])
        # The hidden multiplier follows s through the equation of its root.
        lever = state[SLOPE] / (state[WEIGHT] * (2.0 * p - s[last]))
        pull = means.relative_change(alpha, s[head], ds[head])[0] + lever * (1.0 - share) * ds[last]
        dp = p * pull / (1.0 + lever * p * (1.0 - 2.0 * share))
        extra = (dp * (phi * first + dz[last]) + p * phi * second) / (phi + z[last])
        eta[last] = extra - (dp - ds[last]) * dz[last] / z[last]
        means.correct_weighted_rows(
            alpha, z[head], ds[head], dz[head], phi * (extra - dp * first - p * second), eta[head]
        )


class PowerMeanBatch(means.MeanBatch):
    side = 1.0

    def __init__(
        self, cones: Sequence["PowerMean"], starts: Indices, ends: Indices, strategy: Strategy
    ) -> None:
        super().__init__(cones, starts, ends, strategy)
        firsts, lasts = np.concatenate((starts, starts)), np.concatenate((ends, self.middles))
        self.pattern = Pattern(
            signs=np.array((1, -1)).repeat(starts.size), lengths=lasts - firsts, rows=ranges(firsts, lasts)
        )

    def stranded(self, vector: Vector, dual: bool) -> Indices:
        rows = super().stranded(vector, dual)
        return rows if dual else rows[vector[rows] > 0.0]

    def initialize(self, s: Vector, z: Vector, tilts: Vector) -> None:
        """The central pair with r = 0, where w = -phi/2."""
        super().initialize(s, z, tilts)
        logs = self.alpha * np.log(z[ranges(self.starts, self.middles)])
        z[self.middles] = -0.5 * self.state[:, LIFT] * np.exp(np.add.reduceat(logs, self.layout[:, 3]))

    def locate(self, s: Vector, z: Vector, floor: float, share: float) -> float:
        return _locate(self.record, s, z, self.out.shadow_s, self.out.shadow_z, floor, share)

    def scale(self, s: Vector, z: Vector, dual_mu: float) -> None:
        _scale(
            self.layout, self.alpha, self.state, z, dual_mu, self.out.hz, self.out.diagonal, self.out.vectors
        )

    def correct(self, s: Vector, z: Vector, ds: Vector, dz: Vector, eta: Vector) -> None:
        _correct(self.layout, self.alpha, self.state, s, z, ds, dz, eta)


class PowerMean(Cone):
    """(u, w) with u >= 0 and prod u_i^alpha_i >= w.

    The dual barrier is -ln(prod (u_i/alpha_i)^alpha_i + w) - sum (1 - alpha_i) ln u_i - ln(-w):
    equation (19), up to a constant.
    """

    batch = PowerMeanBatch

    def __init__(self, alpha: ArrayLike) -> None:
        self.alpha = weights("PowerMean", alpha)
        self.dim = self.alpha.size + 1
