"""Peers from PyPI that stay out of the environment. Each is fetched once, into build/peers."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.c_programs import ROOT
from tests.support.peers import require

PEERS = ROOT / "build" / "peers"
CASADI_VERSIONS = ("3.8.2", "3.7.2")  # the first carries Ipopt 3.14.19


def _fetched(place, what, *command):
    """`command` is pip's, and ends with the flag that takes a folder."""
    if not place.exists():
        PEERS.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=PEERS) as scratch:
            folder = Path(scratch, "fetched")
            done = subprocess.run([sys.executable, "-m", "pip", *command, folder, "--quiet", "--no-deps"])
            require(done.returncode == 0, what)
            if not place.exists():  # another worker may have been faster
                shutil.move(folder, place)
    return place


def installed_wheel(name, version):
    """A folder for PYTHONPATH."""
    wanted = f"{name}=={version}"
    return _fetched(PEERS / f"{name}-{version}", wanted, "install", "--no-compile", wanted, "--target")


def source_archive(name, version):
    command = ["download", f"--no-binary={name}", f"{name}=={version}", "--dest"]
    return next(_fetched(PEERS / f"{name}-{version}-source", f"the source of {name}", *command).iterdir())
