"""Rewriting a problem for a solver that lacks some of its cones, and mapping the answer back."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...solver import (
    BarrierCone,
    Cone,
    Dual,
    Exponential,
    GeneralizedPower,
    LogDet,
    Nonnegative,
    Power,
    PowerMean,
    Problem,
    QuantumEntropy,
    QuantumRelativeEntropy,
    RelativeEntropy,
    SecondOrder,
    Semidefinite,
    Zero,
)
from .dual_cones import built_in_dual
from .kinds import kind_of, name_of, without_dual
from .logarithms import SumOfLogarithms, maximized_mean
from .norms import NormCones, norm_balls
from .pinching import PinchedCones, PinchedEntropy
from .quadratic import QuadraticAsCone
from .rewrite import Rewrite, block_diagonal
from .spectral import majorized_eigenvalues, triangular_factor
from .user_cones import has_own_rewrite, own_rewrite

THREE_D_CONES = frozenset({Zero, Nonnegative, SecondOrder, Exponential, Power})
ALL_CONES = THREE_D_CONES | {
    GeneralizedPower,
    PowerMean,
    RelativeEntropy,
    Semidefinite,
    LogDet,
    QuantumEntropy,
    QuantumRelativeEntropy,
    BarrierCone,
}


class UnsupportedCone(ValueError):
    """The problem has a cone that cannot be written with the solver's cones."""


def _keep(cone: Cone, replacement: Cone | None = None) -> Rewrite:
    rows = np.arange(cone.dim)
    return Rewrite([replacement or cone], [(rows, rows, 1.0)], [(rows, rows, 1.0)])


def _power_mean(cone: PowerMean) -> Rewrite:
    """mean(u) >= |t| and t >= w"""
    n = cone.alpha.size
    u = np.arange(cone.alpha.size)
    M = [(u, u, 1.0), (n + 1, n, -1.0)]
    S = [(u, u, 1.0), (n, n, 1.0), (n, n + 1, -1.0)]
    return Rewrite([GeneralizedPower(cone.alpha), Nonnegative(1)], M, S, [([n, n + 1], 0, 1.0)], 1)


def _power_chain(cone: GeneralizedPower) -> Rewrite:
    """The chain (43). Link i holds the mean so far, the next u and the next mean."""
    links = cone.alpha.size - 1
    wide = cone.norm_dim > 1
    if links == 0:
        return _keep(cone, SecondOrder(cone.dim))
    sums = np.cumsum(cone.alpha)
    cones: list[Cone] = [Power(np.clip(sums[:-1] / sums[1:], 1e-300, 1.0 - 2.0**-53))]
    firsts = 3 * np.arange(links)
    new = np.arange(links - 1 + wide)
    w_rows = 3 * links + 1 + np.arange(cone.norm_dim) if wide else [3 * links - 1]
    rows = np.r_[0, firsts + 1, w_rows]
    original_rows = np.arange(cone.dim)
    if wide:
        cones.append(SecondOrder(1 + cone.norm_dim))
    N = [(3 * new + 2, new, 1.0), (3 * new + 3, new, 1.0)]
    return Rewrite(cones, [(rows, original_rows, 1.0)], [(original_rows, rows, 1.0)], N, new.size)


def _exponential_terms(cone: RelativeEntropy) -> Rewrite:
    """Problem (45): t_i <= -w_i ln(w_i/v_i) and u + sum t_i >= 0."""
    d = cone.d
    i = np.arange(cone.d)
    rows = np.r_[3 * d, 3 * i + 2, 3 * i + 1]
    original_rows = np.arange(cone.dim)
    S = [(original_rows, rows, 1.0), (0, 3 * i, -1.0)]
    N = [(3 * i, i, 1.0), (3 * d, i, 1.0)]
    return Rewrite([Exponential(d), Nonnegative(1)], [(rows, original_rows, 1.0)], S, N, d)


# A rewrite only makes cones that come later in this table, or that are semidefinite or three-dimensional.
_REWRITES: dict[type[Cone], Callable[[Any], Rewrite]] = {
    PowerMean: _power_mean,
    GeneralizedPower: _power_chain,
    RelativeEntropy: _exponential_terms,
    LogDet: triangular_factor,
    QuantumEntropy: majorized_eigenvalues,
}


class Reformulation:
    """`problem` uses only the given cones and `duals`. `recover` maps its solutions and certificates back.

    `rewritten` names what was changed. With `logarithms`, a mean that is maximized becomes a sum of them.
    Linear rows that spell a norm ball become its cone if that is given, and so does a pinching.
    """

    def __init__(
        self,
        original: Problem,
        cones: Collection[type[Cone]],
        quadratic: bool = False,
        logarithms: bool = False,
        duals: Collection[type[Cone]] = (),
    ) -> None:
        self.problem = original
        self._variables = original.c.size
        self._maps: list[Callable[[Any, Any, Any], tuple[Any, Any, Any]]] = []
        self.rewritten: list[str] = []

        def is_lacking(cone: Cone) -> bool:
            return kind_of(cone) not in cones or (isinstance(cone, Dual) and kind_of(cone) not in duals)

        if original.P is not None and not quadratic:
            self._restate("P", QuadraticAsCone(original.P, original))
        before = self.problem, len(self._maps)
        is_doubtful = self._rewrite(lambda cone: has_own_rewrite(cone) and is_lacking(cone), own_rewrite)
        # The rewrite of one dual may have the duals of simpler cones.
        while self._rewrite(lambda cone: _is_built_in_dual(cone) and is_lacking(cone), built_in_dual):
            pass
        self._restate_mean(cones, logarithms)
        for kind, rewrite in _REWRITES.items():
            if kind not in cones:
                self._rewrite(partial(_is_of, kind), rewrite)
        # An answer to P as a cone may be verified on `trusted`, and no test knows a norm cone or a pinching.
        if original.P is None and (balls := norm_balls(self.problem, cones)):
            self._restate("norm balls as cones", NormCones(self.problem, balls))
        if original.P is None and PinchedEntropy in cones and (pinched := PinchedCones(self.problem)).found:
            self._restate("pinchings as cones", pinched)
        if missing := {name_of(cone) for cone in self.problem.cones if cone.dim and is_lacking(cone)}:
            raise UnsupportedCone(f"no {' or '.join(sorted(missing))} cone")
        # The last form that owes nothing to a user's rewrite, which may be wrong.
        self.trusted, self._trusted_maps = before if is_doubtful else (self.problem, len(self._maps))

    def _restate(self, name: str, step: SumOfLogarithms | QuadraticAsCone | NormCones | PinchedCones) -> None:
        self.problem = step.problem
        self._maps.append(step.recover)
        self.rewritten.append(name)

    def _restate_mean(self, cones: Collection[type[Cone]], logarithms: bool) -> None:
        old = self.problem
        if logarithms:
            if not (mean := maximized_mean(old)):
                raise UnsupportedCone("no mean to maximize")
            self._restate("mean as logarithms", SumOfLogarithms(old, mean))
        elif PowerMean not in cones and (mean := maximized_mean(old)) and type(mean.cone) is PowerMean:
            # A bound that is pushed up is never negative, so the two-sided cone serves as it is.
            same = [
                GeneralizedPower(mean.cone.alpha) if i == mean.position else k
                for i, k in enumerate(old.cones)
            ]
            self.problem = replace(old, cones=same)
            self.rewritten.append("PowerMean")

    def _rewrite(self, is_chosen: Callable[[Cone], bool], rewrite: Callable[[Any], Rewrite]) -> bool:
        """Return whether any cone was chosen."""
        cones = self.problem.cones
        if names := dict.fromkeys(name_of(cone) for cone in cones if is_chosen(cone)):
            self.rewritten += [name for name in names if name not in self.rewritten]
            self._apply([rewrite(cone) if is_chosen(cone) else _keep(cone) for cone in cones])
        return bool(names)

    def _apply(self, rewrites: list[Rewrite]) -> None:
        old = self.problem
        before, after = [cone.dim for cone in old.cones], [r.rows for r in rewrites]
        M = block_diagonal([r.M for r in rewrites], after, before)
        N = block_diagonal([r.N for r in rewrites], after, [r.variables for r in rewrites])
        inverses = [r.S for r in rewrites if r.S is not None]
        S = block_diagonal(inverses, before, after) if len(inverses) == len(rewrites) else None
        self._maps.append(
            lambda x, s, z: (x, None if s is None or S is None else S @ s, None if z is None else M.T @ z)
        )
        cones = [cone for r in rewrites for cone in r.cones]
        P = None if old.P is None else sp.block_diag((old.P, sp.csc_array((N.shape[1],) * 2)))
        self.problem = Problem(
            np.r_[old.c, np.zeros(N.shape[1])], sp.hstack([M @ old.A, -N]), M @ old.b, cones, P=P
        )

    def recover(self, x: Any, s: Any, z: Any, to_trusted: bool = False) -> tuple[Any, Any, Any]:
        """The vectors of the original, or of `trusted`. None stays None, and s may become None."""
        steps, variables = (self._trusted_maps, self.trusted.c.size) if to_trusted else (0, self._variables)
        for back in reversed(self._maps[steps:]):
            x, s, z = back(x, s, z)
        return None if x is None else x[:variables], s, z


def _is_of(kind: type[Cone], cone: Cone) -> bool:
    return type(cone) is kind


def _is_built_in_dual(cone: Cone) -> bool:
    """The quantum relative entropy has no form in other cones, so neither has its dual."""
    return isinstance(cone, Dual) and not isinstance(without_dual(cone), BarrierCone)
