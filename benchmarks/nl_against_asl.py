"""Compare our .nl reader with the AMPL Solver Library: values, both derivatives, and time.

    python benchmarks/nl_against_asl.py FOLDER_OR_FILE ... [--rounds 5] [--verbose]

Needs libamplsolver-dev. Times are CPU times, ours over the ASL's, and ours include the calls from Python.
"read" includes laying out the Hessian. Both sides get part of the work for derivatives done while they
compute values, so "evaluate" is all five functions at a new point, and "hessian" is the last of them alone.
"total" is one reading and ten evaluations. The exit status is 1 if anything differs, unless central
differences show that the ASL's derivative is the wrong one.
"""

import argparse
import contextlib
import statistics
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from pounce.model.nlp import EvaluationError  # noqa: E402
from pounce.nl.errors import NlError  # noqa: E402
from pounce.nl.model import NlModel  # noqa: E402
from tests.support.asl import PARTS, Asl, AslRefusal, differences, our_functions, random_points  # noqa: E402

POINTS = 3
CLOCK_TICK = 1e-7
MEASURES = ("read", "evaluate", "hessian", "total")


def time_parts(functions, points, rounds):
    seconds = dict.fromkeys(PARTS, 0.0)
    for point in points * rounds:
        for part, function in functions.items():
            with contextlib.suppress(EvaluationError):
                before = time.process_time()
                function(point)
                seconds[part] += time.process_time() - before
    return seconds


def measures(seconds, evaluations):
    read, each = seconds["read"], sum(seconds[part] for part in PARTS) / evaluations
    times = (read, each, seconds["hessian"] / evaluations, read + 10 * each)
    return {name: max(value, CLOCK_TICK) for name, value in zip(MEASURES, times, strict=True)}


def compare(asl, path, rounds):
    """The differences, and our times and the ASL's."""
    before = time.process_time()
    model = NlModel(path)
    functions = our_functions(model)
    read_seconds = time.process_time() - before
    points = random_points(model, POINTS)
    peer = asl.evaluate(path, points, model.sense, rounds)
    found, _ = differences(model, points, peer)
    seconds = {"read": read_seconds, **time_parts(functions, points, rounds)}
    return found, measures(seconds, rounds * POINTS), measures(peer.seconds, rounds * POINTS)


def ratio_line(label, ratio):
    return f"{label:34}" + "".join(f"  {name} {ratio(name):6.3f}" for name in MEASURES)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("places", nargs="+", type=Path)
    parser.add_argument("--rounds", type=int, default=5, help=f"timed passes over the {POINTS} points")
    parser.add_argument("--verbose", action="store_true", help="print each file's ratios")
    arguments = parser.parse_args()
    paths = [path for place in arguments.places for path in sorted(place.glob("*.nl")) or [place]]
    counts, times = Counter(), []
    with tempfile.TemporaryDirectory() as folder:
        asl = Asl(folder)
        for path in paths:
            try:
                found, ours, theirs = compare(asl, path, arguments.rounds)
            except (NlError, AslRefusal) as error:
                verdict = "refused by us" if isinstance(error, NlError) else "refused by the ASL alone"
                counts[verdict] += 1
                print(f"{path.stem}: {verdict}: {getattr(error, 'cause', error)}")
                continue
            is_settled = all(difference.is_theirs for difference in found)
            counts["equal" if not found else "wrong in the ASL" if is_settled else "different"] += 1
            for difference in found:
                print(f"{path.stem}: {difference.text}")
            times.append((ours, theirs))
            if arguments.verbose:
                line = ratio_line(path.stem, lambda name, a=ours, b=theirs: a[name] / b[name])
                print(
                    f"{line}  ({1e3 * ours['read']:.2f} + {1e3 * ours['evaluate']:.3f} ms each)", flush=True
                )
    print(", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    if times:
        mean = statistics.geometric_mean
        print(
            ratio_line("geometric mean of the ratios", lambda name: mean(a[name] / b[name] for a, b in times))
        )
        print(
            ratio_line(
                "ratio of the sums", lambda k: sum(a[k] for a, _ in times) / sum(b[k] for _, b in times)
            )
        )
    return 1 if counts["different"] else 0


if __name__ == "__main__":
    sys.exit(main())
