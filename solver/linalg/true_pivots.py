"""An order in which rows with a zero diagonal have true pivots.

Such a row has a pivot only after a neighbour has been eliminated that no other such row relies on. Without
that support its pivot is the regularization, and the factor loses as many digits.
"""

from ..compiling import NONE, Codes, Compiled, Indices, Mask, compiled, new_codes, new_indices
from .graph import Graph
from .tree import Tree

# A node is still ahead, waits for support, or is eliminated: free to give support, or relied on.
_AHEAD, _WAITING, _FREE, _RELIED_ON = range(4)
# Rows that would wait for ever keep their places in the next attempt.
_MOST_ATTEMPTS = 4
# True pivots spare refinement, so they may cost this many times the work.
_WORTH = 2.5
# This much more is too little to time.
_NEGLIGIBLE_WORK = 5e4


class Matching(Compiled):
    """One pass through an order. A row that `may_wait` moves behind its first free neighbour."""

    states: Codes
    order: Indices
    placed: int
    unsupported: int

    def __init__(
        self, graph: Graph, given: Indices, has_zero_diagonal: Mask, is_weak: Mask, may_wait: Mask
    ) -> None:
        self.states = new_codes(given.size)
        self.order = new_indices(given.size)
        for node in given:
            if has_zero_diagonal[node] and not self._find_support(graph, node):
                self.unsupported += 1
                if may_wait[node]:
                    self.states[node] = _WAITING
                    continue
            self._place(graph, node, is_weak[node])

    def _find_support(self, graph: Graph, node: int) -> bool:
        """The neighbour with the fewest others is the least likely to be missed."""
        best = NONE
        for other in graph.of(node):
            if self.states[other] == _FREE and (best == NONE or graph.degree(other) < graph.degree(best)):
                best = other
        if best != NONE:
            self.states[best] = _RELIED_ON
        return best != NONE

    def _place(self, graph: Graph, node: int, is_weak: bool) -> None:
        """It releases a neighbour that waits, which may release another."""
        while node != NONE:
            self.order[self.placed] = node
            self.placed += 1
            released = NONE
            for other in graph.of(node):
                if self.states[other] == _WAITING and not is_weak:
                    released = other
                    break
            self.states[node] = _FREE if released == NONE and not is_weak else _RELIED_ON
            node = released


@compiled
def with_true_pivots(graph: Graph, tree: Tree, has_zero_diagonal: Mask, is_weak: Mask) -> Tree:
    """The given tree, unless another has more true pivots at a fair price."""
    may_wait = has_zero_diagonal.copy()
    for _ in range(_MOST_ATTEMPTS):
        matching = Matching(graph, tree.order, has_zero_diagonal, is_weak, may_wait)
        if matching.unsupported == 0:
            break
        if matching.placed == graph.size:
            stable = Tree(graph, matching.order)
            return stable if stable.work <= _WORTH * tree.work + _NEGLIGIBLE_WORK else tree
        for node in range(graph.size):
            may_wait[node] &= matching.states[node] != _WAITING
    return tree
