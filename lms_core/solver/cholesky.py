"""Multifrontal Cholesky factorisation and selected inversion, in stacked dense blocks.

Going up the tree, a front [[F₁₁, ·], [F₂₁, F₂₂]] is the sum of its entries of A and its children's
updates. With F₁₁ = LLᵀ and W = F₂₁L⁻ᵀ it passes on the update F₂₂ − WWᵀ, and keeps L⁻¹ and W.

Going down, Takahashi's equations give Z = A⁻¹ on each front from Z₂₂, which its parent holds:

    X = WL⁻¹,    Z₂₁ = −Z₂₂X,    Z₁₁ = L⁻ᵀL⁻¹ − XᵀZ₂₁.

These entries are exact, and they include every entry of the graph.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from typing import Callable

import numpy as np
from scipy.linalg import lapack

from ..arrays import Complexes, Floats
from ..progress import ignore
from ..threads import each
from .factor import NotPositiveDefinite
from .fronts import Batch, Fronts

Kept = tuple[Floats, Floats]  # L⁻¹ and W of a batch

_COPIES = 4  # of a batch, while it is worked on
_LEAST_EIGENVALUE = 1e-12  # of the largest, in a front that had to be made definite


class Cholesky:
    """The back end that needs only numpy and scipy, and the source of all covariances.

    `tick` is called after each level with the fraction done, so that a long run can be cancelled.
    Unless the matrices are `definite`, a front's negative eigenvalues are made positive.
    """

    def __init__(
        self, fronts: Fronts, tick: Callable[[float], object] = ignore, definite: bool = True
    ) -> None:
        self._fronts = fronts
        self._factorise = _cholesky if definite else _mirrored_cholesky
        self._tick = tick
        self._kept: list[list[Kept]] = []

    def memory(self) -> float:
        """The bytes that the factorisation, or the selected inversion, will take at most."""
        kept = peak = below = 0.0
        for level in self._fronts.levels:
            kept += sum(16 * b.count * b.pivots * b.shape[1] for b in level.batches)
            largest = sorted(8 * math.prod(batch.shape) for batch in level.batches)[-2:]
            peak = max(peak, kept + 16 * (below + level.pool_size) + _COPIES * sum(largest))
            below = level.pool_size
        return peak

    def factorise(self, matrix: Floats) -> None:
        """Take a new matrix on the graph, or raise `NotPositiveDefinite`."""
        self._kept = []
        below = np.zeros(1, complex)
        for done, level in enumerate(self._fronts.levels, 1):
            pool = np.empty(level.pool_size, complex)
            pool[0] = 0
            work = partial(_eliminate, self._factorise, matrix, below, pool)
            self._kept.append(each(work, level.batches, level.small))
            below = pool
            self._tick(done / len(self._fronts.levels))

    def solve(self, right: Complexes) -> Complexes:
        """The last matrix's inverse times `right`."""
        work = np.zeros(self._fronts.slot_count, complex)
        work[self._fronts.slot] = right
        levels = list(zip(self._fronts.levels, self._kept))
        for level, kept in levels:
            passed = np.empty(len(level.boundary_slots), complex)
            for batch, (inverse, coupling) in zip(level.batches, kept):
                own = _columns(work[batch.slots], batch)
                own[:] = inverse @ own
                np.matmul(coupling, own, out=_columns(passed[batch.reach], batch))
            above = work[: level.first_slot]
            above.real -= np.bincount(level.boundary_slots, passed.real, len(above))
            above.imag -= np.bincount(level.boundary_slots, passed.imag, len(above))
        for level, kept in reversed(levels):
            known = work.take(level.boundary_slots)
            for batch, (inverse, coupling) in zip(level.batches, kept):
                own = _columns(work[batch.slots], batch)
                own[:] = _t(inverse) @ (own - _t(coupling) @ _columns(known[batch.reach], batch))
        return work.take(self._fronts.slot)

    def selected_inverse(self, tick: Callable[[float], object] = ignore) -> Floats:
        """The entries of the last matrix's inverse that lie in the graph."""
        levels = self._fronts.levels
        inverse = np.empty((self._fronts.entry_count, 2, 2))
        pool = np.zeros(1, complex)
        for index in reversed(range(len(levels))):
            below = np.zeros(levels[index - 1].pool_size if index else 1, complex)
            pieces = list(zip(levels[index].batches, self._kept[index]))
            each(partial(_invert, inverse, pool, below), pieces, levels[index].small)
            pool = below
            tick(1 - index / len(levels))
        return inverse

    def close(self) -> None:
        """Free the factor's memory."""
        self._kept = []


def _eliminate(
    factorise: Callable[[Floats], Floats],
    matrix: Floats,
    below: Complexes,
    pool: Complexes,
    batch: Batch,
) -> Kept:
    updates = [below.take(indices, mode="clip") for indices in batch.child_indices()]
    front = updates[0].view(float) if updates else np.zeros(batch.shape)
    for update in updates[1:]:
        front += update.view(float)
    elements = front.reshape(-1)
    elements[batch.entry_indices()] += matrix.take(batch.entries, axis=0)
    elements[batch.padding] = 1
    p = 2 * batch.pivots
    inverse = _inverted(factorise(front[:, :p, :p]))
    coupling = front[:, p:, :p] @ _t(inverse)
    np.subtract(front[:, p:, p:], coupling @ _t(coupling).copy(), out=batch.boundary_blocks(pool))
    return inverse, coupling


def _cholesky(stack: Floats) -> Floats:
    """L for each matrix of a stack, of which only the lower triangle is read."""
    try:
        return np.linalg.cholesky(stack)
    except np.linalg.LinAlgError:
        raise NotPositiveDefinite from None


def _mirrored_cholesky(stack: Floats) -> Floats:
    """The same, after taking the absolute eigenvalues of those matrices that have no L."""
    with suppress(NotPositiveDefinite):
        return _cholesky(stack)
    lower = np.empty(stack.shape)
    for index, matrix in enumerate(stack):
        lower[index], failed = lapack.dpotrf(matrix, lower=1)
        if failed:
            values, vectors = np.linalg.eigh(matrix)
            values = np.maximum(np.abs(values), _LEAST_EIGENVALUE * np.abs(values).max())
            lower[index] = _cholesky((vectors * values) @ vectors.T)
    return lower


def _inverted(lower: Floats) -> Floats:
    """L⁻¹ for each L of a stack, in place."""
    count, size, _ = lower.shape
    if count < 2 * size:
        for matrix in lower:
            matrix[:] = lapack.dtrtri(matrix.T, lower=0)[0].T
        return lower
    # numpy cannot invert stacked triangles, so substitute row by row across the whole stack.
    diagonal = np.arange(size)
    reciprocal = 1 / lower[:, diagonal, diagonal]
    lower *= -reciprocal[:, :, None]
    lower[:, diagonal, diagonal] = reciprocal
    for row in range(1, size):
        lower[:, row : row + 1, :row] = lower[:, row : row + 1, :row] @ lower[:, :row, :row]
    return lower


def _invert(result: Floats, pool: Complexes, below: Complexes, piece: tuple[Batch, Kept]) -> None:
    batch, (inverse, coupling) = piece
    p = 2 * batch.pivots
    front = np.empty(batch.shape)
    z22 = front[:, p:, p:] = batch.boundary_blocks(pool)
    minus_x = coupling @ -inverse
    z21 = front[:, p:, :p] = z22 @ minus_x
    front[:, :p, :p] = _t(inverse).copy() @ inverse + _t(minus_x) @ z21
    front[:, :p, p:] = _t(z21)
    result[batch.entries] = front.take(batch.entry_indices())
    for indices in batch.child_indices():
        below.put(indices, front.view(complex), mode="clip")


def _columns(values: Complexes, batch: Batch) -> Floats:
    return values.view(float).reshape(batch.count, 2 * len(values) // batch.count, 1)


def _t(stack: Floats) -> Floats:
    return stack.transpose(0, 2, 1)
