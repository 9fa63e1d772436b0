"""Some barrier cones, with their rows one after another."""

from collections.abc import Iterator

import numpy as np

from ...compiling import Vector
from .barrier import Barrier


class Stack:
    """`degrees` and `weights` are the nu and the N of each cone."""

    def __init__(self, barriers: list[Barrier]) -> None:
        self.barriers = barriers
        self.count = len(barriers)
        self.dims = dims = np.array([barrier.dim for barrier in barriers])
        self.dim = int(dims.sum())
        self.starts = np.cumsum(dims) - dims
        self.slices = [slice(start, start + dim) for start, dim in zip(self.starts, dims, strict=True)]
        self.degrees = np.array([barrier.degree for barrier in barriers])
        self.weights = np.array([barrier.weight for barrier in barriers])
        self.balanced_degrees = self.degrees + self.weights
        self.axis = np.concatenate([barrier.axis for barrier in barriers])
        self.is_dual = np.array([barrier.is_dual for barrier in barriers])

    def __iter__(self) -> Iterator[tuple[Barrier, slice]]:
        return zip(self.barriers, self.slices, strict=True)

    def dots(self, first: Vector, second: Vector) -> Vector:
        """One for each cone."""
        if self.count == 1:
            return np.array([first @ second])
        return np.add.reduceat(first * second, self.starts)

    def times(self, factors: Vector, vector: Vector) -> Vector:
        """Each cone's rows get its factor."""
        return (factors if self.count == 1 else factors.repeat(self.dims)) * vector

    def along(self, term: Vector, vector: Vector) -> Vector:
        """The product with the matrix that has the block term term' for each cone."""
        return self.times(self.dots(term, vector), term)

    def shifts(self, shadow: Vector) -> Vector:
        """The t at which the balanced barrier has this shadow."""
        return self.weights / self.dots(self.axis, shadow)
