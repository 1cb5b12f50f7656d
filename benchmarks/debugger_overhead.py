"""What the debugger adds to a solve, in processor time, against one that never looks for it.

Run from the repository's root: python benchmarks/debugger_overhead.py [MODEL.nl]
"""

import os
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, os.getcwd())

import pounce  # noqa: E402
from tests.support.debugging import hs071  # noqa: E402

MODES = {"never looked for": False, "not attached": None, "waiting for Ctrl-C": "on-interrupt"}


def main():
    os.environ.pop("POUNCE_DEBUG", None)
    with tempfile.TemporaryDirectory() as folder:
        problem = pounce.read_nl(sys.argv[1] if sys.argv[1:] else str(hs071(Path(folder))))
    problem.add_option("print_level", 0)
    times = {name: [] for name in MODES}
    while len(times["not attached"]) < 3 or sum(times["not attached"]) < 1:
        for name, debug in MODES.items():
            began = time.process_time()
            problem.solve(debug=debug)
            times[name].append(time.process_time() - began)
    for name, seconds in times.items():
        print(f"{name:20} {min(seconds) / min(times['never looked for']):.3f}")


if __name__ == "__main__":
    main()
