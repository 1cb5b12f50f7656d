"""The `pounce` command on a tiny model, against a Python that only imports numpy. Target: at most 1.6.

Run from the repository's root: python benchmarks/cli_startup.py
"""

import compileall
import os
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time

sys.path.insert(0, os.getcwd())

import pounce  # noqa: E402
from tests.support.nl_writer import variables, write_nl  # noqa: E402

ROUNDS = 30


def seconds(command):
    """Wall and processor time of one run."""
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0, command
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime


def main():
    compileall.compile_dir(os.path.dirname(pounce.__file__), quiet=1)  # as pip does when it installs
    x = variables(4)
    objective = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
    rows = [(25, x[0] * x[1] * x[2] * x[3], None), (40, sum(v**2 for v in x), 40)]
    with tempfile.TemporaryDirectory() as folder:
        model = write_nl(f"{folder}/hs071.nl", 4, objective, rows, [(1, 5)] * 4, [1, 5, 5, 1])
        ours = [os.path.join(sysconfig.get_path("scripts"), "pounce"), str(model)]
        rounds = [(seconds(ours), seconds([sys.executable, "-c", "import numpy"])) for _ in range(ROUNDS)]
    for index, clock in enumerate(("wall", "processor")):
        solve, numpy = (statistics.median(pair[side][index] for pair in rounds) for side in (0, 1))
        print(f"{clock:9}  pounce {solve:.3f} s  numpy {numpy:.3f} s  ratio {solve / numpy:.2f}")


if __name__ == "__main__":
    main()
