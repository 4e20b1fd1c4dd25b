"""What the split costs or gains on the way to the minimum, against our own classical method."""

from __future__ import annotations

from functools import partial

from harness import Bench, Figures, check, print_table

from lms_core import Options, Simulation, adjust, simulate
from lms_core.solver.partition import automatic_count


def solve(made: Simulation, options: Options) -> Figures:
    """One solve in this process."""
    summary = adjust(made.points, made.observations, options).summary
    return vars(summary) | dict(summary.seconds)


def run(bench: Bench) -> None:
    """Time `lm` and `lms` to the same minimum."""
    rows: list[dict[str, object]] = []
    for family, size in [("cadastre", 10**k) for k in (4, 5, 6)] + [("control", 10**5)]:
        made = simulate(family, points=size // 2, seed=bench.seed)
        blocks = max(2, automatic_count(size // 2))
        settings = {
            "`lm`": Options(precision=False, method="lm"),
            "`lms`": Options(precision=False, blocks=blocks),
        }
        runs = bench.side_by_side(*(partial(solve, made, each) for each in settings.values()))
        check(all(abs(r["vtpv"] / runs[0]["vtpv"] - 1) < 1e-9 for r in runs), "the minima differ")
        times = (f"{r['solve']:.2f} s, {r['iterations']} steps" for r in runs)
        rows.append({"Network": f"`{family}`, {size:,}", "K": blocks, **dict(zip(settings, times))})
    print_table(rows)
