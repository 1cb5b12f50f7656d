"""A whole process, timed against a Python that only imports numpy."""

import resource
import statistics
import subprocess
import sys
import time


def _children_cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _measure(command, folder):
    wall, cpu = time.perf_counter(), _children_cpu_seconds()
    subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - wall, _children_cpu_seconds() - cpu


def compare_with_numpy(command, folder, runs):
    """Print the medians of wall and CPU time, and their ratios."""
    commands = command, [sys.executable, "-c", "import numpy"]
    # The two take turns, so that both meet the same load. The first round only fills caches.
    rounds = [[_measure(each, folder) for each in commands] for _ in range(runs + 1)][1:]
    for clock, name in enumerate(("wall", "cpu")):
        ours, numpy = (1e3 * statistics.median(pair[which][clock] for pair in rounds) for which in range(2))
        print(f"{name}: solve {ours:.1f} ms, import numpy {numpy:.1f} ms, ratio {ours / numpy:.2f}")
