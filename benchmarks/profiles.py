"""Performance profiles (Dolan and More, 2002) of the solvers' own time, a panel for each set.

    python benchmarks/profiles.py ROWS.tsv ... --out profiles.png

The rows come from `scoreboard.py --out`. A curve's height at t is the share of the problems that its solver
solved within t times the quicker solver's time, so it ends at the share that it solved at all.
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

COLOURS = {"POUNCE": "#d9600f", "Ipopt": "#44546a"}
WIDEST = 64


def time_ratios(path: Path) -> dict[str, np.ndarray]:
    """For each solver and problem, its time over the best one; infinite where it did not solve it."""
    seconds: dict[str, dict[str, float]] = defaultdict(dict)
    with path.open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            solved = row["verdict"] == "solved"
            own = float(row["seconds"]) - float(row["callback_seconds"] or 0) if solved else np.inf
            seconds[row["solver"]][row["name"]] = own
    times = np.array([[of[name] for name in sorted(of)] for of in seconds.values()])
    best = times.min(axis=0)
    return dict(zip(seconds, times / np.where(np.isfinite(best), best, 1), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    args = parser.parse_args()
    count = len(args.tables)
    figure, panels = plt.subplots(
        1, count, figsize=(3.4 * count, 3), sharey=True, squeeze=False, layout="tight"
    )
    factors = np.geomspace(1, WIDEST, 400)
    for panel, table in zip(panels[0], args.tables, strict=True):
        for solver, ratios in time_ratios(table).items():
            panel.plot(
                factors, (ratios[:, None] <= factors).mean(axis=0), color=COLOURS[solver], label=solver
            )
            panel.set_title(f"{table.stem}: {len(ratios)} problems")
        panel.set_xscale("log", base=2)
        panel.xaxis.set_major_formatter("{x:g}")
        panel.set(xlabel="time over the quicker solver's", xlim=(1, WIDEST), ylim=(0, 1.02))
        panel.grid(alpha=0.3)
    panels[0, 0].set_ylabel("share solved")
    panels[0, 0].legend(loc="lower right")
    figure.savefig(args.out, dpi=110)


if __name__ == "__main__":
    main()
