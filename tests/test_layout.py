"""Imports run one way, and the two version numbers agree."""

import ast
import configparser

import pytest
from networks import ROOT

import lms_core

# A part may import itself and the parts of a lower rank.
RANKS = [
    {"arrays", "errors", "progress", "threads", "version"},
    {"options"},
    {"network", "solver"},
    {"estimation"},
    {"quality", "parcels"},
    {"result"},
    {"outcome", "verdict"},
    {"blocks", "diagnosis", "result_tables"},
    {"summarise"},
    {"parcel_tables"},
    {"adjustment", "checking", "review"},
    {"formats"},
    {"__init__", "__version__"},
    {"cli"},
    {"__main__"},
]
RANK = {part: rank for rank, parts in enumerate(RANKS) for part in parts}


def imports(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = list(package[: len(package) + 1 - node.level]) if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ((node.level, [*base, *module, alias.name]) for alias in node.names)


@pytest.mark.parametrize("path", sorted(ROOT.glob("lms_core/**/*.py")), ids=lambda path: path.stem)
def test_the_engine_imports_downwards_and_no_qgis(path):
    part = path.relative_to(ROOT).with_suffix("").parts[1]
    for relative, names in imports(path):
        if relative:
            assert names[0] == "lms_core"
            assert names[1] == part or RANK[names[1]] < RANK[part]
        else:
            assert names[0] not in ("qgis", "PyQt5", "PyQt6", "lms_core")


def test_the_plugin_uses_its_own_copy_of_the_engine_and_qgiss_qt():
    for path in [ROOT / "plugin.py", *ROOT.glob("ui/**/*.py")]:
        for relative, names in imports(path):
            assert relative or names[0] not in ("lms_core", "PyQt5", "PyQt6"), path
            assert names[:2] != ["lms_core", "cli"], path


def test_one_version():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt")
    assert metadata["general"]["version"] == lms_core.__version__
