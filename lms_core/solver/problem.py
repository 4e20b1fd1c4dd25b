"""The problem: minimise F(x) = ½‖R(x)‖² (equation 62), with J = ∂R/∂x and g = JᵀR.

The unknowns come in nodes of two, each held as one complex number. A state lists the unknown nodes
first and the held ones after them. J has one complex entry for each node that a row touches:
∂r/∂(real part) + i ∂r/∂(imaginary part).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import sparse

from ..arrays import Array, Bools, Complexes, Floats, Indices
from ..threads import each, spans

Model = Callable[..., tuple[Floats, Sequence[Array]]]

_ROWS_AT_ONCE = 1 << 15  # a model's temporaries then stay in the cache


@dataclass(frozen=True)
class Term:
    """Rows of one form. `model(*data, *node_values)` gives their misfits and derivatives."""

    model: Model
    nodes: Indices  # (rows, nodes in a row)
    data: tuple[Array, ...]
    weight: Floats  # 1 / sigma

    def __len__(self) -> int:
        return len(self.nodes)

    def take(self, rows: slice | Indices) -> Term:
        """The same term with only these rows."""
        data = tuple(column[rows] for column in self.data)
        return Term(self.model, self.nodes[rows], data, self.weight[rows])

    def evaluate(self, state: Complexes) -> tuple[Floats, Sequence[Array]]:
        """Unweighted misfits and derivatives. They are not finite where the model has a pole."""
        with np.errstate(all="ignore"):
            return self.model(*self.data, *(state.take(nodes) for nodes in self.nodes.T))


@dataclass(frozen=True)
class Linearisation:
    """R, J and g at one state."""

    state: Complexes
    residuals: Floats
    derivatives: Complexes  # J's entries, row by row
    gradient: Complexes  # of the unknown nodes

    @property
    def cost(self) -> float:
        """F."""
        return 0.5 * dot(self.residuals, self.residuals)

    @property
    def finite(self) -> bool:
        """Whether every model could be evaluated here."""
        return bool(np.isfinite(self.cost + dot(self.gradient, self.gradient)))


class Problem:
    """Terms over `len(single)` unknown nodes, each of which is in some row.

    A `single` node uses only its real part.
    """

    def __init__(self, terms: Sequence[Term], single: Bools) -> None:
        self.terms = [term for term in terms if len(term)]
        self.single = single
        self.size = len(single)
        widths = np.repeat([t.nodes.shape[1] for t in self.terms], [len(t) for t in self.terms])
        self.row_starts = np.concatenate([[0], np.cumsum(widths)]).astype(np.int32)
        self.row_count = len(widths)
        self.columns = np.concatenate([t.nodes.ravel() for t in self.terms], dtype=np.int32)
        self._pieces = [
            (first + span.start, term.take(span))
            for first, term in self.placed_terms()
            for span in spans(len(term), _ROWS_AT_ONCE)
        ]

    def placed_terms(self) -> list[tuple[int, Term]]:
        """Each term with the number of its first row."""
        firsts = np.cumsum([0] + [len(term) for term in self.terms]).tolist()
        return list(zip(firsts, self.terms))

    def linearise(self, state: Complexes) -> Linearisation:
        """Evaluate every row at `state`."""
        residuals = np.empty(self.row_count)
        derivatives = np.empty(len(self.columns), complex)

        def fill(piece: tuple[int, Term]) -> None:
            first, term = piece
            last = first + len(term)
            misfits, slopes = term.evaluate(state)
            entries = derivatives[self.row_starts[first] : self.row_starts[last]]
            with np.errstate(all="ignore"):
                np.multiply(misfits, term.weight, out=residuals[first:last])
                for position, slope in enumerate(slopes):
                    np.multiply(slope, term.weight, out=entries[position :: len(slopes)])

        each(fill, self._pieces)
        gradient = self._jacobian(derivatives, len(state)).T @ residuals
        return Linearisation(state, residuals, derivatives, gradient[: self.size])

    def _jacobian(self, derivatives: Complexes, nodes: int) -> sparse.csr_matrix:
        entries = (derivatives, self.columns, self.row_starts)
        return sparse.csr_matrix(entries, shape=(self.row_count, nodes))


def moved(state: Complexes, step: Complexes) -> Complexes:
    """A new state, with `step` added to the unknown nodes."""
    result = state.copy()
    result[: len(step)] += step
    return result


def dot(first: Array, second: Array) -> float:
    """The real inner product. BLAS is avoided: its idle threads would spin on our cores."""
    return float(np.einsum("i,i", first.view(float), second.view(float)))
