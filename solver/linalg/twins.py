"""Finding the rows of a sparse matrix that are equal but for rounding."""

from ..compiling import NONE, Indices, Vector, compiled, inline
from ..compiling.scalars import bits_of
from .sparse import SparseRows
from .vectors import counting, filled_indices

# Two ways to compute one number may differ by this share of it.
_SAME = 1e-14
# For the hash of a row: the bits of a number that rounding may change, and an odd multiplier that mixes well.
_NOISY_BITS = 24
_MIXER = 0x9E3779B1


@inline
def _mixed(code: int, value: float) -> int:
    leading_bits = (bits_of(value + 0.0) + (1 << (_NOISY_BITS - 1))) >> _NOISY_BITS
    product = ((code + (leading_bits ^ leading_bits >> 16)) & 0x7FFFFFFF) * _MIXER
    # Every bit must reach the leading ones of the 31 that choose the place, or banded rows would crowd
    # together.
    return product ^ product >> 32


@inline
def _is_same(value: float, other: float) -> bool:
    return value == other or abs(value - other) <= _SAME * abs(value)


@compiled
def first_twins(matrix: SparseRows, constants: Vector, labels: Indices) -> Indices:
    """For each row, the first with the same entries, constant and label. The label NONE has no twins."""
    table = filled_indices(2 * matrix.height + 1, NONE)
    firsts = counting(matrix.height)
    for row in range(matrix.height):
        if labels[row] == NONE:
            continue
        code = _mixed(int(labels[row]), constants[row])
        for entry in matrix.entries(row):
            code = _mixed(code + int(matrix.columns[entry]), matrix.values[entry])
        place = (code & 0x7FFFFFFF) * table.size >> 31
        while table[place] != NONE:
            other = table[place]
            is_alike = labels[other] == labels[row] and _is_same(constants[row], constants[other])
            if is_alike and _have_same_entries(matrix, row, other):
                firsts[row] = other
                break
            place = place + 1 if place + 1 < table.size else 0
        table[place] = firsts[row]
    return firsts


@compiled
def _have_same_entries(matrix: SparseRows, row: int, other: int) -> bool:
    shift = matrix.starts[other] - matrix.starts[row]
    if matrix.row_length(row) != matrix.row_length(other):
        return False
    for entry in matrix.entries(row):
        is_same_place = matrix.columns[entry] == matrix.columns[entry + shift]
        if not (is_same_place and _is_same(matrix.values[entry], matrix.values[entry + shift])):
            return False
    return True
