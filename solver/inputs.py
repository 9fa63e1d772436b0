"""Numbers, vectors and matrices from the user, checked and frozen. A ValueError names the argument."""

import math
from numbers import Integral
from typing import Any

import numpy as np
import scipy.sparse as sp

from .compiling import INDEX, NONE, Indices, Offsets, Vector, compiled
from .compiling.compilation import is_loaded
from .compiling.functions import CORE
from .frozen import frozen_array, frozen_matrix

_SINGLE_PRECISION = 1e-6
_MOST_INDEXED = 2**31 - 1
_FLOAT = np.dtype(np.float64)
_BY_COLUMNS = sp.csc_array, sp.csc_matrix


def whole_number(name: str, value: Any, minimum: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | Integral) or value < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}, not {value!r}")
    return int(value)


def real_array(name: str, value: Any) -> Vector:
    """In float64. It may still be the caller's array."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO" or value is None:
            raise TypeError(f"its type is {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    if type(value) is not np.ndarray:
        rows = value if array.ndim > 1 and isinstance(value, list | tuple) else [value]
        if any(isinstance(row, np.ma.MaskedArray) and row.mask.any() for row in rows):
            raise ValueError(f"{name} has masked entries; say what they are with its method `filled`")
    return array


def real_vector(name: str, value: Any) -> Vector:
    """Of a scalar, a vector, or a matrix with one row or column."""
    if type(value) is np.ndarray and value.dtype is _FLOAT and value.ndim == 1:
        return frozen_array(value)
    array = real_array(name, _dense_vector(name, value) if sp.issparse(value) else value)
    if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape):
        raise ValueError(f"{name} must be a vector, but has shape {array.shape}")
    return frozen_array(array)


def _dense_vector(name: str, value: Any) -> Vector:
    """MATLAB's files often have a sparse b or c."""
    if value.ndim > 1 and 1 not in value.shape:
        raise ValueError(f"{name} must be a vector, but has shape {value.shape}")
    return _by_columns(name, value if value.ndim == 2 else value.reshape(-1, 1)).toarray()


def real_matrix(name: str, value: Any) -> sp.csc_array:
    """Sorted, with repeated entries added."""
    A = value if _is_clean(value) else _cleaned(name, value)
    return frozen_matrix(A.shape, A.data, np.asarray(A.indices, INDEX), np.asarray(A.indptr, INDEX))


def _is_clean(A: Any) -> bool:
    """One compiled pass spares most matrices the dozen of NumPy's, but is not worth compiling for."""
    if not (isinstance(A, _BY_COLUMNS) and is_loaded(CORE)):
        return False
    height, width = A.shape
    try:
        starts = A.indptr.astype(np.int64, casting="safe")
        places = A.indices.astype(np.int64, casting="safe")
        return type(A.data) is np.ndarray and _are_sorted_lines(width, height, starts, places, A.data)
    except (TypeError, AttributeError):
        return False


@compiled
def _are_sorted_lines(lines: int, length: int, starts: Offsets, places: Offsets, values: Vector) -> bool:
    """Whether these arrays, which are not trusted, hold just the finite entries of such rows or columns."""
    if starts.size != lines + 1 or max(lines, length, values.size) > _MOST_INDEXED:
        return False
    if starts[0] != 0 or not starts[lines] == places.size == values.size:
        return False
    faults = 0
    for line in range(lines):
        if not starts[line] <= starts[line + 1] <= places.size:
            return False
        last = NONE
        for place in places[starts[line] : starts[line + 1]]:
            faults += place <= last
            last = place
        faults += last >= length
    for value in values:
        faults += not abs(value) < math.inf
    return faults == 0


def _cleaned(name: str, value: Any) -> sp.csc_array:
    A = value if sp.issparse(value) else real_array(name, value)
    if A.ndim != 2:
        raise ValueError(f"{name} must be a matrix, but has shape {A.shape}")
    if max(A.shape) > _MOST_INDEXED:
        raise ValueError(f"{name} has shape {A.shape}, and 2^31 is the limit")
    A = _by_columns(name, A) if sp.issparse(A) else sp.csc_array(A)
    if A.nnz > _MOST_INDEXED:
        raise MemoryError(f"{name} has {A.nnz:,} entries, and 2^31 is the limit")
    if not is_finite(A.data):
        entry = np.argmin(np.isfinite(A.data))
        column = np.searchsorted(A.indptr, entry, side="right") - 1
        raise ValueError(f"{name} is NaN or infinite at row {A.indices[entry]}, column {column}")
    return A


def _by_columns(name: str, A: Any) -> sp.csc_array:
    """SciPy's own conversions trust a matrix's indices, and its flags. So they only get checked copies."""
    if A.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, but its type is {A.dtype}")
    # The values are converted first, because repeated entries of a narrow integer type could overflow.
    if A.format in ("csc", "csr", "bsr"):
        values = real_array(name, A.data)
        block = values.shape[1:] if A.format == "bsr" else (1, 1)
        counts = [length // max(side, 1) for length, side in zip(A.shape, block, strict=True)]
        lines, width = reversed(counts) if A.format == "csc" else counts
        starts = _pointers(name, A.indptr, lines, min(len(values), len(A.indices)))
        arrays = values[: starts[-1]], _indices(name, A.indices[: starts[-1]], width, A.shape), starts
        A = getattr(sp, f"{A.format}_array")(arrays, A.shape, copy=True)
    elif A.format == "coo":
        places = [_indices(name, *pair, A.shape) for pair in zip(A.coords, A.shape, strict=True)]
        A = sp.coo_array((real_array(name, A.data), places), A.shape)
    elif A.format == "dia":
        A = sp.dia_array((real_array(name, A.data), A.offsets), A.shape)
    else:
        if A.format == "lil" and list(map(len, A.rows)) != list(map(len, A.data)):
            raise ValueError(f"{name} has a row with more indices than values, or fewer")
        return _by_columns(name, A.tocsr() if A.format == "lil" else A.tocoo())
    A = sp.csc_array(A)
    A.sum_duplicates()
    return A


def _pointers(name: str, starts: Any, lines: int, entries: int) -> Indices:
    starts = np.asarray(starts)
    is_shaped = starts.dtype.kind in "iu" and starts.shape == (lines + 1,)
    if not is_shaped or starts[0] or starts[-1] > entries or np.count_nonzero(starts[1:] < starts[:-1]):
        raise ValueError(f"{name} has a corrupt indptr: it must rise from 0 to the number of entries")
    return starts


def _indices(name: str, places: Any, end: int, shape: tuple[int, int]) -> Indices:
    places = np.asarray(places)
    is_shaped = places.dtype.kind in "iu" and places.ndim == 1
    if not is_shaped or (places.size and not 0 <= places[places.argmin()] <= places[places.argmax()] < end):
        raise ValueError(f"{name} has an index outside its shape {shape}")
    return places


def is_finite(vector: Vector) -> bool:
    """Counting is far quicker to start than `all`."""
    return np.count_nonzero(np.isfinite(vector)) == vector.size


def weights(owner: str, value: Any) -> Vector:
    """Positive weights that sum to 1, up to the rounding of single precision."""
    name = f"{owner}: alpha"
    alpha = real_vector(name, value)
    if alpha.size == 0 or not alpha.min() > 0:
        raise ValueError(f"{name} must hold one or more positive weights and no NaN")
    total = alpha.sum()
    if not abs(total - 1) <= _SINGLE_PRECISION:
        raise ValueError(f"{name} must sum to 1, but sums to {total}")
    return alpha if abs(total - 1) < 1e-15 else frozen_array(alpha / total)
