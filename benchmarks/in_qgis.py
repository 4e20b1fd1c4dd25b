"""A million unknowns through the panel of the real desktop."""

from __future__ import annotations

import subprocess
import sys

from harness import ROOT, WORK, Bench, check


def run(bench: Bench) -> None:
    """`qgis_steps.py` does the clicking, and prints what it saw."""
    folder = bench.network("cadastre", 1_000_000)
    launch = ROOT / "scripts" / "desktop" / "launch.py"
    command = [sys.executable, launch, folder, ROOT / "benchmarks" / "qgis_steps.py"]
    with (WORK / "qgis.log").open("w") as log:
        check(not subprocess.run(command, stderr=log, check=False).returncode, f"see {log.name}")
