"""The first solve of a tiny problem from C, start-up included, against `python -c "import numpy"`."""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pounce._cabi.config import QUERIES

EXAMPLE = Path(__file__).resolve().parents[1] / "examples_c" / "hs071.c"


def children_cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(command, folder):
    """Wall and CPU seconds of the whole process."""
    wall, cpu = time.perf_counter(), children_cpu_seconds()
    subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - wall, children_cpu_seconds() - cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=21)
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "hs071")
        subprocess.run(["cc", EXAMPLE, "-o", program, *QUERIES["cflags"][1], *QUERIES["libs"][1]], check=True)
        commands = [program], [sys.executable, "-c", "import numpy"]
        # The two take turns, so that both meet the same load. The first round only fills caches.
        rounds = [[measure(command, folder) for command in commands] for _ in range(runs + 1)][1:]
    for clock, name in enumerate(("wall", "cpu")):
        ours, numpy = (statistics.median(pair[which][clock] for pair in rounds) for which in range(2))
        print(
            f"{name}: solve {1e3 * ours:.1f} ms, import numpy {1e3 * numpy:.1f} ms, ratio {ours / numpy:.2f}"
        )


if __name__ == "__main__":
    main()
