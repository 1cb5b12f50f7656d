"""The C functions that make, set up, solve and free a problem."""

from typing import Any

import numpy as np

from pounce._cabi.callback_nlp import CallbackNLP
from pounce._cabi.client_log import CallbackJournal
from pounce._cabi.client_problem import Buffers, ClientProblem, problems
from pounce._cabi.crossing import (
    Pointer,
    Refused,
    entry_point,
    print_to_host,
    read_doubles,
    read_integers,
    read_optional_doubles,
    read_string,
    require,
)
from pounce.core.status import ReturnStatus
from pounce.model.nlp import UserScaling
from pounce.options import find_option
from pounce.report.journal import Journal

# For each kind of option: its number in GetPounceOptionType, and its setter.
KINDS = {
    "number": (1, "AddIpoptNumOption"),
    "integer": (2, "AddIpoptIntOption"),
    "string": (3, "AddIpoptStrOption"),
}


@entry_point(failure=0)
def CreateIpoptProblem(n: int, x_L: Pointer, x_U: Pointer, m: int, *others: Any) -> int:
    nele_jac = others[2]
    if n < 1:
        raise Refused(f"n is {n}, but a problem needs a variable")
    if m > 0 and nele_jac < 1:
        raise Refused(f"nele_jac is {nele_jac}, but with m = {m} it must be positive")
    return _create(n, x_L, x_U, m, *others)


@entry_point(failure=0)
def CreatePounceProblem(*arguments: Any) -> int:
    return _create(*arguments)


def _create(
    n: int,
    x_L: Pointer,
    x_U: Pointer,
    m: int,
    g_L: Pointer,
    g_U: Pointer,
    nele_jac: int,
    nele_hess: int,
    index_style: int,
    *callbacks: Pointer,
) -> int:
    _check_sizes(n, m, nele_jac, nele_hess)
    eval_f, eval_g, eval_grad_f, eval_jac_g, _ = callbacks
    if n:
        require(x_L=x_L, x_U=x_U)
    require(eval_f=eval_f, eval_grad_f=eval_grad_f)
    if m:
        require(g_L=g_L, g_U=g_U, eval_g=eval_g, eval_jac_g=eval_jac_g)
    x_bounds = read_doubles(x_L, n), read_doubles(x_U, n)
    g_bounds = read_doubles(g_L, m), read_doubles(g_U, m)
    nlp = CallbackNLP(x_bounds, g_bounds, (nele_jac, nele_hess), index_style, callbacks)
    return problems.add(ClientProblem(nlp))


def _check_sizes(n: int, m: int, nele_jac: int, nele_hess: int) -> None:
    for name, size in (("n", n), ("m", m), ("nele_jac", nele_jac), ("nele_hess", nele_hess)):
        if size < 0:
            raise Refused(f"{name} is {size}, which is negative")
    if nele_jac and not m:
        raise Refused(f"nele_jac is {nele_jac}, but with m = 0 it must be 0")


@entry_point(failure=None)
def FreeIpoptProblem(problem: int) -> None:
    # A callback may free its own problem: the running solve holds all that it needs until it returns.
    if problem:
        problems[problem].refuse_if_owned()
        problems.remove(problem).close()


def _set_option(problem: int, keyword: Pointer, value: Any, kind: str) -> bool:
    handle, name = problems[problem], read_string(keyword, "keyword")
    option = find_option(name)
    if option is not None and option.kind != kind:
        right, wrong = KINDS[option.kind][1], KINDS[kind][1]
        handle.say(f'Option "{option.name}" is of type {option.kind}: set it with {right}, not {wrong}.')
        return False
    return handle.set_option(name, value)


@entry_point(failure=False)
def AddIpoptStrOption(problem: int, keyword: Pointer, value: Pointer) -> bool:
    return _set_option(problem, keyword, read_string(value, "value"), "string")


@entry_point(failure=False)
def AddIpoptNumOption(problem: int, keyword: Pointer, value: float) -> bool:
    return _set_option(problem, keyword, value, "number")


@entry_point(failure=False)
def AddIpoptIntOption(problem: int, keyword: Pointer, value: int) -> bool:
    return _set_option(problem, keyword, value, "integer")


@entry_point(failure=0)
def GetPounceOptionType(problem: int, keyword: Pointer) -> int:
    option = find_option(read_string(keyword, "keyword"))
    return 0 if option is None else KINDS[option.kind][0]


@entry_point(failure=False)
def OpenIpoptOutputFile(problem: int, file_name: Pointer, print_level: int) -> bool:
    path = read_string(file_name, "file_name")
    if not problems[problem].open_output_file(path, print_level):
        raise Refused(f"cannot write {path!r}")
    return True


@entry_point(failure=False)
def SetIpoptProblemScaling(problem: int, obj_scaling: float, x_scaling: Pointer, g_scaling: Pointer) -> bool:
    nlp = problems[problem].nlp
    x_factors, g_factors = read_optional_doubles(x_scaling, nlp.n), read_optional_doubles(g_scaling, nlp.m)
    nlp.scaling = UserScaling(obj_scaling, x_factors, g_factors)
    return True


@entry_point(failure=False)
def SetPounceBounds(problem: int, x_L: Pointer, x_U: Pointer, g_L: Pointer, g_U: Pointer) -> bool:
    nlp = problems[problem].nlp
    for name, pointer in (("x_lower", x_L), ("x_upper", x_U), ("g_lower", g_L), ("g_upper", g_U)):
        if pointer:
            setattr(nlp, name, read_doubles(pointer, getattr(nlp, name).size))
    return True


def _read_names(names: Pointer, count: int, letter: str) -> list[str] | None:
    if not names:
        return None
    return [(read_string(names[i], "a name") if names[i] else "") or f"{letter}[{i}]" for i in range(count)]


@entry_point(failure=False)
def SetPounceNames(problem: int, variables: Pointer, constraints: Pointer) -> bool:
    nlp = problems[problem].nlp
    nlp.variable_names = _read_names(variables, nlp.n, "x")
    nlp.constraint_names = _read_names(constraints, nlp.m, "g")
    return True


@entry_point(failure=False)
def SetPounceLinearConstraints(problem: int, is_linear: Pointer) -> bool:
    nlp = problems[problem].nlp
    nlp.linear_rows = read_integers(is_linear, nlp.m) != 0 if is_linear else None
    return True


@entry_point(failure=False)
def SetPounceLogCallback(problem: int, print_level: int, callback: Pointer, log_data: Pointer) -> bool:
    handle = problems[problem]
    journal = CallbackJournal(callback, log_data, print_level) if callback else Journal(print_to_host)
    journal.file_levels, handle.journal = handle.journal.file_levels, journal
    return True


@entry_point(failure=False)
def SetIntermediateCallback(problem: int, callback: Pointer) -> bool:
    handle = problems[problem]
    handle.nlp.client.intermediate = callback
    handle.intermediate = handle.nlp.intermediate if callback else None
    return True


@entry_point(failure=False)
def IpoptSetNonlinearVariables(problem: int, count: int, indices: Pointer) -> bool:
    nlp = problems[problem].nlp
    if not 0 <= count <= nlp.n:
        raise Refused(f"count is {count}, but the problem has {nlp.n} variables")
    if count:
        require(indices=indices)
    given, first = read_integers(indices, count), nlp.index_style
    for entry in np.flatnonzero((given < first) | (given >= nlp.n + first))[:1]:
        raise Refused(f"indices[{entry}] is {given[entry]}, outside {first} to {nlp.n - 1 + first}")
    nlp.nonlinear_variables = np.unique(given - np.int32(first))
    return True


@entry_point(failure=False)
def IpoptClearNonlinearVariables(problem: int) -> bool:
    problems[problem].nlp.nonlinear_variables = None
    return True


@entry_point(failure=ReturnStatus.Internal_Error)
def IpoptSolve(problem: int, *arguments: Pointer) -> ReturnStatus:
    *buffers, user_data = arguments
    return problems[problem].solve_in_place("IpoptSolve", Buffers(*buffers), user_data)
