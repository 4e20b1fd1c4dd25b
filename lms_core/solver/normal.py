"""The normal matrix JᵀJ, filled into a pattern that is built once.

Every pair of unknown nodes in a row adds the outer product of their two derivatives to one entry.
A sparse product would drop the blocks that happen to be zero, and so change the pattern under a
reused analysis.
"""

from __future__ import annotations

from functools import cached_property, partial
from itertools import combinations

import numpy as np
from scipy import sparse

from ..arrays import Complexes, Floats, Indices
from ..threads import each, spans
from .graph import Graph
from .problem import Linearisation, Problem, Term

_ENTRIES_AT_ONCE = 1 << 15


class NormalEquations:
    """The graph of a problem, and the matrices on it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        own = np.flatnonzero(problem.columns < problem.size).astype(np.int32)
        pairs = zip(*each(partial(_pairs, problem), problem.placed_terms(), problem.small))
        left, right, low, high = (np.concatenate(parts) for parts in pairs)
        self.graph = Graph.from_pairs(problem.size, low, high)
        diagonal = self.graph.diagonal.take(problem.columns.take(own))
        entries = np.concatenate([diagonal, self.graph.find(low, high)])
        left, right = np.concatenate([own, left]), np.concatenate([own, right])
        # Transposing a matrix with one element to a column is scipy's counting sort.
        columns = np.arange(len(entries) + 1, dtype=np.int32)
        shape = len(self.graph.columns), len(entries)
        by_entry = sparse.csc_matrix((left, entries, columns), shape=shape).tocsr()
        self._left, self._right = by_entry.data, right.take(by_entry.indices)
        self._starts = by_entry.indptr

    def matrix(self, at: Linearisation, curvature: Complexes | None = None) -> Floats:
        """JᵀJ, plus `Problem.curvature` if that is given.

        The unused half of a single node gets a harmless positive diagonal.
        """
        places = None if curvature is None else self._places_in_rows
        values = np.empty((len(self.graph.columns), 2, 2))
        rows = values.view(complex)[:, :, 0]

        def fill(span: slice) -> None:
            starts = self._starts[span.start : span.stop + 1]
            pairs = slice(starts[0], starts[-1])
            left = at.derivatives.take(self._left[pairs])
            right = at.derivatives.take(self._right[pairs])
            rows[span, 0] = np.add.reduceat(left.real * right, starts[:-1] - starts[0])
            rows[span, 1] = np.add.reduceat(left.imag * right, starts[:-1] - starts[0])
            if curvature is not None and places is not None:
                blocks = curvature[self._left[pairs], :, places[pairs]]
                rows[span] += np.add.reduceat(blocks, starts[:-1] - starts[0])

        each(fill, spans(len(values), _ENTRIES_AT_ONCE))
        single = self.graph.diagonal[self.problem.single]
        values[single, 1, 1] = values[single, 0, 0]
        return values

    @cached_property
    def _places_in_rows(self) -> Indices:
        starts = self.problem.row_starts
        return self._right - starts[:-1].repeat(np.diff(starts)).take(self._right)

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


def _pairs(problem: Problem, placed: tuple[int, Term]) -> Indices:
    """Each two unknown nodes in a row of the term, the lower first: places in J, then nodes."""
    first_row, term = placed
    starts = problem.row_starts[first_row : first_row + len(term)]
    couples = list(combinations(range(term.nodes.shape[1]), 2))
    pairs = np.empty((4, len(couples), len(term)), np.int32)
    for k, (a, b) in enumerate(couples):
        one, other = term.nodes[:, a], term.nodes[:, b]
        swap = (one > other) * np.int32(b - a)
        pairs[0, k], pairs[1, k] = starts + a + swap, starts + b - swap
        pairs[2, k], pairs[3, k] = np.minimum(one, other), np.maximum(one, other)
    flat = pairs.reshape(4, -1)
    unknown = flat[3] < problem.size
    return flat if unknown.all() else flat.compress(unknown, axis=1)
