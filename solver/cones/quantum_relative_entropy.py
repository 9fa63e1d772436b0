"""The quantum relative entropy cone, as a BarrierCone. Its barrier (Fawzi and Saunderson, 2023) is

    -ln(t - D(X, Y)) - ln det X - ln det Y,    with D(X, Y) = tr X(ln X - ln Y).

With the room r = t - D and its gradient n, the Hessian is nn' / r^2 + D'' / r and that of the determinants.
In the eigenvectors of a matrix, the derivatives of its logarithm are divided differences of its eigenvalues.

Its relatives follow, which restating/ puts in place of other cones.
"""

from functools import cached_property, lru_cache
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyevd

from ..compiling import Table, Vector
from ..inputs import whole_number
from ..linalg.triangles import row_of, triangle
from .barriers.cone import AugmentedSparse, BarrierCone

# Eigenvalues within this share of each other have the derivative as their second divided difference.
_CLOSE = 1e-5
_TINY = 1e-300
# Those of a cone or two. Each is as large as a block of its Hessian.
_KEPT_CROSSINGS = 6


class Blocks:
    """The rows of a block diagonal matrix, as svec orders them. Indices with one label form a block."""

    def __init__(self, labels: np.ndarray) -> None:
        self.labels = labels
        self.order = order = labels.size
        self.triangle = i, j = np.tril_indices(order)
        self.kept = np.flatnonzero(labels[i] == labels[j])
        self.size = self.kept.size
        self.i, self.j = i[self.kept], j[self.kept]
        self.weights = np.where(self.i == self.j, 1.0, np.sqrt(2.0))
        self.identity = 1.0 * (self.i == self.j)
        self._places = self.i * order + self.j

    def pack(self, matrix: Table) -> Vector:
        return self.weights * matrix.take(self._places)

    def lower_triangle(self, rows: Vector) -> Table:
        matrix = np.zeros((self.order, self.order))
        matrix.put(self._places, rows / self.weights)
        return matrix

    @cached_property
    def sorted_triples(self) -> tuple[np.ndarray, np.ndarray]:
        """For three indices, the places of the lower two and of the upper two in a square matrix."""
        low, middle, high = np.sort(np.indices((self.order,) * 3), axis=0)
        return low * self.order + middle, middle * self.order + high

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Blocks) and np.array_equal(self.labels, other.labels)

    def __hash__(self) -> int:
        return hash(self.labels.tobytes())


@lru_cache(maxsize=_KEPT_CROSSINGS)
def _crossings(rows: Blocks, columns: Blocks) -> tuple[np.ndarray, np.ndarray, Table]:
    """For row (a, b) and column (c, d): the places of (ac, bd) and (ad, bc) in a table, and a weight."""
    place, size = row_of(*np.indices((rows.order,) * 2)), triangle(rows.order)
    a, b = rows.i[:, None], rows.j[:, None]
    first, second = (place[a, c] * size + place[b, d] for c, d in permutations((columns.i, columns.j)))
    return first, second, 0.25 * np.outer(rows.weights, columns.weights)


def one_block(order: int) -> Blocks:
    return Blocks(np.zeros(order, int))


_NUMBER = one_block(1)


class Spectrum:
    """A symmetric matrix with its eigenvalues in ascending order. The logarithms need them to be positive."""

    def __init__(self, rows: Vector, blocks: Blocks) -> None:
        self.blocks = blocks
        self.values, self.vectors, failure = dsyevd(blocks.lower_triangle(rows), lower=True)
        self.is_definite = not failure and self.values[0] > 0.0

    @cached_property
    def logs(self) -> Vector:
        return np.log(self.values)

    def with_values(self, values: Vector) -> Table:
        return (self.vectors * values) @ self.vectors.T

    @cached_property
    def differences(self) -> Table:
        """The first divided differences of the logarithm."""
        low = np.minimum.outer(self.values, self.values)
        growth = abs(self.values - self.values[:, None]) / low + _TINY
        return np.log1p(growth) / growth / low

    def second_differences(self) -> np.ndarray:
        lower, upper = self.blocks.sorted_triples
        gaps = (self.values - self.values[:, None]).ravel()
        span = gaps[lower] + gaps[upper]
        mean = (self.values + np.add.outer(self.values, self.values)[:, :, None]) / 3.0
        change = self.differences.take(upper) - self.differences.take(lower)
        return np.where(span < _CLOSE * mean, -0.5 / mean**2, change / (span + _TINY))

    def log_derivative(self, inner: Table, diagonal: Vector | float = 0.0) -> Table:
        """Along a matrix that is given in the eigenvectors, plus the matrix with these eigenvalues."""
        inner = self.differences * inner
        inner.flat[:: len(inner) + 1] += diagonal
        return self.vectors @ inner @ self.vectors.T

    @cached_property
    def _projections(self) -> Table:
        """A column for each eigenvector v, with the triangle of vv'."""
        i, j = self.blocks.triangle
        return self.vectors[i] * self.vectors[j]

    def _write_form(self, triangles: Table, columns: Blocks, out: Table) -> None:
        """The form that takes Z to the sum of (Zv)'M(Zv), with a matrix M for each eigenvector v."""
        first, second, weights = _crossings(self.blocks, columns)
        table = np.hstack((triangles, self._projections)) @ np.hstack((self._projections, triangles)).T
        entries = table.take(first, mode="clip")
        entries += table.take(second, mode="clip")
        np.multiply(entries, weights, out=out)

    def write_weighted_form(self, weights: Table, columns: Blocks, out: Table) -> None:
        """The one that weighs the square of each entry of Z in the eigenvectors."""
        self._write_form(self._projections @ weights, columns, out)

    def write_curvature(self, inner: Table, out: Table) -> None:
        """The Hessian of -tr X ln Y - ln det Y at this Y, for an X that is given in the eigenvectors."""
        order = len(inner)
        forms = -2.0 * self.second_differences() * inner
        forms.reshape(order, -1)[:, :: order + 1] += 1.0 / np.outer(self.values, self.values)
        forms = self.vectors @ forms @ self.vectors.T
        self._write_form(forms[:, *self.blocks.triangle].T, self.blocks, out)


class _Terms(NamedTuple):
    """What the barrier's derivatives at one point share."""

    X: Spectrum
    Y: Spectrum
    inner: Table  # X in the eigenvectors of Y
    room: float


class _Epigraph(BarrierCone):
    """Its rows are t, then `_first` for X, and then those for Y. It keeps the terms of the last point."""

    _first: int
    _last: tuple[bytes, _Terms | None] = b"", None

    def _terms(self, s: Vector) -> _Terms | None:
        last = self._last
        if last[0] != (key := s.tobytes()):
            self._last = last = key, self._new_terms(s[0], s[1 : 1 + self._first], s[1 + self._first :])
        return last[1]

    def _inside(self, s: Vector) -> _Terms:
        if (terms := self._terms(np.asarray(s, float))) is None:
            raise ValueError(f"{type(self).__name__} has no derivatives unless its matrices are definite")
        return terms

    def _new_terms(self, t: float, x: Vector, y: Vector) -> _Terms | None:
        raise NotImplementedError

    def _shadow(self, terms: _Terms, of_determinants: float) -> Vector:
        """n / r, plus this multiple of the determinants' shadow."""
        raise NotImplementedError

    def _write_curvature(self, terms: _Terms, XX: Table, YX: Table, YY: Table) -> None:
        raise NotImplementedError

    def is_interior(self, s: Vector) -> bool:
        terms = self._terms(np.asarray(s, float))
        return terms is not None and bool(terms.room > 0.0)

    def gradient(self, s: Vector) -> Vector:
        return -self._shadow(self._inside(s), 1.0)

    def hessian(self, s: Vector) -> AugmentedSparse:
        terms = self._inside(s)
        x, y = slice(1, 1 + self._first), slice(1 + self._first, None)
        D = np.empty((self.dim, self.dim))
        D[0] = D[:, 0] = 0.0
        self._write_curvature(terms, D[x, x], D[y, x], D[y, y])
        D[x, y] = D[y, x].T
        return AugmentedSparse(D, self._shadow(terms, 0.0))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_last"}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(value, getattr(other, name)) for name, value in self.__getstate__().items()
        )

    def __hash__(self) -> int:
        return hash((type(self), self.dim))


class QuantumRelativeEntropy(_Epigraph):
    """The rows (t, svec X, svec Y), with t >= tr X(ln X - ln Y) for semidefinite X and Y of this order."""

    def __init__(self, order: int) -> None:
        self.order = whole_number("QuantumRelativeEntropy: order", order, 1)
        self._set_blocks(one_block(self.order), one_block(self.order))

    def __repr__(self) -> str:
        return f"{type(self).__name__}(order={self.order})"

    def _set_blocks(self, of_x: Blocks, of_y: Blocks) -> None:
        self._of_x, self._of_y = of_x, of_y
        self._first = of_x.size
        self.dim = 1 + of_x.size + of_y.size
        self.degree = 1 + of_x.order + of_y.order

    def _beside_x(self, Y: Spectrum) -> Table:
        """The eigenvectors of Y in the coordinates of X."""
        return Y.vectors

    def interior_point(self) -> Vector:
        return np.r_[1.0, self._of_x.identity, self._of_y.identity]

    def _new_terms(self, t: float, x: Vector, y: Vector) -> _Terms | None:
        X = Spectrum(x, self._of_x)
        if not (X.is_definite and (Y := Spectrum(y, self._of_y)).is_definite):
            return None
        overlaps = self._beside_x(Y).T @ X.vectors
        inner = (overlaps * X.values) @ overlaps.T
        return _Terms(X, Y, inner, t - X.values @ X.logs + inner.diagonal() @ Y.logs)

    def _shadow(self, terms: _Terms, of_determinants: float) -> Vector:
        X, Y, inner, room = terms
        vectors = self._beside_x(Y)
        of_x = X.with_values(of_determinants / X.values - (X.logs + 1.0) / room)
        of_x += (vectors * (Y.logs / room)) @ vectors.T
        of_y = Y.log_derivative(inner / room, of_determinants / Y.values)
        return np.concatenate(([1.0 / room], X.blocks.pack(of_x), Y.blocks.pack(of_y)))

    def _write_curvature(self, terms: _Terms, XX: Table, YX: Table, YY: Table) -> None:
        X, Y, inner, room = terms
        X.write_weighted_form(X.differences / room + 1.0 / np.outer(X.values, X.values), X.blocks, XX)
        self._write_mixed_form(Y, -Y.differences / room, YX)
        Y.write_curvature(inner / room, YY)

    def _write_mixed_form(self, Y: Spectrum, weights: Table, out: Table) -> None:
        Y.write_weighted_form(weights, self._of_x, out)


class InBlocks(QuantumRelativeEntropy):
    """X and Y are block diagonal, and only their blocks have rows."""

    def __init__(self, of_x: Blocks, of_y: Blocks) -> None:
        self.order = of_y.order
        self._set_blocks(of_x, of_y)


class OnFace(InBlocks):
    """X has a smaller order than Y, and stands for RXR'. R has orthonormal columns."""

    def __init__(self, of_x: Blocks, of_y: Blocks, R: Table, embedding: Table) -> None:
        """The embedding takes the rows of X to svec(RXR')."""
        super().__init__(of_x, of_y)
        self._R = R
        self._embedding = embedding

    def _beside_x(self, Y: Spectrum) -> Table:
        return self._R.T @ Y.vectors

    def _write_mixed_form(self, Y: Spectrum, weights: Table, out: Table) -> None:
        whole = np.empty((len(out), len(self._embedding)))
        Y.write_weighted_form(weights, one_block(self.order), whole)
        out[:] = whole @ self._embedding


class WithConstantState(_Epigraph):
    """The rows (t, v, svec Y), where X is v times a semidefinite matrix with the trace 1."""

    _first = 1

    def __init__(self, state: Table, of_y: Blocks) -> None:
        self.state = state
        self._of_y = of_y
        self.dim = 2 + of_y.size
        self.degree = 2 + len(state)
        values = np.linalg.eigvalsh(state)
        self._entropy = -values @ np.log(np.maximum(values, _TINY))

    def interior_point(self) -> Vector:
        """There X has the trace of Y."""
        order = len(self.state)
        return np.r_[1.0 + order * (np.log(order) - self._entropy), order, self._of_y.identity]

    def _new_terms(self, t: float, x: Vector, y: Vector) -> _Terms | None:
        if not (x[0] > 0.0 and (Y := Spectrum(y, self._of_y)).is_definite):
            return None
        inner = Y.vectors.T @ self.state @ Y.vectors
        room = t - x[0] * (np.log(x[0]) - self._entropy - inner.diagonal() @ Y.logs)
        return _Terms(Spectrum(x, _NUMBER), Y, inner, room)

    def _shadow(self, terms: _Terms, of_determinants: float) -> Vector:
        X, Y, inner, room = terms
        v = X.values[0]
        slope = inner.diagonal() @ Y.logs + self._entropy - np.log(v) - 1.0
        of_y = Y.log_derivative(inner * (v / room), of_determinants / Y.values)
        return np.concatenate(([1.0 / room, slope / room + of_determinants / v], Y.blocks.pack(of_y)))

    def _write_curvature(self, terms: _Terms, XX: Table, YX: Table, YY: Table) -> None:
        X, Y, inner, room = terms
        v = X.values[0]
        XX[:] = 1.0 / (v * room) + 1.0 / v**2
        YX[:, 0] = Y.blocks.pack(Y.log_derivative(inner / -room))
        Y.write_curvature(inner * (v / room), YY)


class EntropyBarrier(_Epigraph):
    """QuantumEntropy, for the sake of its Dual.

    Its rows are (t, v, svec X), where Y is v times the identity.
    """

    _first = 1

    def __init__(self, order: int) -> None:
        self._of_x = one_block(order)
        self.dim = 2 + triangle(order)
        self.degree = 2 + order

    def interior_point(self) -> Vector:
        return np.r_[1.0, 1.0, self._of_x.identity]

    def _new_terms(self, t: float, x: Vector, y: Vector) -> _Terms | None:
        if not (x[0] > 0.0 and (X := Spectrum(y, self._of_x)).is_definite):
            return None
        return _Terms(X, Spectrum(x, _NUMBER), X.vectors, t - X.values @ (X.logs - np.log(x[0])))

    def _shadow(self, terms: _Terms, of_determinants: float) -> Vector:
        X, Y, _, room = terms
        v = Y.values[0]
        of_x = X.with_values(of_determinants / X.values - (X.logs - np.log(v) + 1.0) / room)
        return np.concatenate(
            ([1.0 / room, (X.values.sum() / room + of_determinants) / v], X.blocks.pack(of_x))
        )

    def _write_curvature(self, terms: _Terms, XX: Table, YX: Table, YY: Table) -> None:
        """Here the first block is that of v."""
        X, Y, _, room = terms
        v = Y.values[0]
        XX[:] = (X.values.sum() / room + 1.0) / v**2
        YX[:, 0] = X.blocks.identity / (-v * room)
        X.write_weighted_form(X.differences / room + 1.0 / np.outer(X.values, X.values), X.blocks, YY)
