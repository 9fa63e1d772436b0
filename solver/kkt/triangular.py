"""Solving with L D L', in the order of its columns. Each row of `work` is a right-hand side."""

from ..jit import Indices, Packed, Table, Vector, helper, int64, kernel, uint32


@helper
def _forward_panel(panel: Vector, width: int, vector: Vector) -> None:
    """Four columns at a time, so that the vector is read and written a quarter as often."""
    height, k = vector.size, 0
    while k < width:
        a, x0 = panel[k * height + k :], vector[k]
        if k + 4 > width:
            rest = vector[k:]
            for i in range(1, rest.size):
                rest[i] -= a[i] * x0
            k += 1
            continue
        b, c, d = a[height:], a[2 * height :], a[3 * height :]
        vector[k + 1] = x1 = vector[k + 1] - a[1] * x0
        vector[k + 2] = x2 = vector[k + 2] - a[2] * x0 - b[2] * x1
        vector[k + 3] = x3 = vector[k + 3] - a[3] * x0 - b[3] * x1 - c[3] * x2
        rest, k = vector[k:], k + 4
        for i in range(4, rest.size):
            rest[i] -= a[i] * x0 + b[i] * x1 + c[i] * x2 + d[i] * x3


@helper
def _backward_panel(panel: Vector, width: int, vector: Vector) -> None:
    height, k = vector.size, width
    while k > 0:
        k -= 4 if k >= 4 else 1
        a, rest, x0, x1, x2, x3 = panel[k * height + k :], vector[k:], 0.0, 0.0, 0.0, 0.0
        if k < width % 4:
            for i in range(1, rest.size):
                x0 += a[i] * rest[i]
            rest[0] -= x0
            continue
        b, c, d = a[height:], a[2 * height :], a[3 * height :]
        for i in range(4, rest.size):
            x0, x1, x2, x3 = (
                x0 + a[i] * rest[i],
                x1 + b[i] * rest[i],
                x2 + c[i] * rest[i],
                x3 + d[i] * rest[i],
            )
        rest[3] -= x3
        rest[2] -= x2 + c[3] * rest[3]
        rest[1] -= x1 + b[3] * rest[3] + b[2] * rest[2]
        rest[0] -= x0 + a[3] * rest[3] + a[2] * rest[2] + a[1] * rest[1]


@kernel
def solve_factored(
    singles: int, firsts: Packed, bounds: Packed, offsets: Indices, indices: Packed, inverses: Vector,
    factor: Vector, gathered: Vector, work: Table,
) -> None:  # fmt: skip
    for side in range(work.shape[0]):
        vector = work[side]
        for k in range(singles):
            value = vector[k]
            for entry in range(bounds[k], bounds[k + 1]):
                vector[indices[entry]] -= factor[entry] * value
    for block in range(singles, firsts.size - 1):
        rows = indices[bounds[block] : bounds[block + 1]]
        for side in range(work.shape[0]):
            vector, own = work[side], gathered[: rows.size]
            for i in range(rows.size):
                own[i] = vector[rows[i]]
            _forward_panel(factor[offsets[block] :], int64(firsts[block + 1]) - firsts[block], own)
            for i in range(rows.size):
                vector[rows[i]] = own[i]
    for side in range(work.shape[0]):
        vector = work[side]
        for k in range(inverses.size):
            vector[k] *= inverses[k]
    for block in range(firsts.size - 2, singles - 1, -1):
        rows, width = indices[bounds[block] : bounds[block + 1]], int64(firsts[block + 1]) - firsts[block]
        for side in range(work.shape[0]):
            vector, own = work[side], gathered[: rows.size]
            for i in range(rows.size):
                own[i] = vector[rows[i]]
            _backward_panel(factor[offsets[block] :], width, own)
            for i in range(width):
                vector[rows[i]] = own[i]
    for side in range(work.shape[0]):
        vector = work[side]
        for back in range(singles):
            node = uint32(singles - 1 - back)
            value = vector[node]
            for entry in range(bounds[node], bounds[node + uint32(1)]):
                value -= factor[entry] * vector[indices[entry]]
            vector[node] = value
