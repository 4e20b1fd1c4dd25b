"""A copy of the source, in which the scripts may write."""

import shutil
import subprocess
import sys

from networks import ROOT


def copy_source(folder):
    for name in "lms_core", "ui", "resources", "scripts":
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "metadata.txt", "LICENSE", "README.md", "__init__.py", "plugin.py":
        shutil.copy(ROOT / name, folder)
    return folder


def run_script(root, name, *arguments):
    command = [sys.executable, root / "scripts" / name, *arguments]
    return subprocess.run(command, capture_output=True, text=True)
