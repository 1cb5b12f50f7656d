"""The flag --minima, and those that go with it."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from pounce.cli.flags import Flag, UsageError
from pounce.cli.process import complain
from pounce.report.journal import printable

if TYPE_CHECKING:
    from pounce.cli.job import Job
    from pounce.core.outcome import Outcome
    from pounce.minima.search import Search

_METHODS = ("multistart", "mlsl", "basinhopping", "flooding", "deflation", "tunneling")
_CONNECT_SECONDS = 10


def _whole(at_least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.removeprefix("-").isdecimal() or int(text) < at_least:
            raise ValueError(f"it must be an integer of at least {at_least}")
        return int(text)

    return convert


def _number(or_zero: bool = False, or_auto: bool = False) -> Callable[[str], float | None]:
    def convert(text: str) -> float | None:
        if or_auto and text.lower() == "auto":
            return None
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (0 < value < math.inf or (or_zero and value == 0)):
            raise ValueError(f"it must be {'zero or ' * or_zero}a positive number{' or auto' * or_auto}")
        return value

    return convert


def _workers(text: str) -> int:
    return -1 if text == "-1" else _whole(1)(text)


_POSITIVE, _AUTO, _TOLERANCE = _number(), _number(or_auto=True), _number(or_zero=True)

TITLE = "Global search"
FLAGS = (
    Flag("--minima", "Search for several minima.", "METHOD", choices=_METHODS),
    Flag("--multistart", "Short for --minima multistart."),
    Flag("--n-minima", "Stop at this many distinct minima. Default: 10.", "N", convert=_whole(1)),
    Flag("--max-solves", "Stop after this many solves. Default: 8 for each minimum.", "N", convert=_whole(1)),
    Flag("--patience", "Stop after N solves in a row with nothing new. Default: 8.", "N", convert=_whole(1)),
    Flag("--dedup", "Minima this close, in ranges, are one. Default: 1e-4.", "D", convert=_TOLERANCE),
    Flag("--psd-tol", "Curvature below -T marks a saddle. Default: 1e-6.", "T", convert=_TOLERANCE),
    Flag("--seed", "The seed of every random choice. Default: 0.", "S", convert=_whole(0)),
    Flag("--sobol", "Sample the bounds with scrambled Sobol' points (the default)."),
    Flag("--no-sobol", "Sample the bounds independently."),
    Flag("--restart-jitter", "The spread of samples of a variable without two bounds.", "X", convert=_AUTO),
    Flag("--sigma", "flooding: the width of a Gaussian.", "X", convert=_AUTO),
    Flag("--sigma-frac", "flooding: an automatic width, in ranges. Default: 0.1.", "X", convert=_POSITIVE),
    Flag("--amplitude", "flooding: the height of a Gaussian.", "X", convert=_AUTO),
    Flag("--amp-margin", "flooding: an automatic height, in curvatures. Default: 2.", "X", convert=_POSITIVE),
    Flag("--eta", "deflation, tunneling: the strength of a pole.", "X", convert=_AUTO),
    Flag("--power", "deflation, tunneling: the order of a pole. Default: 2.", "X", convert=_POSITIVE),
    Flag("--soft", "deflation, tunneling: what keeps a pole finite. Default: 1e-3.", "X", convert=_POSITIVE),
    Flag("--length", "deflation, tunneling: the width of a pole.", "X", convert=_AUTO),
    Flag("--length-frac", "deflation, tunneling: an automatic width. Default: 0.1.", "X", convert=_POSITIVE),
    Flag("--gamma", "mlsl: the factor on the critical distance. Default: 1.", "X", convert=_POSITIVE),
    Flag("--samples-per-round", "mlsl: how many points a round adds. Default: 20.", "N", convert=_whole(1)),
    Flag("--step", "basinhopping: the standard deviation of a hop.", "X", convert=_AUTO),
    Flag("--temperature", "basinhopping: the Metropolis temperature. Default: 1.", "X", convert=_TOLERANCE),
    Flag("--workers", "multistart: solve on N processes, or with -1 on every core.", "N", convert=_workers),
    Flag("--scheduler", "multistart: solve on the Dask cluster at this address.", "ADDRESS"),
)  # fmt: skip


def run(job: "Job", solve: Callable[[], "Outcome"]) -> "Outcome":
    from pounce.minima.local import Given, LocalSolver, staying_near
    from pounce.minima.methods import is_refusal, run_method
    from pounce.minima.search import Search
    from pounce.minima.settings import random_generator, read_knobs, read_limits
    from pounce.model.nlp import Start
    from pounce.parallel.progress import ProgressBar

    flags, options = job.flags, job.handle.options
    method = _method(flags)
    given = (flags.get("--n-minima", 10), flags.get("--max-solves"), flags.get("--patience", 8))
    limits = read_limits("--n-minima", *given, flags.get("--dedup", 1e-4))
    knobs = read_knobs(method, _knobs(flags, method), job.model.n)
    solver = LocalSolver(Given(job.model), options, job.handle.keep_history)
    silent = options.suppress_all_output or not options.print_level
    with (
        _cluster(flags.get("--scheduler")) as client,
        ProgressBar("find-minima", limits.max_solves, False if silent else None) as bar,
    ):
        search = Search(solver, job.start, limits, knobs, random_generator(flags.get("--seed", 0)), bar)
        search.psd_tol = flags.get("--psd-tol", search.psd_tol)
        search.observers, search.is_interrupted = job.handle.observers, lambda: job.interrupted
        first = run_method(method, search, flags.get("--workers"), client)
    if is_refusal(first):
        return solve()  # which explains itself as it always does
    _report(job, method, search)
    ranked = search.archive.ranked()
    if not ranked:
        return _without_a_minimum(job, first)
    if job.sol_path is not None:
        _write_siblings(job, job.sol_path, [find.detail for find in ranked[1:]])
    if solve == job.solve or job.interrupted:
        return ranked[0].detail
    # Another part of the command, such as --dump, wants a solve to watch.
    job.start, job.handle.options = Start(ranked[0].x), staying_near(options)
    return solve()


def _method(flags: dict[str, Any]) -> str:
    method = flags.get("--minima", "multistart" if "--multistart" in flags else None)
    if method is None:
        stray = next(flag.name for flag in FLAGS if flag.name in flags)
        raise UsageError(f"{stray} needs --minima METHOD or --multistart")
    if "--multistart" in flags and method != "multistart":
        raise UsageError(f"--multistart contradicts --minima {method}")
    for one, other in (("--sobol", "--no-sobol"), ("--workers", "--scheduler")):
        if one in flags and other in flags:
            raise UsageError(f"give {one} or {other}, not both")
    for name in ("--workers", "--scheduler"):
        if name in flags and method != "multistart":
            raise UsageError(f"{name} needs --minima multistart: each solve of {method} waits for the last")
    return method


def _knobs(flags: dict[str, Any], method: str) -> dict[str, Any]:
    from pounce.minima.settings import Knobs, applies

    knobs = {"sobol": "--no-sobol" not in flags}
    for name in Knobs._fields:
        if (flag := "--" + name.replace("_", "-")) not in flags:
            continue
        if applies(name, method):
            knobs[name] = flags[flag]
        else:
            complain("warn", f"{flag} has no effect on {method}")
    return knobs


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    from pounce.core.extras import import_extra

    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            complain("warn", f"the cluster at {address} has no workers yet, so the search will wait for one")
        yield client


def _report(job: "Job", method: str, search: "Search") -> None:
    archive, ranked = search.archive, search.archive.ranked()
    values = [job.sense * search.sign * find.energy for find in ranked]
    job.sections["minima"] = {
        "method": method,
        "status": archive.status,
        "n_solves": len(archive.trace),
        "n_minima": len(ranked),
        "minima": [{"x": find.x, "objective": value} for find, value in zip(ranked, values, strict=True)],
        "values": values,
    }
    lines = [f"find-minima: {len(ranked)} distinct minima in {len(archive.trace)} solves ({archive.status})"]
    lines += [f"{'rank':>6} {'objective':>17} {'dist-to-best':>14}"] * bool(ranked)
    for rank, (find, value) in enumerate(zip(ranked, values, strict=True)):
        away = float(search.box.distance(find.x, ranked[0].x))
        lines.append(f"{rank:6} {_scientific(value, 8):>17} {_scientific(away, 6):>14}")
    job.say("\n".join(lines) + "\n")
    if search.errors:
        message = f"{len(search.errors)} solves were lost. The first: {search.errors[0]}"
        if archive.status == "solves_lost":
            job.fail(message)
        else:
            complain("warn", message)


def _scientific(value: float, digits: int) -> str:
    mantissa, exponent = f"{value + 0.0:.{digits}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def _without_a_minimum(job: "Job", first: "Outcome") -> "Outcome":
    """The first solve stands for the search, but must not pass for a success if it ended at a saddle."""
    from pounce.core.status import CONVERGED, ReturnStatus
    from pounce.report.statuses import EXIT_TEXTS

    if first.status in CONVERGED:
        first.status = ReturnStatus.Maximum_Iterations_Exceeded
        first.cause = "The search ended with no minimum: this point is a saddle."
        job.say(f"{first.cause}\n")
    else:
        lines = (f"The solve from the model's own start: {EXIT_TEXTS[first.status]}", first.cause)
        job.say("".join(f"{printable(line)}\n" for line in (*lines, *first.diagnosis) if line))
    return first


def _write_siblings(job: "Job", sol_path: str, outcomes: "list[Outcome]") -> None:
    if os.path.exists(sol_path) and not os.path.isfile(sol_path):
        return  # a device or a pipe has no siblings
    stub = sol_path[:-4] if sol_path.lower().endswith(".sol") else sol_path
    for rank, outcome in enumerate(outcomes, 1):
        job.write_sol(f"{stub}.min{rank:03}.sol", outcome)
    if os.path.exists(stale := f"{stub}.min{len(outcomes) + 1:03}.sol"):
        complain("warn", f"{stale} and any files after it are left from an earlier search")
