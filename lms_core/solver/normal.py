"""The normal matrix JᵀJ, filled into a pattern that is built once.

Every pair of unknown nodes in a row adds the outer product of their two derivatives to one entry.
A sparse product would drop the blocks that happen to be zero, and so change the pattern under a
reused analysis.
"""

from __future__ import annotations

from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from ..arrays import Floats, Indices
from ..threads import each, spans
from .graph import Graph
from .problem import Linearisation, Problem

_ENTRIES_AT_ONCE = 1 << 15


class NormalEquations:
    """The graph of a problem, and the matrices on it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        left, right = _pairs(problem)
        low, high = problem.columns.take(left), problem.columns.take(right)
        off_diagonal = low != high
        self.graph = Graph.from_pairs(problem.size, low[off_diagonal], high[off_diagonal])
        shape = len(self.graph.columns), len(problem.columns)
        by_entry = sparse.csr_matrix((left, (self.graph.find(low, high), right)), shape=shape)
        self._left, self._right, self._starts = by_entry.data, by_entry.indices, by_entry.indptr

    def matrix(self, at: Linearisation) -> Floats:
        """JᵀJ. The unused half of a single node gets a harmless positive diagonal."""
        values = np.empty((len(self.graph.columns), 2, 2))
        rows = values.view(complex)[:, :, 0]

        def fill(span: slice) -> None:
            starts = self._starts[span.start : span.stop + 1]
            pairs = slice(starts[0], starts[-1])
            left = at.derivatives.take(self._left[pairs])
            right = at.derivatives.take(self._right[pairs])
            rows[span, 0] = np.add.reduceat(left.real * right, starts[:-1] - starts[0])
            rows[span, 1] = np.add.reduceat(left.imag * right, starts[:-1] - starts[0])

        each(fill, spans(len(values), _ENTRIES_AT_ONCE))
        single = self.graph.diagonal[self.problem.single]
        values[single, 1, 1] = values[single, 0, 0]
        return values

    def leverages(self, at: Linearisation, inverse: Floats) -> Floats:
        """The diagonal of J (JᵀJ)⁻¹ Jᵀ, from the entries of the inverse that lie in the graph."""
        shares = np.empty(len(self._left))
        rows = inverse.view(complex)[:, :, 0]

        def fill(span: slice) -> None:
            starts = self._starts[span.start : span.stop + 1]
            pairs = slice(starts[0], starts[-1])
            left, right = self._left[pairs], self._right[pairs]
            a, b = at.derivatives.take(left), at.derivatives.take(right)
            block = np.repeat(rows[span], np.diff(starts), axis=0)
            product = a.real * block[:, 0] + a.imag * block[:, 1]
            shares[pairs] = (product.real * b.real + product.imag * b.imag) * (1 + (left != right))

        each(fill, spans(len(inverse), _ENTRIES_AT_ONCE))
        by_derivative = np.bincount(self._left, shares, len(at.derivatives))
        return np.add.reduceat(by_derivative, self.problem.row_starts[:-1])


def _pairs(problem: Problem) -> tuple[Indices, Indices]:
    """The positions in J of each pair of unknown nodes that share a row, the lower node first."""
    lefts, rights = [], []
    for first_row, term in problem.placed_terms():
        starts = problem.row_starts[first_row : first_row + len(term)]
        for a, b in combinations_with_replacement(range(term.nodes.shape[1]), 2):
            one, other = term.nodes[:, a], term.nodes[:, b]
            unknown = np.maximum(one, other) < problem.size
            swap = (one > other) * np.int32(b - a)
            lefts.append((starts + a + swap)[unknown])
            rights.append((starts + b - swap)[unknown])
    return np.concatenate(lefts), np.concatenate(rights)
