"""Without cones, optimality is a system of linear equations.

So a full affine step solves it, if anything does.
"""

from ..compiling.scalars import TINY
from ..linalg.vectors import ROUNDING, length
from .stepper import Stepper

# A step that leaves more than this share of the residuals has met a ray, which the usual steps will follow.
_SOLVED = 1e-3


class EquationStepper(Stepper):
    def advance(self) -> bool:
        is_first = self.step == 0.0
        return (is_first and self._solves_at_once()) or Stepper.advance(self)

    def _solves_at_once(self) -> bool:
        self._claim_workspace()
        self._scale_and_factor()
        self._set_rhs(0.0, 0.0)
        self.system.solve(self.rhs, self.direction)
        self.trial.move(self.point, 1.0, self.direction)
        end = self.trial.normalized(False)
        before = self._residual_length() / self.point.tau
        self.residuals.update(end)
        left = self._residual_length() / (before + TINY)
        if not left <= _SOLVED:
            self.residuals.update(self.point)
            return False
        # As on the central path, mu falls with the residuals.
        end.kappa = max(left, ROUNDING) * self.point.kappa / self.point.tau
        self.trial = end
        self.step = 1.0
        return self._take_step()

    def _residual_length(self) -> float:
        return length(self.residuals.primal.values) + length(self.residuals.dual.values)
