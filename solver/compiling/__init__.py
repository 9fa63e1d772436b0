"""How annotated Python functions and classes become machine code. docs/architecture.md has the rules.

Numba translates each function once, in `translation/`. Later processes only load the machine code.
"""

from .arrays import (
    INDEX,
    NONE,
    Codes,
    Indices,
    Mask,
    Offsets,
    Table,
    Vector,
    appended,
    new_codes,
    new_indices,
    new_mask,
    new_offsets,
    new_vector,
)
from .classes import Compiled
from .functions import DERIVATIVES, MATRIX_CONES, compiled, inline, interpreted
from .held import Held

__all__ = [
    "INDEX",
    "DERIVATIVES",
    "MATRIX_CONES",
    "NONE",
    "Codes",
    "Compiled",
    "Held",
    "Indices",
    "Mask",
    "Offsets",
    "Table",
    "Vector",
    "appended",
    "compiled",
    "inline",
    "interpreted",
    "new_codes",
    "new_indices",
    "new_mask",
    "new_offsets",
    "new_vector",
]
