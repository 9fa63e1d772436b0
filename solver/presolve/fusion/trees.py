"""Finds the trees among three-dimensional cones that each bound an output by a mean of two inputs.

A link is a variable that is the output of one such node, an input of others, and nothing else. It may serve
several inputs, as in CVXPY's `geo_mean`, as long as they belong to one tree. Any other input is a leaf.
"""

from typing import NamedTuple

import numpy as np

from ...compiling.jit import INDEX, NONE, Indices, Packed, PackedTable, Vector, helper, inline, int64, kernel
from ...cones import Power
from ...cones.base import POWER, ROTATED
from ...data.rows import Rows, is_quadratic
from ..form import Form
from .base import triples

# Weights fall geometrically down a chain of like cones. Below this one, a subtree becomes a tree of its own.
_LEAST_WEIGHT = 1e-9
_UNSEEN, _SEVERAL = -1, -2


class Nodes(NamedTuple):
    """Node k says gains[k] s_0^alphas[k] s_1^(1 - alphas[k]) >= |s_2| of the rows from starts[k] on."""

    starts: Indices
    alphas: Vector
    gains: Vector

    @classmethod
    def of(cls, form: Form) -> "Nodes":
        is_power = form.kinds == POWER
        cones = [form.cones[position] for position in is_power.nonzero()[0].tolist()]
        powers, products = triples(form, is_power), form.starts()[(form.kinds == ROTATED) & (form.dims == 3)]
        alphas = [cone.alpha for cone in cones if isinstance(cone, Power)]
        return cls(
            np.concatenate((powers, products)),
            np.concatenate((*alphas, np.full(products.size, 0.5))),
            np.array((1.0, 2.0**0.5)).repeat((powers.size, products.size)),
        )


class Forest(NamedTuple):
    """`children` has an entry for each input: the node of its link, or -1 for a leaf.

    A node has its tree's root in `roots`, or a negative number, and its weight in the tree's mean.
    `order` lists the nodes that have a tree, each before its children.
    """

    children: Indices
    roots: Indices
    weights: Vector
    order: Indices

    @classmethod
    def of(cls, form: Form, nodes: Nodes) -> "Forest":
        count = nodes.starts.size
        forest = cls(
            np.empty(2 * count, np.int64),
            np.full(count, _UNSEEN),
            np.zeros(count),
            np.empty_like(nodes.starts),
        )
        uses, work = np.zeros(count, INDEX), np.zeros((4, form.c.size), INDEX)
        _find_links(form.A, form.b, form.c, form.P, nodes.starts, work, forest.children, uses)
        return forest._replace(order=forest.order[: _grow(nodes.alphas, uses, forest)])


@inline
def share(alpha: float, side: int) -> float:
    return 1.0 - alpha if side else alpha


@inline
def _lone_variable(A: Rows, b: Vector, row: int) -> int:
    entry = A.bounds[row]
    is_lone = A.bounds[row + 1] - entry == 1 and b[row] == 0.0 and A.values[entry] != 0.0
    return int64(A.columns[entry]) if is_lone else -1


@kernel
def _find_links(
    A: Rows, b: Vector, c: Vector, P: Rows, starts: Indices, work: PackedTable, children: Indices,
    uses: Packed,
) -> None:  # fmt: skip
    """`uses` counts the inputs that a node's link serves, which must all have the same sign."""
    counts, positive, negative, node_of = work[0], work[1], work[2], work[3]
    for column in A.columns:
        counts[column] += 1
    for k in range(starts.size):
        for side in range(2):
            children[2 * k + side] = j = _lone_variable(A, b, starts[k] + side)
            if j >= 0:
                (positive if A.values[A.bounds[starts[k] + side]] > 0.0 else negative)[j] += 1
    for j in range(c.size):
        node_of[j] = NONE
    for k in range(starts.size):
        j = _lone_variable(A, b, starts[k] + 2)
        if j >= 0 and c[j] == 0.0 and not is_quadratic(P, j):
            inputs = max(positive[j], negative[j])
            if counts[j] == inputs + 1:
                node_of[j], uses[k] = k, inputs
    for place in range(children.size):
        j = children[place]
        children[place] = int64(node_of[j]) if j >= 0 and node_of[j] != NONE else -1


@helper
def _descend(alphas: Vector, waiting: Packed, forest: Forest, root: int, count: int) -> int:
    """Append the root to the order, and each node below once all its uses are there. Return the length."""
    children, roots, weights, order = forest
    roots[root], order[count], waiting[root] = _SEVERAL, root, NONE
    done, count = count, count + 1
    while done < count:
        node, done = order[done], done + 1
        if roots[node] == _SEVERAL or weights[node] < _LEAST_WEIGHT:
            roots[node], weights[node] = node, 1.0
        for side in range(2):
            child = children[2 * node + side]
            if child >= 0 and waiting[child] != NONE:
                roots[child] = roots[node] if roots[child] in (_UNSEEN, roots[node]) else _SEVERAL
                weights[child] += weights[node] * share(alphas[node], side)
                waiting[child] -= 1
                if waiting[child] == 0:
                    order[count], waiting[child], count = child, NONE, count + 1
    return count


@kernel
def _grow(alphas: Vector, waiting: Packed, forest: Forest) -> int:
    """Return how many nodes have a tree. A root's link becomes a leaf."""
    children, roots, _, _ = forest
    count = 0
    for node in range(roots.size):
        if waiting[node] == 0:
            count = _descend(alphas, waiting, forest, node, count)
    # What has been reached and still waits is an input of its own subtree, as in nested means.
    for node in range(roots.size):
        if waiting[node] != NONE and roots[node] != _UNSEEN:
            count = _descend(alphas, waiting, forest, node, count)
    for node in range(roots.size):
        if waiting[node] != NONE:
            roots[node] = _UNSEEN
    for place in range(children.size):
        if children[place] >= 0 and (roots[children[place]] in (children[place], _UNSEEN)):
            children[place] = -1
    return count
