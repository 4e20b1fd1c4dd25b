"""Small networks for the tests, as lists of dicts."""

import csv
import math
import platform
import sys
from pathlib import Path

import numpy as np
import pytest
from dense import ANGULAR, SECOND, computed

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
HAS_MKL = platform.machine() in ("x86_64", "AMD64")
PARTITIONER = "bisection" if sys.platform == "win32" else "metis"  # pymetis has no wheel there
BACKENDS = [
    "scipy",
    pytest.param("pardiso", marks=pytest.mark.skipif(not HAS_MKL, reason="MKL is for x86-64")),
]
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


def columns(rows):
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name, "") for row in rows] for name in names}


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(columns(rows)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def triangle():
    """C lies near (50, 80), with two distances and an angle to spare one."""
    points = [
        {"id": "A", "x": 0.0, "y": 0.0, "role": "fixed"},
        {"id": "B", "x": 100.0, "y": 0.0, "role": "fixed"},
        {"id": "C", "x": 50.3, "y": 79.8, "role": "free"},
    ]
    observations = [
        {"type": "distance", "from": "A", "to": "C", "value": 94.345, "sigma": 0.01},
        {"type": "distance", "from": "B", "to": "C", "value": 94.333, "sigma": 0.01},
        {"type": "angle", "at": "A", "from": "C", "to": "B", "value": 57.999, "sigma": 20.0},
    ]
    return points, observations


def mixed(seed, count=40):
    """Every role and every type, with two direction sets at some stations."""
    random = np.random.default_rng(seed)
    side = math.ceil(count**0.5)
    truth = 80.0 * np.array([divmod(k, side) for k in range(count)])
    truth += random.uniform(-25, 25, truth.shape)
    points, observations = [], []
    for k, position in enumerate(truth):
        role = "fixed" if k in (0, count - 1) else "weighted" if k % 7 == 3 else "free"
        x, y = position + {"fixed": 0, "weighted": 0.05, "free": 0.3}[role] * random.normal(size=2)
        sigma = 0.05 if role == "weighted" else ""
        points.append({"id": f"p{k}", "x": float(x), "y": float(y), "role": role, "sigma": sigma})

    def observe(kind, at=None, start=None, end=None, zero=0.0, **more):
        ends = {"at": at, "from": start, "to": end}
        value = computed(kind, *(None if k is None else truth[k] for k in ends.values()))
        if kind == "line_distance" and value < 3:
            return
        if kind in ANGULAR:
            sigma = float(random.uniform(5, 20))
            value = math.degrees(value - zero + sigma * SECOND * random.normal()) % 360
        else:
            sigma = float(random.uniform(0.005, 0.02))
            value += sigma * random.normal()
        names = {column: f"p{k}" for column, k in ends.items() if k is not None}
        observations.append({"type": kind, **names, "value": float(value), "sigma": sigma, **more})

    for k in range(count):
        near = np.argsort(np.hypot(*(truth - truth[k]).T))[1:5].tolist()
        for other in near[:3]:
            observe("distance", None, k, other)
        observe("angle", k, near[0], near[3])
        observe(["offset", "line_distance", "chainage"][k % 3], k, near[1], near[2])
        for name in ["I", "II"][: k % 3]:
            zero = random.uniform(0, math.tau)
            for other in near:
                observe("direction", None, k, other, zero, set=name)
        if k % 10 == 5:
            observe("azimuth", None, k, near[0])
            observe("easting", k)
            observe("northing", near[0])
    return points, observations


def measure(points, *plan, seed=0):
    """Rows like "distance A B" or "angle A B C", measured between the points with usual noise."""
    random, places = np.random.default_rng(seed), {p["id"]: (p["x"], p["y"]) for p in points}
    rows = []
    for kind, *names in map(str.split, plan):
        ends = dict(zip({1: ["at"], 2: ["from", "to"], 3: ["at", "from", "to"]}[len(names)], names))
        value = computed(kind, *(places.get(ends.get(end)) for end in ("at", "from", "to")))
        if kind in ANGULAR:
            value, sigma = math.degrees(value + 10 * SECOND * random.normal()) % 360, 10.0
        else:
            value, sigma = value + 0.01 * random.normal(), 0.01
        rows.append({"type": kind, **ends, "value": float(value), "sigma": sigma})
    return rows


def free_points(**places):
    return [{"id": n, "x": z.real, "y": z.imag, "role": "free"} for n, z in places.items()]


def uncontrolled(seed, kinds, count=20):
    """`mixed` with only these types, every point free, and every third one a datum point."""
    points, observations = mixed(seed, count)
    points = [p | {"role": "free" if k % 3 else "datum", "sigma": ""} for k, p in enumerate(points)]
    return points, [row for row in observations if row["type"] in kinds.split()]


def renamed(network, prefix, shift):
    """A copy of a network, somewhere else."""
    points = [p | {"id": prefix + p["id"], "x": p["x"] + shift} for p in network[0]]
    rows = [
        r | {end: prefix + r[end] for end in ("at", "from", "to") if end in r} for r in network[1]
    ]
    return points, [r | {"value": r["value"] + shift * (r["type"] == "easting")} for r in rows]
