"""The `pounce` command on a tiny model, against a Python that only imports numpy. Target: at most 1.6.

Run from the repository's root: python benchmarks/cli_startup.py
"""

import compileall
import os
import sys
import sysconfig
import tempfile

from against_numpy import compare_with_numpy

sys.path.insert(0, os.getcwd())

import pounce  # noqa: E402
from tests.support.nl_samples import hs071  # noqa: E402
from tests.support.nl_writer import write_nl  # noqa: E402

ROUNDS = 30


def main():
    compileall.compile_dir(os.path.dirname(pounce.__file__), quiet=1)  # as pip does when it installs
    with tempfile.TemporaryDirectory() as folder:
        model = write_nl(f"{folder}/hs071.nl", **hs071())
        compare_with_numpy([os.path.join(sysconfig.get_path("scripts"), "pounce"), model], folder, ROUNDS)


if __name__ == "__main__":
    main()
