"""Further solves: again from here, from the starts in a file, and from sampled ones."""

from collections.abc import Iterator
from math import inf, nan
from typing import Any

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.outcome import Outcome
from pounce.core.status import SOLVED
from pounce.debugger.editing import path_from
from pounce.debugger.live import View
from pounce.debugger.parsing import Command, number, whole
from pounce.debugger.point_files import parse_table, read_file
from pounce.debugger.replies import CommandError, Flow, Reply, sci, short_status
from pounce.debugger.state import State

MOST_STARTS = 100_000
SAME_MINIMUM = 1e-6


class Sweep:
    """`starts` are in the model's own variables."""

    def __init__(self, starts: Iterator[Floats], total: int) -> None:
        self._starts, self.total = starts, total
        self._results: list[dict[str, Any]] = []
        self._minima: list[tuple[float, int]] = []  # the objective as it is minimized, and the solve
        self._seed: Floats | None = None

    @property
    def done(self) -> bool:
        return len(self._results) == self.total

    def next_seed(self) -> Floats:
        self._seed = next(self._starts)
        return self._seed

    def record(self, outcome: Outcome, final: View | None) -> Reply:
        metrics, index = final.metrics() if final else {"obj": nan, "inf_pr": nan}, len(self._results)
        result = {
            "index": index,
            "status": short_status(outcome.status),
            "iters": outcome.statistics.iterations,
            "objective": metrics["obj"],
            "inf_pr": metrics["inf_pr"],
        }
        self._results.append(result)
        if final and outcome.solution and outcome.status in SOLVED:
            self._minima.append(((-1 if final.maximizes else 1) * outcome.solution.objective, index))
        line = (
            f"sweep {index + 1}/{self.total}: {result['status']} iters={result['iters']} "
            f"obj={sci(metrics['obj'])} inf_pr={sci(metrics['inf_pr'], 2)}"
        )
        return Reply([line], result | {"total": self.total, "seed": self._seed})

    def summary(self) -> Reply:
        results, minima = self._results, sorted(self._minima)
        distinct, last = 0, -inf
        for objective, _ in minima:
            if objective - last > SAME_MINIMUM * max(1.0, abs(objective)):
                distinct, last = distinct + 1, objective
        best: dict[str, Any] = results[minima[0][1]] if minima else {"index": None, "objective": None}
        lines = [
            f"── sweep complete ── {len(results)} solves, {len(minima)} succeeded, "
            f"{distinct} distinct minima",
            f"{'#':>5}  {'status':<24} {'iters':>5}  {'objective':>14}  {'inf_pr':>9}",
            *(
                f"{row['index']:>5}  {row['status']:<24} {row['iters']:>5}  {sci(row['objective']):>14}  "
                f"{sci(row['inf_pr'], 2):>9}"
                for row in results
            ),
        ]
        if minima:
            lines.append(f"best: solve #{best['index']} obj={sci(best['objective'], 8)}")
        counts = {"solves": len(results), "succeeded": len(minima), "distinct_minima": distinct}
        return Reply(lines, counts | {"best_index": best["index"], "best_objective": best["objective"]})


def resolve(state: State, command: Command) -> Reply:
    view, start = state.current, state.start
    if view is not None:
        warm = state.staged.get("warm_start_init_point", view.options.warm_start_init_point)
        start = (warm and view.warm_start()) or start._replace(x=view.model_x(view.block("x")))
    state.next_start, state.sweep = start, None
    line = f"re-solving from this x; options changed: {len(state.staged)}"
    return Reply([line], {"staged": dict(state.staged)}, Flow.RESTART)


def sweep(state: State, command: Command) -> Reply:
    path, view, n = path_from(command.args), state.current, state.model.n
    starts = []
    for line, values in parse_table(read_file(path), path, state.model.variable_names):
        if len(values) == n:
            starts.append(values)
        elif view is not None and len(values) == view.dims["x"]:
            starts.append(view.model_x(values))
        else:
            raise CommandError(f"{path}:{line}: a start needs {n} value(s), and this line has {len(values)}")
    state.sweep = Sweep(iter(starts), len(starts))
    return Reply([f"sweep of {len(starts)} start(s) from {path}"], {"starts": len(starts)}, Flow.RESTART)


def multistart(state: State, command: Command) -> Reply:
    view, count = state.view, whole(command.args[0], "the number of starts")
    spread = number(command.args[1], "rel") if len(command.args) > 1 else 0.1
    if not 1 <= count <= MOST_STARTS or spread < 0:
        raise CommandError(f"multistart takes from 1 to {MOST_STARTS} starts, and a rel that is not negative")
    x, (lower, upper) = view.block("x"), view.bounds("x")
    boxed = np.isfinite(lower) & np.isfinite(upper)
    reach = spread * (np.abs(x) + 1)
    low, high = (
        np.where(boxed, lower, np.maximum(x - reach, lower)),
        np.where(boxed, upper, np.minimum(x + reach, upper)),
    )

    def starts() -> Iterator[Floats]:
        random = np.random.default_rng(0)
        yield view.model_x(x)
        while True:
            yield view.model_x(low + (high - low) * random.random(len(x)))

    state.sweep, inside = Sweep(starts(), count), int(boxed.sum())
    line = f"multistart {count} (box {inside}/{len(x)} vars; "
    line += f"{len(x) - inside} unbounded → jitter rel={spread:g})"
    return Reply([line], {"starts": count, "boxed": inside, "rel": spread}, Flow.RESTART)
