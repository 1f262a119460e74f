"""Installs uv as FOLDER/bin/uv, with any Python 3 and nothing else: install_uv.py FOLDER"""

import importlib.util
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

PIP_ARCHIVE = "https://bootstrap.pypa.io/pip/pip.pyz"


def find_pip(scratch: Path) -> list:
    """The command that runs pip. Debian's python3 comes with neither pip nor ensurepip."""
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    if importlib.util.find_spec("ensurepip"):
        subprocess.run([sys.executable, "-m", "venv", str(scratch)], check=True)
        return [str(scratch / "bin" / "python"), "-m", "pip"]
    print(f"This Python has no pip. Fetching {PIP_ARCHIVE}", flush=True)
    urllib.request.urlretrieve(PIP_ARCHIVE, scratch / "pip.pyz")
    return [sys.executable, str(scratch / "pip.pyz")]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        install = ["install", "--quiet", "--upgrade", "--target", sys.argv[1], "uv"]
        sys.exit(subprocess.run([*find_pip(Path(scratch)), *install]).returncode)
