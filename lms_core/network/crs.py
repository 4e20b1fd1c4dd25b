"""What the engine needs to know of a coordinate reference system."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import quoted, refusal


@dataclass(frozen=True)
class Crs:
    """A CRS as WKT, with the facts that a door has looked up for it."""

    wkt: str
    name: str
    geographic: bool = False
    unit: str = "m"
    code: str = ""  # such as "EPSG:28992", where the door knows it

    @classmethod
    def parse(cls, definition: str) -> Crs:
        """The CRS for an authority code such as "EPSG:28992", WKT or a PROJ string."""
        import pyproj

        try:
            crs = pyproj.CRS.from_user_input(definition)
        except pyproj.exceptions.CRSError:
            raise refusal(
                f"{quoted(definition)} is not a known CRS. Give a code such as EPSG:28992."
            ) from None
        if crs.is_geocentric or len(crs.axis_info) < 2:
            raise refusal(f"{crs.name} has no easting and northing. Give a projected CRS.")
        unit = crs.axis_info[0].unit_name
        short = "m" if unit.lower() in ("metre", "meter") else "ft" if "foot" in unit else unit
        return cls(crs.to_wkt(), crs.name, crs.is_geographic, short)

    def same_as(self, other: Crs) -> bool:
        """Whether both describe one system, however they are written."""
        import pyproj

        one, two = pyproj.CRS(self.wkt), pyproj.CRS(other.wkt)
        code = one.to_authority()
        return one.equals(two, ignore_axis_order=True) or bool(code and code == two.to_authority())
