"""An adjustment by the textbook, to check the engine against. It shares no code with the engine.

One row at a time, derivatives by central differences, and a dense inverse.
"""

import math
from types import SimpleNamespace

import numpy as np

SECOND = math.radians(1 / 3600)
ANGULAR = {"azimuth", "direction", "angle"}


def computed(kind, at=None, start=None, end=None):
    """What a faultless observation between these (east, north) points would read."""

    def azimuth(a, b):
        return math.atan2(b[0] - a[0], b[1] - a[1])

    if kind in ("easting", "northing"):
        return at[int(kind == "northing")]
    if kind == "distance":
        return math.dist(start, end)
    if kind in ("azimuth", "direction"):
        return azimuth(start, end)
    if kind == "angle":
        return azimuth(at, end) - azimuth(at, start)
    reach, turn = math.dist(start, at), azimuth(start, at) - azimuth(start, end)
    right, along = reach * math.sin(turn), reach * math.cos(turn)
    return {"offset": right, "line_distance": abs(right), "chainage": along}[kind]


def adjust_densely(points, observations):
    """The solution for lists of dicts, with angles in degrees and their sigmas in seconds."""
    rows = list(observations) + [
        {"type": kind, "at": p["id"], "value": p[axis], "sigma": p["sigma"]}
        for p in points
        if p["role"] == "weighted"
        for kind, axis in (("easting", "x"), ("northing", "y"))
    ]
    moving = [p["id"] for p in points if p["role"] != "fixed"]
    sets = list(dict.fromkeys((r["from"], r.get("set")) for r in rows if r["type"] == "direction"))
    index = {name: 2 * k for k, name in enumerate(moving)}
    index |= {key: 2 * len(moving) + k for k, key in enumerate(sets)}
    given = {p["id"]: (p["x"], p["y"]) for p in points}
    x = np.array([v for name in moving for v in given[name]] + [0.0] * len(sets))

    def residual(row):
        names = [row.get(column) for column in ("at", "from", "to")]
        ends = [x[index[n] : index[n] + 2] if n in index else given.get(n) for n in names]
        value = computed(row["type"], *ends)
        if row["type"] not in ANGULAR:
            return value - row["value"]
        if row["type"] == "direction":
            value -= x[index[row["from"], row.get("set")]]
        return math.remainder(value - math.radians(row["value"]), math.tau) / SECOND

    def derivatives(row):
        result = np.zeros(len(x))
        ends = [index[row[c]] for c in ("at", "from", "to") if row.get(c) in index]
        for k in ends + [k + 1 for k in ends]:
            kept, values = x[k], []
            for step in 1e-4, -1e-4:
                x[k] = kept + step
                values.append(residual(row))
            x[k], result[k] = kept, (values[0] - values[1]) / 2e-4
        if row["type"] == "direction":
            result[index[row["from"], row.get("set")]] = -1 / SECOND
        return result

    for row in rows:
        if row["type"] == "direction":
            x[index[row["from"], row.get("set")]] += residual(row) * SECOND
    sigma = np.array([row["sigma"] for row in rows])
    for _ in range(50):
        v = np.array([residual(row) for row in rows])
        design = np.array([derivatives(row) for row in rows]) / sigma[:, None]
        cofactors = np.linalg.inv(design.T @ design)
        step = -cofactors @ design.T @ (v / sigma)
        if np.abs(step).max() < 1e-9:
            break
        x += step
    else:
        raise AssertionError("the dense solution did not converge")
    return SimpleNamespace(
        position={name: x[index[name] : index[name] + 2] for name in moving},
        covariance={n: cofactors[index[n] : index[n] + 2, index[n] : index[n] + 2] for n in moving},
        residual=v,
        sigma=sigma,
        redundancy=1 - np.einsum("ij,jk,ik->i", design, cofactors, design),
        vtpv=float(((v / sigma) ** 2).sum()),
        dof=len(rows) - len(x),
    )
