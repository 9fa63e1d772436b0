"""Moreau, as the solver of a cvxpylayers layer. Its options are `solver` and the fields of IPMSettings."""

from typing import Any

from .base import check_names
from .moreau import Moreau


class MoreauLayer(Moreau):
    def layer_arguments(self, tolerance: float, time_limit: float) -> dict[str, Any]:
        import moreau

        check_names(self.options, moreau.IPMSettings.model_fields)
        tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
        settings = {
            "solver": moreau.SolverType(self._method),
            "time_limit": time_limit,
            "ipm_settings": {**tolerances, **self.options},
        }
        return {"solver": "MOREAU", "solver_args": settings}
