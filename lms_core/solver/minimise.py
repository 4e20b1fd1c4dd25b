"""The solver's front door: partition, split steps, coupled finish."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Callable

import numpy as np

from ..arrays import Bools, Complexes, Floats
from ..options import Backend, Method, Options, Stop
from ..progress import Progress, ProgressCallback, Stage
from . import memory, pardiso
from .blas import single_threaded
from .cholesky import Cholesky
from .coupled import TOLERANCE, to_minimum
from .hard_spots import settle, take_over
from .history import History, Iteration, StepKind
from .newton import Newton
from .normal import NormalEquations
from .partition import Partition, automatic_count, metis, partition
from .problem import Linearisation, Problem
from .split import Splitting, inner_entries, to_paper_rule, while_worthwhile
from .system import System, chosen_backend

Tick = Callable[[float], object]
Inversion = Callable[[Tick], tuple[Floats, Floats]]  # see `_precision`


@dataclass(frozen=True)
class Solution:
    """Where the iterations ended. `converged` says whether the stopping rule was met."""

    at: Linearisation
    converged: bool
    iterations: list[Iteration]
    loose: Bools  # the nodes that the rows do not determine
    partition: Partition
    backend: Backend


@lru_cache
def load_libraries(wanted: Backend) -> Backend:
    """Load what the solver will call, which is no part of its time, and return the back end."""
    backend = chosen_backend(wanted)
    metis()
    with single_threaded():
        if backend == Backend.PARDISO:
            pardiso.warm_up()
    return backend


@single_threaded()
def minimise(
    problem: Problem,
    start: Complexes,
    positions: Complexes,
    options: Options,
    progress: ProgressCallback,
    anchored: bool = False,
) -> tuple[Solution, Inversion]:
    """Minimise from the state `start`. `positions` places each unknown node in the plane.

    `anchored` says that the caller knows J to have full rank, which spares the test for it.
    The inversion computes the precision on request; until it is dropped, it holds much memory.
    """
    backend = load_libraries(options.backend)
    if not problem.size:
        return _unmoved(problem, start, backend)
    progress(Progress(Stage.PARTITION))
    normal = NormalEquations(problem)
    progress(Progress(Stage.PARTITION, 0.3))
    blocks = _blocks(normal, positions, options)
    progress(Progress(Stage.PARTITION, 0.6))
    history = History(options.max_iterations, lambda done: progress(_solving(done)))
    system = System(normal.graph, positions, blocks.block, backend, history.tick)
    with closing(system):
        history.tick()
        route = _to_paper_rule if options.stop == Stop.PAPER else _to_minimum
        setting = _Setting(normal, system, positions, blocks, backend, options, history)
        at, converged = route(setting, problem.linearise(start))
        loose = np.zeros(problem.size, bool)
        if not anchored:
            if not converged or history.iterations[-1].kind != StepKind.COUPLED:
                system.factorise(normal.matrix(at))
            loose = system.loose_nodes()
    precision = partial(_precision, normal, system, at)
    return Solution(at, converged, history.iterations, loose, blocks, backend), precision


@dataclass(frozen=True)
class _Setting:
    normal: NormalEquations
    system: System
    positions: Complexes
    blocks: Partition
    backend: Backend
    options: Options
    history: History


def _to_minimum(setting: _Setting, at: Linearisation) -> tuple[Linearisation, bool]:
    normal, system, history = setting.normal, setting.system, setting.history
    system.require_memory(_working_memory(normal), inverse=setting.options.precision)
    # Split steps measure slower than coupled ones at every size (docs/performance.md), so they
    # are taken only for a K that was asked for.
    if setting.blocks.count > 1 and setting.options.blocks:
        splitting = Splitting(normal, setting.blocks.block, system, setting.options.beta)
        at = while_worthwhile(splitting, at, history)
    at, converged = to_minimum(normal, system, at, history)
    if converged or history.full:
        return at, converged
    system.close()
    memory.require(2 * _working_memory(normal) + Cholesky(system.fronts).memory())
    newton = Newton(normal, system.fronts, at, history.tick)
    if history.iterations and history.iterations[-1].kind == StepKind.COUPLED:
        take_over(newton, setting.positions, history.last_step)
    converged = settle(newton, setting.positions, history)
    return newton.at, converged


def _to_paper_rule(setting: _Setting, at: Linearisation) -> tuple[Linearisation, bool]:
    """The blocks get a system of their own, with nothing of B in its pattern."""
    normal, block, history = setting.normal, setting.blocks.block, setting.history
    apart = setting.system
    if setting.blocks.count > 1:
        graph = normal.graph.only(inner_entries(normal.graph, block))
        apart = System(graph, setting.positions, block, setting.backend, history.tick)
    with closing(apart):
        if setting.options.precision:
            setting.system.require_memory(_working_memory(normal), inverse=True)
        apart.require_memory(_working_memory(normal), inverse=False)
        return to_paper_rule(Splitting(normal, block, apart, setting.options.beta), at, history)


@single_threaded()
def _precision(
    normal: NormalEquations, system: System, at: Linearisation, tick: Tick
) -> tuple[Floats, Floats]:
    """Each node's 2 x 2 block of (JᵀJ)⁻¹, and each row's leverage."""
    inverse = system.inverse(normal.matrix(at), tick)
    return inverse[normal.graph.diagonal], normal.leverages(at, inverse)


def _working_memory(normal: NormalEquations) -> float:
    """The bytes of two linearisations and three matrices, which also covers the result's tables."""
    problem = normal.problem
    return 2 * (16 * len(problem.columns) + 32 * problem.row_count) + 96 * len(normal.graph.columns)


def _unmoved(problem: Problem, start: Complexes, backend: Backend) -> tuple[Solution, Inversion]:
    """The solution of a problem with no unknowns."""
    blocks = Partition(np.zeros(0, np.int32), 1, "none")
    precision = np.zeros((0, 2, 2)), np.zeros(problem.row_count)
    at = problem.linearise(start)
    return Solution(at, True, [], problem.single, blocks, backend), lambda _: precision


def _blocks(normal: NormalEquations, positions: Complexes, options: Options) -> Partition:
    """The partition, with K lowered until every block has a full node of its own."""
    full = ~normal.problem.single
    count = 1 if options.method == Method.LM else options.blocks or automatic_count(len(full))
    count = max(1, min(count, int(full.sum())))
    return partition(normal.graph, positions, count, full)


def _solving(done: list[Iteration]) -> Progress:
    """The bar follows the steps' length, from 1 down to the tolerance on a log scale."""
    shortest = min((step.largest_step for step in done if step.largest_step), default=1.0)
    fraction = math.log(shortest) / math.log(TOLERANCE)
    return Progress(Stage.SOLVE, min(1.0, max(fraction, 1 - 0.97 ** len(done))), len(done) + 1)
