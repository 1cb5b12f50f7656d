"""Running the commands as a user does, and reading what they leave."""

import os
import subprocess
import sys
from typing import NamedTuple

POUNCE = (sys.executable, "-m", "pounce")
IPOPT = (sys.executable, "-c", "from pounce.cli.ipopt import main; main()")
SETTINGS = (
    "ipopt_options", "pounce_options", "POUNCE_LOG", "RUST_LOG", "POUNCE_LOG_FORMAT", "POUNCE_DEBUG",
    "NO_COLOR", "CLICOLOR_FORCE", "COLORTERM", "COLORFGBG",
)  # fmt: skip


def environment(**variables):
    """This process's environment, without the developer's own settings for POUNCE."""
    kept = {name: value for name, value in os.environ.items() if name not in SETTINGS}
    return {**kept, "OPENBLAS_NUM_THREADS": "1", **variables}


def run_pounce(*words, cwd, env=None, command=POUNCE, **keywords):
    """Returns the CompletedProcess, having checked that it neither crashed nor showed a traceback."""
    keywords = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120, **keywords}
    done = subprocess.run(
        [*command, *map(str, words)], cwd=cwd, env=environment(**env or {}), encoding="utf-8", **keywords
    )
    assert done.returncode >= 0 and "Traceback" not in (done.stderr or ""), done.stderr
    return done


class Sol(NamedTuple):
    message: str
    duals: list
    x: list
    number: int
    suffixes: dict  # name -> {index: value}


def read_sol(path):
    """Parse a text .sol file."""
    head, _, body = path.read_text(encoding="utf-8").partition("\nOptions\n")
    lines = iter(body.splitlines())
    for _ in range(int(next(lines))):
        next(lines)
    _, dual_count, _, primal_count = (int(next(lines)) for _ in range(4))
    duals, x = ([float(next(lines)) for _ in range(count)] for count in (dual_count, primal_count))
    number, suffixes = int(next(lines).split()[2]), {}
    for line in lines:
        name, pairs = next(lines), [next(lines).split() for _ in range(int(line.split()[2]))]
        suffixes[name] = {int(index): float(value) for index, value in pairs}
    return Sol(head.strip(), duals, x, number, suffixes)
