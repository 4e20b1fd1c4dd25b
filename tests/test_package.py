"""The zip, held to what QGIS's plugin repository checks in an upload."""

import ast
import configparser
import re
import zipfile
from pathlib import PurePosixPath

import pytest
from source_copy import copy_source, run_script

REQUIRED = "name description version qgisMinimumVersion author email about tracker repository"
PUBLISHER = {  # the domain is reserved for tests
    "email": "publisher@plugin.test",
    "repository": "https://plugin.test/the%20code",
    "tracker": "https://plugin.test/faults",
    "homepage": "https://plugin.test",
}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    source = copy_source(tmp_path_factory.mktemp("source"))
    for litter in "resources/.DS_Store", "ui/__pycache__/task.pyc", "ui/.cache/old.py":
        (source / litter).parent.mkdir(exist_ok=True)
        (source / litter).touch()
    return source


@pytest.fixture(scope="module")
def archive(source):
    options = [f"--{key}={value}" for key, value in PUBLISHER.items()]
    done = run_script(source, "package", source / "upload.zip", *options)
    assert done.returncode == 0, done.stderr
    with zipfile.ZipFile(source / "upload.zip") as archive:
        yield archive


def metadata_of(archive):
    parser = configparser.ConfigParser()
    parser.optionxform = str
    parser.read_string(archive.read("lms_adjust/metadata.txt").decode())
    return dict(parser["general"])


def test_one_small_folder_with_no_binaries_and_nothing_hidden(source, archive):
    assert (source / "upload.zip").stat().st_size <= 25_000_000
    assert archive.testzip() is None
    for entry in archive.infolist():
        assert re.fullmatch(r"lms_adjust(/\w[\w@-]*)+(\.\w+)?", entry.filename)
        path = PurePosixPath(entry.filename)
        assert not {"__pycache__", "__MACOSX", "tests"} & set(path.parts)
        assert not entry.external_attr >> 16 & 0o111, f"{path} is executable"
        if path.suffix not in (".qm", ".png"):
            assert "\0" not in archive.read(entry).decode(), path
    assert b"GNU GENERAL PUBLIC LICENSE" in archive.read("lms_adjust/LICENSE")
    assert b"def classFactory(" in archive.read("lms_adjust/__init__.py")


def test_the_metadata_is_complete(archive):
    metadata = metadata_of(archive)
    assert not [key for key in REQUIRED.split() if not metadata.get(key)]
    assert PUBLISHER.items() <= metadata.items()
    assert "/" not in metadata["author"]
    assert "plugin" not in metadata["name"].lower()
    assert "\n" not in metadata["description"]
    assert re.fullmatch(r"\d+(\.\d+)+", metadata["version"])
    assert f"lms_adjust/{metadata['icon']}" in archive.namelist()
    assert all(name in metadata["about"] for name in ("scipy", "pymetis", "pypardiso"))


def test_every_module_has_python_39s_syntax(archive):
    for name in archive.namelist():
        if name.endswith(".py"):
            ast.parse(archive.read(name), name, feature_version=(3, 9))


def test_without_a_publisher_none_is_named(source):
    assert run_script(source, "package").returncode == 0
    with zipfile.ZipFile(source / "dist/lms_adjust.zip") as archive:
        assert not PUBLISHER.keys() & metadata_of(archive).keys()


@pytest.mark.parametrize("option", ["--email=nobody", "--tracker=faults", "--homepage="])
def test_a_malformed_address_is_refused(source, option):
    done = run_script(source, "package", source / "refused.zip", option)
    assert done.returncode == 2 and "must be" in done.stderr
    assert not (source / "refused.zip").exists()
