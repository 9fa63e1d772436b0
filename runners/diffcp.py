"""diffcp, as the solver of a cvxpylayers layer. Its options are those of diffcp.solve_and_derivative.

`solve_method` names the solver behind it, which gets the options that diffcp does not know.
"""

from typing import Any, NoReturn

from ..problems.forms.reformulation import UnsupportedCone
from .base import Runner


class Diffcp(Runner):
    cones = ()
    package = "diffcp"
    extra = "layers"

    def layer_arguments(self, tolerance: float, time_limit: float) -> dict[str, Any]:
        method = str(self.options.get("solve_method", "SCS")).upper()  # as is diffcp's default
        limits = {
            "ECOS": dict.fromkeys(("abstol", "reltol", "feastol"), tolerance),
            "SCS": {"eps": tolerance, "time_limit_secs": time_limit},
            "CLARABEL": {
                **dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance),
                **{"time_limit": time_limit, "max_threads": 1},
            },
        }
        if method not in limits:
            raise ValueError(f"solve_method must be one of {', '.join(limits)}, not {method!r}")
        arguments = {"n_jobs_forward": 1, "n_jobs_backward": 1, **limits[method], **self.options}
        return {"solver": "DIFFCP", "solver_args": {**arguments, "solve_method": method}}

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise UnsupportedCone("only takes layers")

    load = solve = answer = _refuse
