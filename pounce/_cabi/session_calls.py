"""The C functions of IpoptSolver: one solve, then sensitivities and re-solves from what it left."""

import threading
from collections.abc import Callable
from typing import Any

from pounce._cabi.client_problem import Buffers, ClientProblem, problems
from pounce._cabi.crossing import (
    Handles,
    Pointer,
    Refused,
    complain,
    entry_point,
    read_doubles,
    read_integers,
    read_optional_doubles,
    require,
    write_doubles,
)
from pounce.core.arrays import Floats, Indices
from pounce.core.status import ReturnStatus
from pounce.debug_gate import solve_or_debug
from pounce.model.nlp import Start


class ClientSession:
    def __init__(self, number: int, problem: ClientProblem) -> None:
        from pounce.handle.session import Session

        self.number, self.problem = number, problem
        self.session = Session(problem, solve_or_debug)
        # Keeps one thread's user data in place for the whole of its solve.
        self.solving = threading.RLock()


solvers: Handles[ClientSession] = Handles("solver")


@entry_point(failure=0)
def IpoptCreateSolver(problem: Pointer) -> int:
    require(problem=problem)
    # The number stays good for a callback that kept it to ask for the current iterate.
    handle = problems[problem[0]]
    handle.refuse_if_owned()
    solver = solvers.add(ClientSession(problem[0], handle))
    handle.owned_by_solver = True
    problem[0] = 0
    return solver


@entry_point(failure=None)
def IpoptFreeSolver(solver: int) -> None:
    if solver:
        client = solvers.remove(solver)
        problems.remove(client.number)
        client.session.close()


@entry_point(failure=ReturnStatus.Internal_Error)
def IpoptSolverSolve(solver: int, *arguments: Pointer) -> ReturnStatus:
    client, buffers = solvers[solver], Buffers(*arguments[:-1])
    problem = client.problem
    with client.solving:
        if not problem.begin("IpoptSolverSolve", buffers, arguments[-1]):
            return ReturnStatus.Invalid_Problem_Definition
        return problem.deliver(client.session.solve(Start(read_doubles(buffers.x, problem.nlp.n))), buffers)


@entry_point(failure=ReturnStatus.Internal_Error)
def IpoptSolverResolve(
    solver: int, x_L: Pointer, x_U: Pointer, g_L: Pointer, g_U: Pointer, start: Pointer, *arguments: Pointer
) -> ReturnStatus:
    client, buffers = solvers[solver], Buffers(*arguments[:-1])
    problem = client.problem
    n, m = problem.nlp.n, problem.nlp.m
    with client.solving:
        if not problem.begin("IpoptSolverResolve", buffers, arguments[-1]):
            return ReturnStatus.Invalid_Problem_Definition
        try:
            outcome = client.session.resolve(
                x=read_optional_doubles(start, n),
                x_lower=read_optional_doubles(x_L, n),
                x_upper=read_optional_doubles(x_U, n),
                g_lower=read_optional_doubles(g_L, m),
                g_upper=read_optional_doubles(g_U, m),
            )
        except ValueError as error:
            complain("IpoptSolverResolve", str(error))
            return ReturnStatus.Invalid_Problem_Definition
        return problem.deliver(outcome, buffers)


@entry_point(failure=-1)
def IpoptSolverGetKktDim(solver: int) -> int:
    dimension = solvers[solver].session.kkt_dim if solver else None
    return -1 if dimension is None else dimension


def _answer(out: Pointer, query: Callable[..., Floats], *arguments: Any) -> bool:
    try:
        write_doubles(out, query(*arguments))
    except (ValueError, RuntimeError) as error:
        raise Refused(str(error)) from None
    return True


def _kkt_solve(solver: int, rhs: Pointer, lhs: Pointer, scaled: bool) -> bool:
    session = solvers[solver].session
    require(rhs=rhs, lhs=lhs)
    return _answer(lhs, session.kkt_solve, read_doubles(rhs, session.kkt_dim or 0), scaled)


@entry_point(failure=False)
def IpoptSolverKktSolve(solver: int, rhs: Pointer, lhs: Pointer) -> bool:
    return _kkt_solve(solver, rhs, lhs, scaled=False)


@entry_point(failure=False)
def IpoptSolverKktSolveScaled(solver: int, rhs: Pointer, lhs: Pointer) -> bool:
    return _kkt_solve(solver, rhs, lhs, scaled=True)


def _pins(client: ClientSession, n_pins: int, pin_indices: Pointer, **others: Pointer) -> Indices:
    if not 0 <= n_pins <= client.problem.nlp.m:
        raise Refused(f"n_pins is {n_pins}, but the problem has {client.problem.nlp.m} rows")
    if n_pins:
        require(pin_indices=pin_indices, **others)
    return read_integers(pin_indices, n_pins)


@entry_point(failure=False)
def IpoptSolverParametricStep(
    solver: int, n_pins: int, pin_indices: Pointer, deltas: Pointer, dx_out: Pointer
) -> bool:
    client = solvers[solver]
    require(dx_out=dx_out)
    pins = _pins(client, n_pins, pin_indices, deltas=deltas)
    return _answer(dx_out, client.session.parametric_step, pins, read_doubles(deltas, n_pins))


@entry_point(failure=False)
def IpoptSolverReducedHessian(
    solver: int, n_pins: int, pin_indices: Pointer, obj_scal: float, hr_out: Pointer
) -> bool:
    client = solvers[solver]
    pins = _pins(client, n_pins, pin_indices, hr_out=hr_out)
    return _answer(hr_out, client.session.reduced_hessian, pins, obj_scal)
