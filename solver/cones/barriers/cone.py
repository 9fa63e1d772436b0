"""What a user writes for a cone of their own, and the dual of any cone."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from ...compiling import Vector
from ..base import Cone, Layout
from ..rows import BARRIER


@dataclass(frozen=True, eq=False)
class AugmentedSparse:
    """D + UU' - VV', where D - VV' is positive definite, as in the paper's Definition 1.

    D is a matrix, or the vector of its diagonal. U and V have a column for each term, and may be None. A row
    that only U involves may be empty in D.
    """

    D: Any
    U: Any = None
    V: Any = None


class BarrierCone(Cone, ABC):
    """A cone with a self-concordant barrier f, for which f(ts) = f(s) - degree ln t.

    A subclass has `dim`, `degree` and the four abstract methods. These two are used if it has them:

    third_derivative(s, d)   the vector f'''(s)[d, d]
    conjugate_gradient(z)    the gradient of the conjugate barrier, or None unless z is inside the dual cone
    """

    degree: float

    @abstractmethod
    def interior_point(self) -> Vector:
        """The iteration starts there, so it should be well inside."""

    @abstractmethod
    def is_interior(self, s: Vector) -> bool:
        """The derivatives are only asked for where this holds."""

    @abstractmethod
    def gradient(self, s: Vector) -> Vector: ...

    @abstractmethod
    def hessian(self, s: Vector) -> Any:
        """A dense array, a sparse matrix or an AugmentedSparse, with one pattern for all points."""

    def layout(self) -> Layout:
        return BARRIER, 1, self.dim, 0, 0

    # A subclass may keep any state, such as a factorization that its methods share.
    __setattr__ = object.__setattr__  # type: ignore[assignment]
    __delattr__ = object.__delattr__
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(dim={getattr(self, 'dim', None)})"


class Dual(Cone):
    """The z with z's >= 0 for every s in the cone."""

    cone: Cone

    def __new__(cls, cone: Any = None) -> Any:
        return cone.cone if isinstance(cone, Dual) else super().__new__(cls)

    def __init__(self, cone: Cone) -> None:
        if not isinstance(cone, Cone):
            raise ValueError(f"Dual needs a cone, not {cone!r}")
        self.cone = cone

    @property
    def dim(self) -> int:  # type: ignore[override]
        return self.cone.dim

    def layout(self) -> Layout:
        """The dual of a built-in cone has none. It is first written in other cones, by restating/duals.py."""
        return self.cone.layout() if isinstance(self.cone, BarrierCone) else super().layout()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Dual) and self.cone == other.cone

    def __hash__(self) -> int:
        return hash((Dual, self.cone))

    def __repr__(self) -> str:
        return f"Dual({self.cone!r})"
