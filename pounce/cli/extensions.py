"""Parts of the command that have flags of their own, and are imported only when a command needs them.

Each is a module with
- `TITLE`, its heading in --help, and `FLAGS`, a tuple of Flag;
- `run(job, solve) -> Outcome`, which is called in place of `solve()` when one of its flags is given or the
  model has one of its suffixes. It may change the job first, call `solve()`, and add to the job's results.

All are imported to look up a flag that the command itself does not have, so they import little at the top.
"""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pounce.cli.job import Job
    from pounce.core.outcome import Outcome

# The module, and the .nl suffixes that call for it without a flag. The first is outermost.
EXTENSIONS: tuple[tuple[str, tuple[str, ...]], ...] = (
    ("pounce.cli.debug", ()),
    ("pounce.cli.minima", ()),
    ("pounce.cli.dump", ()),
    ("pounce.cli.sensitivity", ("sens_init_constr", "sens_state_1", "red_hessian")),
)  # fmt: skip


def extension_modules() -> Iterator[ModuleType]:
    return (import_module(name) for name, _ in EXTENSIONS)


def solve_with_extensions(job: "Job", flagged: set[str]) -> "Outcome":
    """`flagged` names the modules whose flags were given."""
    present = {suffix.name for suffix in getattr(job.model, "suffixes", ())}
    solve: Callable[[], Outcome] = job.solve
    for name, suffixes in reversed(EXTENSIONS):
        if name in flagged or present.intersection(suffixes):
            solve = partial(import_module(name).run, job, solve)
    return solve()
