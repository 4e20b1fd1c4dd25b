"""QGIS layers to tables, and results to styled layers."""
