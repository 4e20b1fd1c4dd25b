"""Real QGIS without a screen, and the repository's root loaded as the package lms_adjust."""

import gc
import importlib.util
import os
import sys

import pytest
from networks import ROOT
from qgis.core import QgsApplication, QgsProject

spec = importlib.util.spec_from_file_location("lms_adjust", ROOT / "__init__.py")
sys.modules["lms_adjust"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["lms_adjust"])


@pytest.fixture(scope="session")
def application(tmp_path_factory):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    profile = os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(tmp_path_factory.mktemp("profile"))
    application = QgsApplication([], True, profile)
    application.initQgis()
    yield application
    gc.collect()
    application.exitQgis()


@pytest.fixture
def project(application, monkeypatch):
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error[1]))
    yield QgsProject.instance()
    QgsProject.instance().clear()
    assert not errors, "a slot raised an exception"
