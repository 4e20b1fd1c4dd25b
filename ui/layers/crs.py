"""Between QGIS's coordinate reference systems and the engine's."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ...lms_core.network.crs import Crs
from ..compat import WKT2


def crs_of(crs: QgsCoordinateReferenceSystem) -> Crs | None:
    """Return the engine's view of a CRS. A GeoPackage calls the lack of one "Undefined"."""
    if not crs.isValid() or crs.description().startswith("Undefined"):
        return None
    name = crs.description() or crs.authid() or "a custom CRS"
    return Crs.described(_wkt(crs), name, crs.isGeographic(), crs.authid())


def definition_of(crs: QgsCoordinateReferenceSystem) -> str:
    """Return a CRS as the engine's options take it; blank for none."""
    if not crs.isValid():
        return ""
    return crs.authid() if crs.authid().startswith("EPSG:") else _wkt(crs)


def qgis_crs(crs: Crs | None) -> QgsCoordinateReferenceSystem:
    """Return QGIS's view of the engine's CRS."""
    if crs is None:
        return QgsCoordinateReferenceSystem()
    by_code = _with_definition(QgsCoordinateReferenceSystem(crs.code))
    if by_code.isValid():
        return by_code
    return _with_definition(QgsCoordinateReferenceSystem.fromWkt(crs.wkt), crs.wkt)


def _wkt(crs: QgsCoordinateReferenceSystem) -> str:
    """Return WKT 2. QGIS's default, WKT 1, cannot express every CRS and is then empty."""
    return _with_definition(crs).toWkt(WKT2)


def _with_definition(
    crs: QgsCoordinateReferenceSystem, wkt: str = ""
) -> QgsCoordinateReferenceSystem:
    """Build the CRS anew if it is empty, because another tool built it on a thread that ended."""
    if not crs.isValid() or crs.toWkt(WKT2):
        return crs
    QgsCoordinateReferenceSystem.invalidateCache()
    return QgsCoordinateReferenceSystem(crs.authid() or f"WKT:{wkt}")
