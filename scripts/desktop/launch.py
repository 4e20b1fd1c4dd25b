"""Starts the QGIS desktop on a fresh profile with the plugin, and runs a script in it.

Usage: python launch.py FOLDER SCRIPT [LOCALE]. The script finds FOLDER in $LMS_FOLDER and can
import its neighbours here. QGIS gets this Python's packages, and so the accelerators of .venv.
A locale such as de_DE sets QGIS's language and its way of writing numbers.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

HERE = Path(__file__).resolve().parent
SETTINGS = """[qgis]
checkVersion=false
showTips=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
NewsFeed\\httpsfeedqgisorg\\enabled=false
[app]
plugin_installer\\checkOnStart=false
news-feed\\items\\httpsfeedqgisorg\\enabled=false
[plugin-manager]
automatically-check-for-updates=false
"""
LOCALE = """[locale]
overrideFlag=true
userLocale={0}
globalLocale={0}
"""


def launch(folder: Path, script: Path, locale: str = "") -> int:
    """Run QGIS to its end, under Xvfb where there is no display, and return its exit status."""
    shutil.rmtree(folder / "profiles", ignore_errors=True)
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(SETTINGS + (LOCALE.format(locale) if locale else ""))
    package = [sys.executable, HERE.parent / "package", folder / "lms_adjust.zip"]
    subprocess.run(package, check=True, stdout=subprocess.DEVNULL)
    (folder / "temporary").mkdir(exist_ok=True)
    environment = os.environ | {
        "TMPDIR": str(folder / "temporary"),  # QGIS takes any layer under it for a scratch layer
        "LMS_FOLDER": str(folder),
        "PYTHONPATH": os.pathsep.join([str(HERE), sysconfig.get_path("purelib")]),
    }
    environment.pop("QT_QPA_PLATFORM", None)
    command = ["qgis", "--profiles-path", folder, "--nologo", "--noversioncheck", "--code", script]
    if not (environment.get("DISPLAY") or environment.get("WAYLAND_DISPLAY")):
        command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24", *command]
    return subprocess.run(command, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(launch(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), *sys.argv[3:]))
