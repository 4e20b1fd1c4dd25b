"""What moving a town's parcels and giving their areas adds to its adjustment."""

from __future__ import annotations

import math
from functools import partial

from harness import Bench, check, ours, print_table

_PARCELS = 10_000, 100_000
_UNKNOWNS_TO_A_PARCEL = 3.3


def run(bench: Bench) -> None:
    """The area sigmas are part of the precision, so each size runs with and without parcels."""
    folders = [bench.network("cadastre", round(_UNKNOWNS_TO_A_PARCEL * n), True) for n in _PARCELS]
    runs = [
        partial(ours, folder, *options)
        for folder in folders
        for options in ([], ["--parcels", folder / "parcels.gpkg"])
    ]
    figures, rows, added = bench.side_by_side(*runs), [], []
    for plain, whole in zip(figures[::2], figures[1::2]):
        check(whole["map"]["new_faults"] == 0, "the map has new faults")
        alone = plain["solve"] + plain["precision"]
        added.append(whole["parcels"] + whole["precision"] - plain["precision"])
        row: dict[str, object] = {
            "Parcels": f"{whole['map']['count']:,}",
            "Adjustment with precision": f"{alone:.2f} s",
            "Moving and areas": f"{added[-1]:.2f} s",
            "Ratio": f"{added[-1] / alone:.1f}",
            "The check afterwards": f"{whole['check']:.2f} s",
            "Peak": f"{whole['peak']:.2f} GB",
        }
        rows.append(row)
    print_table(rows)
    print(f"\nMoving and areas grow as N^{math.log10(added[1] / added[0]):.2f}.")
