"""Whether we end at the least cost on the paper's networks, which have many minima."""

from __future__ import annotations

import numpy as np
from harness import Bench, ceres, ceres_pairs, check, our_columns, ours, print_table

from lms_core import read_table

_SIZES, _SEEDS = (20_000, 100_000), 5
_OUTSIDE = 5  # times the major semi-axis of a point's ellipse, from the truth


def run(bench: Bench) -> None:
    """Compare with Ceres from the given coordinates, and with Ceres from the true ones."""
    rows: list[dict[str, object]] = []
    for size in _SIZES:
        for seed in range(bench.seed, bench.seed + _SEEDS):
            folder = Bench(seed, 1).network("paper", size)
            known = read_table(folder / "truth.csv")
            truth = known["x"].astype(float) + 1j * known["y"].astype(float)
            we = ours(folder)
            check(we["converged"], f"seed {seed} did not converge")
            x, y, axis = our_columns("points", "x", "y", "ell_a")
            outside = np.abs(x + 1j * y - truth) > _OUTSIDE * axis
            runs, only_ours = [], outside.copy()
            for start in (), ("truth",):
                runs.append(ceres(folder, *start))
                only_ours &= np.abs(ceres_pairs() - truth) <= _OUTSIDE * axis
            rows.append(
                {
                    "Unknowns, seed": f"{size:,}, {seed}",
                    "Our vᵀPv": f"{we['vtpv']:,.0f}",
                    "Ceres": f"{runs[0]['vtpv']:,.0f}",
                    "Ceres from the truth": f"{runs[1]['vtpv']:,.0f}",
                    "Outside": int(outside.sum()),
                    "Only for us": int(only_ours.sum()),
                    "Steps, split": f"{we['iterations']}, {we['split_steps']}",
                    "Speed": f"{runs[0]['solve'] / we['solve']:.1f} ×",
                }
            )
            print(rows[-1], flush=True)
    print_table(rows)
