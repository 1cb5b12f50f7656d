"""The first solve of a tiny problem from C, start-up included, against `python -c "import numpy"`."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from against_numpy import compare_with_numpy

from pounce._cabi.config import QUERIES

EXAMPLE = Path(__file__).resolve().parents[1] / "examples_c" / "hs071.c"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=21)
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "hs071")
        subprocess.run(["cc", EXAMPLE, "-o", program, *QUERIES["cflags"][1], *QUERIES["libs"][1]], check=True)
        compare_with_numpy([program], folder, runs)


if __name__ == "__main__":
    main()
