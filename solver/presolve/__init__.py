"""From the user's problem to the one that is iterated on, and each answer back. See step.py for a step."""

from ..clock import Clock
from ..compiling import Compiled, appended
from ..cones.rows import EQUALITY, EXPONENTIAL, POWER, ROTATED, SECOND_ORDER
from ..form import Form
from ..strategy import Rules
from .domains import Domains
from .faces.matrices import on_matrix_faces
from .faces.matrix_growth import with_matrix_growth
from .faces.zeros import on_face
from .fusion.entropies import fused_entropies
from .fusion.means import fused_means
from .linear import reduced
from .matrices.chordal import decomposed
from .matrices.hermitian import with_freed_copies
from .matrices.implied import without_implied_blocks
from .matrices.layout import laid_out
from .merging import with_equal_columns_merged, with_equal_rows_merged, with_tied_pairs_merged
from .remote_bounds import without_infinite_bounds
from .rotation import rotated_products
from .step import Step
from .substitution import substituted


class Presolved(Compiled):
    """The steps that depend on the data alone, and so serve every start of a solve. Scaling follows them."""

    steps: list[Step]
    form: Form
    is_reduced: bool
    # Whether the steps have left a problem of which only the rays are those of the given one.
    seeks_rays: bool

    def __init__(self, form: Form) -> None:
        self.form = form
        self.restate(without_infinite_bounds(form))
        if self.form.cones.counts[SECOND_ORDER]:
            self.restate(rotated_products(self.form))

    def restate(self, step: Step | None) -> "Presolved":
        if step:
            self.steps = appended(self.steps, step)
            step.form.cones.barriers = self.form.cones.barriers
            self.form = step.form
        return self

    def _reduce(self, step: Step | None, clock: Clock) -> None:
        """A reduction makes the problem smaller, and `presolve=False` turns it off."""
        self.restate(step)
        self.is_reduced |= step is not None
        clock.check()

    def finish(self, rules: Rules, only_short_rows: bool, clock: Clock) -> "Presolved":
        has_matrices = self.form.cones.matrix_rows > 0
        if rules.presolve and has_matrices:
            self._reduce(with_tied_pairs_merged(self.form), clock)
        self.restate(with_equal_columns_merged(self.form))
        if has_matrices and self.form.cones.counts[EQUALITY]:
            self.restate(with_equal_rows_merged(self.form))
        if rules.presolve and has_matrices:
            self._reduce(without_implied_blocks(self.form), clock)
            self._reduce(on_matrix_faces(self.form, clock), clock)
            self._reduce(with_matrix_growth(self.form, clock), clock)
        if rules.presolve:
            self._reduce(on_face(self.form), clock)
        if rules.presolve and self.form.cones.matrix_rows:
            self._reduce(with_freed_copies(self.form), clock)
            self._reduce(decomposed(self.form, clock) if rules.chordal else None, clock)
        if self.form.cones.matrix_rows:
            self.restate(laid_out(self.form))
        self.restate(Domains(self.form))
        if rules.presolve:
            self._reduce_rows(rules, only_short_rows, clock)
        return self

    def _reduce_rows(self, rules: Rules, only_short_rows: bool, clock: Clock) -> None:
        if self.form.cones.counts[EQUALITY]:
            self._reduce(substituted(self.form), clock)
        if rules.linear_reductions:
            self._reduce(reduced(self.form, rules, only_short_rows), clock)
        if rules.fusion and self.form.cones.counts[EXPONENTIAL]:
            self._reduce(fused_entropies(self.form), clock)
        if rules.fusion and self.form.cones.counts[POWER] + self.form.cones.counts[ROTATED]:
            self._reduce(fused_means(self.form), clock)
