"""The C functions that carry the active-set method's working set from one solve to the next."""

import contextlib

import numpy as np

from pounce._cabi.client_problem import Buffers, ClientProblem, problems
from pounce._cabi.crossing import Pointer, Refused, entry_point, read_integers, write_integers
from pounce.core.arrays import Indices
from pounce.core.outcome import WorkingSet
from pounce.core.status import ReturnStatus

_LAST_CODE = 3


def _read_codes(pointer: Pointer, count: int, name: str) -> Indices:
    codes = read_integers(pointer, count) if pointer else np.zeros(count, np.int32)
    for index in np.flatnonzero((codes < 0) | (codes > _LAST_CODE))[:1]:
        raise Refused(f"{name}[{index}] is {codes[index]}, outside 0 to {_LAST_CODE}")
    return codes


def _read_working_set(handle: ClientProblem, bounds: Pointer, cons: Pointer) -> WorkingSet:
    if not bounds and not cons:
        raise Refused("bound_status and cons_status are both NULL")
    n, m = handle.nlp.n, handle.nlp.m
    return WorkingSet(_read_codes(bounds, n, "bound_status"), _read_codes(cons, m, "cons_status"))


def _write_working_set(handle: ClientProblem, bounds: Pointer, cons: Pointer) -> bool:
    working_set = None if handle.outcome is None else handle.outcome.working_set
    if working_set is None:
        return False
    write_integers(bounds, working_set.bounds)
    write_integers(cons, working_set.constraints)
    return True


@entry_point(failure=False)
def IpoptGetWorkingSet(problem: int, bounds: Pointer, cons: Pointer) -> bool:
    return _write_working_set(problems[problem], bounds, cons)


@entry_point(failure=False)
def IpoptSetWarmStartWorkingSet(problem: int, bounds: Pointer, cons: Pointer) -> bool:
    handle = problems[problem]
    handle.next_working_set = _read_working_set(handle, bounds, cons)
    return True


@entry_point(failure=False)
def IpoptClearWarmStartWorkingSet(problem: int) -> bool:
    problems[problem].next_working_set = None
    return True


@entry_point(failure=ReturnStatus.Internal_Error)
def IpoptSolveWarmStart(problem: int, *arguments: Pointer) -> ReturnStatus:
    handle = problems[problem]
    *buffers, bounds_in, cons_in, bounds_out, cons_out, user_data = arguments
    if bounds_in or cons_in:
        # A set that cannot be used means a cold start, so a loop may pass arrays that nothing has filled yet.
        handle.next_working_set = None
        with contextlib.suppress(Refused):
            handle.next_working_set = _read_working_set(handle, bounds_in, cons_in)
    status = handle.solve_in_place("IpoptSolveWarmStart", Buffers(*buffers), user_data)
    _write_working_set(handle, bounds_out, cons_out)
    return status
