"""The time that presolve takes, over that of a whole solve with the default options.

    python benchmarks/presolve.py MODEL.nl... [--rounds 3]

Target: at most 1/5 on each large model, with FBBT and auxiliary blocks on. Presolve's time includes building
the expression graph, the way back and the check of the answer. Reading the model and importing Python modules
are in neither. Times are processor times, the least of the rounds.
"""

import argparse
import time
from pathlib import Path

import numpy as np

from pounce.certificate.optimality import certify
from pounce.core.context import Context
from pounce.core.outcome import Solution
from pounce.driver.solve import solve
from pounce.model.problem import normalized
from pounce.model.scaling import Scaling
from pounce.nl.model import NlModel
from pounce.options import Options
from pounce.presolve.pipeline import presolve

PRESOLVE = Options().replaced(presolve=True, presolve_fbbt=True, presolve_auxiliary=True)


def time_solve(path):
    nlp = NlModel(path)
    began = time.process_time()
    outcome = solve(nlp, nlp.start, Options())
    return time.process_time() - began, outcome


def time_presolve(path, outcome):
    """The way back starts from the default solve's point, whose multipliers make as much work as any."""
    nlp, context = NlModel(path), Context(PRESOLVE, (), False)
    model = user = normalized(nlp, nlp.start, PRESOLVE, context)
    began = time.process_time()
    for layer in presolve(user.checked(), user.start.x, PRESOLVE, context).layers:
        model = model.wrapped(layer)
    if model.layers:
        (variables, rows), (x, g, f, mult_g, lower, upper) = model.user_indices(), outcome.solution
        back = model.undo(
            Solution(x[variables], g[rows], f, mult_g[rows], lower[variables], upper[variables])
        )
        certify(user, back, *user.derivatives(back.x), model.root_scaling(Scaling(1.0), context))
    return time.process_time() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print(f"{'model':20} {'solve, s':>9} {'presolve, s':>12} {'ratio':>6}")
    for path in arguments.models:
        solves, presolves = [], []
        for _ in range(arguments.rounds):
            seconds, outcome = time_solve(path)
            solves.append(seconds)
            with np.errstate(all="ignore"):
                presolves.append(time_presolve(path, outcome))
        print(f"{path.stem:20} {min(solves):9.3f} {min(presolves):12.3f} {min(presolves) / min(solves):6.2f}")


if __name__ == "__main__":
    main()
