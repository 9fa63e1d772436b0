"""The kinds of cones that a runner declares, and their names in records."""

from typing import TypeGuard

from ...solver import BarrierCone, Cone, Dual, QuantumRelativeEntropy


def without_dual(cone: Cone) -> Cone:
    return cone.cone if isinstance(cone, Dual) else cone


def is_users(cone: Cone) -> TypeGuard[BarrierCone]:
    """Whether the suite knows it only by its methods."""
    return isinstance(cone, BarrierCone) and type(cone) is not QuantumRelativeEntropy


def kind_of(cone: Cone) -> type[Cone]:
    """That of the cone, or of the one whose dual it is. All cones of users are of the kind BarrierCone."""
    cone = without_dual(cone)
    return BarrierCone if is_users(cone) else type(cone)


def name_of(cone: Cone) -> str:
    name = type(without_dual(cone)).__name__
    return f"Dual({name})" if isinstance(cone, Dual) else name
