"""What the engine needs to know of a coordinate reference system."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from ..errors import quoted, refusal
from ..threads import on_one_thread

_CODE = re.compile(r"[A-Za-z]+:\d+")


def pyproj() -> Any:
    """The package, which only work with a CRS needs. Raises `InputError` where it is missing.

    Use it only within `on_one_thread`.
    """
    try:
        import pyproj.aoi
        import pyproj.database
    except ImportError:
        raise refusal("This needs the Python package pyproj. Install it, and run again.") from None
    return pyproj


@dataclass(frozen=True)
class Crs:
    """A CRS as WKT, with the facts that a door has looked up for it."""

    wkt: str
    name: str
    geographic: bool = False
    unit: str = "m"
    code: str = ""  # such as "EPSG:28992", where the door knows it

    @classmethod
    @on_one_thread
    def parse(cls, definition: str) -> Crs:
        """The CRS for an authority code such as "EPSG:28992", WKT or a PROJ string."""
        try:
            crs = pyproj().CRS.from_user_input(definition)
        except pyproj().exceptions.CRSError:
            raise refusal(
                f"{quoted(definition)} is not a known CRS. Give a code such as EPSG:28992."
            ) from None
        if crs.is_geocentric or len(crs.axis_info) < 2:
            raise refusal(f"{crs.name} has no easting and northing. Give a projected CRS.")
        unit = crs.axis_info[0].unit_name
        short = "m" if unit.lower() in ("metre", "meter") else "ft" if "foot" in unit else unit
        code = definition.upper() if _CODE.fullmatch(definition) else ""
        return cls(crs.to_wkt(), crs.name, crs.is_geographic, short, code)

    @property
    @on_one_thread
    def metres(self) -> float:
        """In one of its units of length."""
        if self.geographic or self.unit == "m":
            return 1.0
        return float(pyproj().CRS(self.wkt).axis_info[0].unit_conversion_factor)

    @on_one_thread
    def same_as(self, other: Crs) -> bool:
        """Whether both describe one system, however they are written."""
        if self.wkt == other.wkt or (self.code and self.code == other.code):
            return True
        one, two = pyproj().CRS(self.wkt), pyproj().CRS(other.wkt)
        code = one.to_authority()
        return one.equals(two, ignore_axis_order=True) or bool(code and code == two.to_authority())
