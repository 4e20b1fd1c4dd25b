"""`lms-adjust run`: adjust a network from files."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from enum import Enum
from pathlib import Path
from time import perf_counter
from typing import Any

from ..adjustment import adjust
from ..errors import Fault, InputError, refusal
from ..formats.files import Format, check_target, read_any, write_result
from ..network.table import Table
from ..options import Options
from ..progress import Progress, ProgressCallback, Stage
from ..verdict import verdict
from .progress_bar import progress_bar
from .status import Status

# For each group of the help: the fields of `Options`, with a name for the value and a description.
_OPTIONS = {
    "observations": {
        "angle_unit": ("", "packed is dd.mmss; sigmas are in arc-seconds, or in cc with gon"),
        "distance_sigma": ("LENGTH", "for lengths with no sigma"),
        "distance_ppm": ("PPM", "added to that, by the length"),
        "angle_sigma": ("SECONDS", "for angles with no sigma, always in arc-seconds"),
        "station_centring": ("LENGTH", "added to both of these in quadrature"),
    },
    "grid and ground": {
        "distances": ("", "ground reduces lengths and angles to the grid"),
        "height": ("LENGTH", "of ground distances, above the ellipsoid"),
        "azimuths": ("", "true reduces them to grid north"),
    },
    "adjustment": {
        "free": ("", "as a free network, to judge the observations apart from the control"),
        "snoop": ("", "find blunders, leave them out and adjust again"),
        "reweight": ("", "scale the sigmas of each group and type by its variance factor"),
        "old_plans": ("", "estimate a rotation and a scale for each group"),
        "preanalysis": (
            "",
            "pre-analysis: the precision of a planned network, ignoring any values",
        ),
    },
    "parcels": {
        "tolerance": ("LENGTH", "within which a vertex is at a point, or on an edge"),
        "area_sigma": ("PERCENT", "of the recorded areas"),
    },
    "precision": {
        "relative": ("", "also the relative ellipse of every observed line"),
        "sigma": ("", "what scales the ellipses"),
        "confidence": ("P", "the probability of conf_a and conf_b"),
    },
    "solver": {
        "method": ("", "split or classical Levenberg-Marquardt"),
        "stop": ("", "at the minimum, or early by the 68/95/99.5 %% rule"),
        "beta": ("", "the split step's correction"),
        "backend": ("", "what factorises the equations"),
        "max_iterations": ("N", "the most steps to take"),
    },
}


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser(
        "run",
        help="adjust a network",
        description="Adjust a network from CSV files, shapefiles or GeoPackages.",
        epilog="Exit status: 0 converged, 1 not converged (written and so marked), "
        "2 nothing written.",
    )
    add = parser.add_argument
    add("points", type=Path, help="the points, or one GeoPackage with both layers")
    add("observations", type=Path, nargs="?", help="the observations")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--format", choices=[each.value for each in Format], default="gpkg", help="default: gpkg")
    add("--crs", help="for points that carry none, such as EPSG:28992")
    add("--points-layer", metavar="NAME", help="in a file with several (default: points)")
    add("--observations-layer", metavar="NAME", help="likewise (default: observations)")
    groups = {title: _add_group(parser, title) for title in _OPTIONS}
    add = groups["parcels"].add_argument
    add("--parcels", type=Path, metavar="FILE", help="polygons to move with their corners")
    add("--parcels-layer", metavar="NAME", help="in a file with several (default: parcels)")
    add("--area-field", metavar="NAME", help="the recorded areas, where the name does not tell")
    add(
        "--carry",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="another layer to move along, such as buildings; may be repeated",
    )
    add = groups["grid and ground"].add_argument
    add("--target-crs", metavar="CRS", help="transform the points to it, and adjust there")
    add = groups["precision"].add_argument
    add(
        "--between",
        nargs=2,
        action="append",
        default=[],
        metavar=("FROM", "TO"),
        help="the distance and azimuth between two points, with sigmas; may be repeated",
    )
    add("--no-precision", dest="precision", action="store_false", help="skip ellipses and tests")
    add(
        "--ellipse-scale", type=float, metavar="FACTOR", help="how many times enlarged to draw them"
    )
    groups["solver"].add_argument("--blocks", type=int, metavar="K", help="default: from the size")
    parser.set_defaults(action=_run)


def _add_group(parser: ArgumentParser, title: str) -> Any:
    group = parser.add_argument_group(title)
    for name, (value_name, about) in _OPTIONS[title].items():
        default = getattr(Options, name)
        flag = "--" + name.replace("_", "-")
        if default is False:
            group.add_argument(flag, action="store_true", help=about)
            continue
        kind: dict[str, Any] = {"type": type(default), "metavar": value_name}
        if isinstance(default, Enum):
            default, kind = default.value, {"choices": [choice.value for choice in type(default)]}
        group.add_argument(flag, default=default, help=f"{about} (default: {default})", **kind)
    return group


def _run(chosen: Namespace) -> Status:
    options = Options(**{field.name: getattr(chosen, field.name) for field in fields(Options)})
    if chosen.observations is None and chosen.points.suffix.lower() != ".gpkg":
        raise refusal(
            "holds one table. Give the observations as a second file.", str(chosen.points)
        )
    chosen.observations = chosen.observations or chosen.points
    inputs = [chosen.points, chosen.observations, chosen.parcels, *chosen.carry]
    check_target(chosen.out, Format(chosen.format), filter(None, inputs))
    with progress_bar() as progress:
        started = perf_counter()
        points, observations, *layers = _read(chosen, progress)
        parcels = layers.pop(0) if chosen.parcels else None
        if parcels is not None and chosen.area_field:
            parcels.fields["recorded_area"] = chosen.area_field
        read_seconds = perf_counter() - started
        result = adjust(
            points, observations, options, parcels=parcels, carry=layers, progress=progress
        )
        warnings = write_result(
            result,
            chosen.out,
            format=chosen.format,
            ellipse_scale=chosen.ellipse_scale,
            read_seconds=read_seconds,
            progress=progress,
        )
    print(*verdict(result.summary).lines(), *(f"Note: {text}" for text in warnings), sep="\n")
    print(f"Results are in {chosen.out}")
    return Status.DONE if result.summary.converged else Status.NOT_CONVERGED


def _read(chosen: Namespace, progress: ProgressCallback) -> list[Table]:
    """The points, the observations, the parcels and the other layers; or all their faults."""
    names = ["points", "observations", *["parcels"] * bool(chosen.parcels)]
    sources = [(getattr(chosen, n), getattr(chosen, f"{n}_layer"), n) for n in names]
    sources += [(path, None, "carried") for path in chosen.carry]
    tables: list[Table] = []
    faults: list[Fault] = []

    def tick(fraction: float) -> None:
        progress(Progress(Stage.READ, (len(tables) + fraction) / len(sources)))

    for path, layer, name in sources:
        try:
            tables.append(
                read_any(path, layer, name, chosen.crs if name == "points" else None, tick)
            )
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(dict.fromkeys(faults))
    return tables
