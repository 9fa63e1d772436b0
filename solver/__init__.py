"""A sparse interior-point solver for min x'Px/2 + c'x subject to Ax + s = b, s in a product of cones."""

from .batches import solve_batch
from .cones import (
    Cone,
    Exponential,
    GeneralizedPower,
    LogDet,
    Nonnegative,
    Power,
    PowerMean,
    QuantumEntropy,
    RelativeEntropy,
    SecondOrder,
    Semidefinite,
    Zero,
)
from .cones.barriers.cone import AugmentedSparse, BarrierCone, Dual
from .cones.barriers.identities import check_barrier
from .cones.quantum_relative_entropy import QuantumRelativeEntropy
from .derivatives.results import Gradient, NoDerivative, Tangent
from .driver import Solver, solve
from .linalg.triangles import smat, svec
from .noise import NoiseWarning
from .problem import Problem
from .settings import Settings
from .solution import Solution, Status
from .solutions import Solutions

__all__ = [
    "AugmentedSparse",
    "BarrierCone",
    "Cone",
    "Dual",
    "Exponential",
    "GeneralizedPower",
    "Gradient",
    "LogDet",
    "NoDerivative",
    "NoiseWarning",
    "Nonnegative",
    "Power",
    "PowerMean",
    "Problem",
    "QuantumEntropy",
    "QuantumRelativeEntropy",
    "RelativeEntropy",
    "SecondOrder",
    "Semidefinite",
    "Settings",
    "Solution",
    "Solutions",
    "Solver",
    "Status",
    "Tangent",
    "Zero",
    "check_barrier",
    "smat",
    "solve",
    "solve_batch",
    "svec",
]
