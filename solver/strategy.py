"""The options of the method, which the ablation varies one at a time.

STRATEGIES, at the foot, shows where `dual-scaling` differs from `auto`.
"""

from dataclasses import dataclass
from functools import cache

from .compiling import Compiled
from .compiling.classes import shared_by_threads

REDUCTIONS = ("forcing_rows", "implied_bounds", "free_singletons")
# A factorization that only recovery asks for.
PRECISE = "precise"


@dataclass(frozen=True)
class Strategy:
    # Scale nonsymmetric cones by s and z, not by mu H*(z).
    primal_dual: bool = True
    # Add the second-order term of the central path, which involves third derivatives of the barrier.
    corrector: bool = True
    # Give the curved constraint of a power-type cone the weight of all its sign constraints together.
    balanced_barrier: bool = True
    # Lower the barrier's weight for a kind of cone that far outnumbers the curved ones.
    balanced_kinds: bool = True
    equilibrate: bool = True
    # Make the problem smaller. The fields below choose among the reductions.
    presolve: bool = True
    # A step shorter than this is tried again with more centring.
    short_step: float = 0.1
    # Every nonsymmetric cone keeps nu / <g(s), g*(z)> at or above this share of mu.
    neighbourhood: float = 0.02
    # It also keeps that at or above this share of its own s'z / nu, or centring could not move it.
    own_neighbourhood: float = 0.1
    # Move rows with a zero diagonal to where they have a true pivot.
    supported_pivots: bool = True
    # Factor again, in other ways, when refinement cannot repair a direction.
    refactor: bool = True
    # Write power-type Hessians as dense blocks. It only serves to measure what the augmentation buys.
    dense_hessians: bool = False
    # Where all cones are linear, let s and z take steps of different lengths.
    separate_steps: bool = True
    # The most centrality correctors in an iteration. They are only made where a factorization costs far more.
    centrality_correctors: int = 4
    # Reduce the linear rows and their variables, but for the REDUCTIONS that are `skipped`.
    linear_reductions: bool = True
    skipped: tuple[str, ...] = ()
    # Let presolve replace three-dimensional cones that state one large cone by that.
    fusion: bool = True
    # Decompose large sparse LMIs along a chordal extension.
    chordal: bool = True

    def __post_init__(self) -> None:
        if isinstance(self.skipped, str) or not set(self.skipped) <= set(REDUCTIONS):
            raise ValueError(
                f"skipped must be a list of some of {', '.join(REDUCTIONS)}, not {self.skipped!r}"
            )
        object.__setattr__(self, "skipped", tuple(self.skipped))


class Rules(Compiled):
    """A Strategy for compiled code, with a field for each of the REDUCTIONS."""

    primal_dual: bool
    corrector: bool
    balanced_barrier: bool
    balanced_kinds: bool
    equilibrate: bool
    presolve: bool
    short_step: float
    neighbourhood: float
    own_neighbourhood: float
    supported_pivots: bool
    refactor: bool
    dense_hessians: bool
    separate_steps: bool
    centrality_correctors: int
    linear_reductions: bool
    forcing_rows: bool
    implied_bounds: bool
    free_singletons: bool
    fusion: bool
    chordal: bool
    uses_qdldl: bool
    doubles_digits: bool

    def __init__(self, uses_qdldl: bool, doubles_digits: bool) -> None:
        self.uses_qdldl = uses_qdldl
        self.doubles_digits = doubles_digits


@cache
def rules_of(strategy: Strategy, factorization: str) -> Rules:
    rules = Rules(factorization == "qdldl", factorization == PRECISE)
    for name, value in vars(strategy).items():
        if name != "skipped":
            setattr(rules, name, value)
    for name in REDUCTIONS:
        setattr(rules, name, name not in strategy.skipped)
    return shared_by_threads(rules)


STRATEGIES = {
    "auto": Strategy(),
    "dual-scaling": Strategy(
        primal_dual=False,
        corrector=False,
        balanced_barrier=False,
        balanced_kinds=False,
        separate_steps=False,
        centrality_correctors=0,
        linear_reductions=False,
        fusion=False,
        neighbourhood=0.5,
        short_step=0.3,
    ),
}
