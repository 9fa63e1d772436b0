"""Writing CBF, by default with only the cones that MOSEK's reader also takes."""

import os
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from ....solver import (
    Exponential,
    GeneralizedPower,
    Nonnegative,
    Power,
    Problem,
    QuantumEntropy,
    RelativeEntropy,
    SecondOrder,
    Semidefinite,
    Zero,
)
from ....solver.cones.base import row_mask
from ....solver.linalg.triangles import entry_of
from ...arrays import Indices, Vector
from ...forms.reformulation import THREE_D_CONES, Reformulation, UnsupportedCone
from ...loading.instance import Instance
from ..content import compressed_as_named

WRITTEN_CONES = THREE_D_CONES | {GeneralizedPower, Semidefinite}
_ENTROPIES = {QuantumEntropy, RelativeEntropy}


def cbf_row_order(problem: Problem) -> Indices:
    """The rows of CON, and then those of PSDCON as `svec` makes them."""
    in_block = row_mask(problem.cones, lambda cone: isinstance(cone, Semidefinite))
    order = exponentials_reversed(problem)
    end = 0
    for cone in problem.cones:
        end += cone.dim
        if isinstance(cone, RelativeEntropy):  # CRE has its two vectors the other way round
            order[end - 2 * cone.d : end] += np.repeat((cone.d, -cone.d), cone.d)
    return order[np.argsort(in_block, kind="stable")]


def exponentials_reversed(problem: Problem) -> Indices:
    """CBF lists an exponential cone backwards. This permutation is its own inverse."""
    order = np.arange(problem.b.size)
    start = 0
    for cone in problem.cones:
        if isinstance(cone, Exponential):
            order[start : start + cone.dim] += np.tile((2, 0, -2), cone.count)
        start += cone.dim
    return order


def write_cbf(
    source: Instance | Problem, path: str | os.PathLike[str], *, entropy_cones: bool = False
) -> None:
    """Write a file, compressed if its name ends in .gz, .bz2 or .xz.

    A quadratic objective and any cone outside WRITTEN_CONES are rewritten, with new variables after the
    problem's own. A row with an infinite bound is written as free. With `entropy_cones`, QuantumEntropy and
    RelativeEntropy are kept, as the cones SVECQE and CRE that QICS adds to the format.
    """
    instance = source if isinstance(source, Instance) else Instance(source)
    cones = WRITTEN_CONES | _ENTROPIES if entropy_cones else WRITTEN_CONES
    try:
        problem = Reformulation(instance.problem, cones).problem
    except UnsupportedCone as error:
        raise UnsupportedCone(f"the CBF writer has {error}, and no rewrite of it in other cones") from None
    domains, weights = _domains(problem)
    order = cbf_row_order(problem)
    rows = -problem.A.tocsr()[order]
    constants = np.nan_to_num(problem.b[order], posinf=0.0)
    blocks = [cone for cone in problem.cones if isinstance(cone, Semidefinite) and cone.dim]
    scalars = order.size - sum(cone.dim for cone in blocks)
    A, b = rows[:scalars].tocoo(), constants[:scalars]
    sections = [["VER", "3"]]
    if any(type(cone) in _ENTROPIES for cone in problem.cones):
        sections, b = [["VER", "4"]], -b  # as QICS reads it
    if weights:
        table = [line for alpha in weights for line in (str(len(alpha)), *map(repr, alpha))]
        sections.append(["POWCONES", f"{len(weights)} {len(table) - len(weights)}", *table])
    sections.append(["OBJSENSE", "MIN" if instance.sign > 0 else "MAX"])
    sections.append(
        ["VAR", f"{problem.c.size} 1", f"F {problem.c.size}"] if problem.c.size else ["VAR", "0 0"]
    )
    if blocks:
        sections.append(["PSDCON", str(len(blocks)), *(str(cone.order) for cone in blocks)])
    if domains:
        sections.append(["CON", f"{b.size} {len(domains)}", *domains])
    sections.append(_coordinates("OBJACOORD", instance.sign * problem.c, np.arange(problem.c.size)))
    if instance.constant:
        sections.append(["OBJBCOORD", repr(float(instance.constant))])
    sections += [_coordinates("ACOORD", A.data, A.row, A.col), _coordinates("BCOORD", b, np.arange(b.size))]
    sections += _matrix_coordinates(blocks, rows[scalars:].tocoo(), constants[scalars:])
    data = ("\n\n".join("\n".join(section) for section in sections if section) + "\n").encode()
    Path(path).write_bytes(compressed_as_named(data, path))


def _domains(problem: Problem) -> tuple[list[str], dict[tuple[float, ...], int]]:
    lines: list[str] = []
    weights: dict[tuple[float, ...], int] = {}
    start = 0
    for cone in problem.cones:
        if isinstance(cone, Nonnegative) and cone.dim:
            free = np.isinf(problem.b[start : start + cone.dim])
            runs = np.split(free, np.flatnonzero(np.diff(free)) + 1)
            lines += [f"{'F' if run[0] else 'L+'} {run.size}" for run in runs]
        elif isinstance(cone, Zero) and cone.dim:
            lines.append(f"L= {cone.dim}")
        elif isinstance(cone, SecondOrder):
            lines.append(f"Q {cone.dim}" if cone.dim > 1 else "L+ 1")
        elif isinstance(cone, Exponential):
            lines += ["EXP 3"] * cone.count
        elif isinstance(cone, Power):
            lines += [f"@{weights.setdefault((a, 1.0 - a), len(weights))}:POW 3" for a in cone.alpha.tolist()]
        elif isinstance(cone, GeneralizedPower):
            lines.append(f"@{weights.setdefault(tuple(cone.alpha.tolist()), len(weights))}:POW {cone.dim}")
        elif type(cone) in _ENTROPIES:
            lines.append(f"{'CRE' if isinstance(cone, RelativeEntropy) else 'SVECQE'} {cone.dim}")
        start += cone.dim
    return lines, weights


def _matrix_coordinates(blocks: list[Semidefinite], H: sp.coo_array, D: Vector) -> list[list[str]]:
    dims = np.array([cone.dim for cone in blocks], np.int64)
    block = np.arange(dims.size).repeat(dims)
    i, j = entry_of(np.arange(D.size) - (dims.cumsum() - dims)[block])
    scales = np.where(i == j, 1.0, np.sqrt(2.0))
    return [
        _coordinates("HCOORD", H.data / scales[H.row], block[H.row], H.col, i[H.row], j[H.row]),
        _coordinates("DCOORD", D / scales, block, i, j),
    ]


def _coordinates(keyword: str, values: Vector, *indices: Indices) -> list[str]:
    kept = values != 0
    columns = [map(repr, column[kept].tolist()) for column in (*indices, values)]
    return [keyword, str(kept.sum()), *map(" ".join, zip(*columns, strict=True))] if kept.any() else []
