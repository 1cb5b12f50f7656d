"""cyipopt's source package, whose own tests are run on POUNCE. It is fetched once, into build/peers."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from pounce._cabi import config
from tests.support.c_programs import ROOT
from tests.support.peers import require, require_module, require_program

VERSION = "1.7.0"
ARCHIVE = ROOT / "build" / "peers" / f"cyipopt-{VERSION}.tar.gz"


def unpack_cyipopt(folder):
    """The root of a fresh copy of the source, inside `folder`."""
    if not ARCHIVE.exists():
        _download()
    shutil.unpack_archive(ARCHIVE, folder, filter="data")
    return Path(folder, f"cyipopt-{VERSION}")


def _download():
    # pip runs setup.py to read the version, and that wants Cython and an ipopt.pc.
    require_module("Cython")
    require_program("pkg-config")
    ARCHIVE.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ARCHIVE.parent) as scratch:
        config.main(["--dropin", scratch])
        flags = ["--quiet", "--no-deps", "--no-binary=cyipopt", "--no-build-isolation", f"--dest={scratch}"]
        done = subprocess.run(
            [sys.executable, "-m", "pip", "download", *flags, f"cyipopt=={VERSION}"],
            env=os.environ | {"PKG_CONFIG_PATH": f"{scratch}/lib/pkgconfig"},
        )
        require(done.returncode == 0, f"the source package of cyipopt {VERSION}")
        Path(scratch, ARCHIVE.name).replace(ARCHIVE)
