"""What an IpoptProblem stands for."""

import os
from typing import Any, NamedTuple

from pounce._cabi.callback_nlp import CallbackNLP
from pounce._cabi.client_log import CallbackJournal
from pounce._cabi.crossing import (
    Handles,
    Pointer,
    Refused,
    complain,
    lib,
    print_to_host,
    read_doubles,
    read_optional_doubles,
    write_doubles,
)
from pounce._cabi.guest import follow_environment
from pounce.core.observer import Observer
from pounce.core.outcome import Outcome, ProblemSummary, WorkingSet
from pounce.core.status import Reason, ReturnStatus, SolveAborted
from pounce.debug_gate import solve_or_debug
from pounce.handle.handle import Handle
from pounce.model.nlp import Start
from pounce.options import Options


class Buffers(NamedTuple):
    """The client's arrays in a solve call. All but x may be NULL."""

    x: Pointer
    g: Pointer
    obj_val: Pointer
    mult_g: Pointer
    mult_x_L: Pointer
    mult_x_U: Pointer


class ClientProblem(Handle):
    nlp: CallbackNLP
    next_working_set: WorkingSet | None = None  # serves one solve
    owned_by_solver = False
    keeps_final_iterate = False

    def __init__(self, nlp: CallbackNLP) -> None:
        super().__init__(nlp, print_to_host)

    def solve(self, start: Start, **driver_keywords: Any) -> Outcome:
        if not self.keeps_final_iterate:
            return super().solve(start, **driver_keywords)
        from pounce._cabi.final_iterate import FinalView

        outcome = super().solve(start, **driver_keywords | {"keep_state": True})
        if outcome.state is not None and outcome.solution is not None:
            self._progress = FinalView(outcome.state, outcome.solution)
        return outcome

    def _logs(self, options: Options) -> list[Observer]:
        if isinstance(self.journal, CallbackJournal) and self.journal.print_level >= 0:
            options = options.replaced(print_level=self.journal.print_level)
        return super()._logs(options)

    def refuse_if_owned(self) -> None:
        if self.owned_by_solver:
            raise Refused("the problem belongs to an IpoptSolver")

    def solve_in_place(self, function: str, buffers: Buffers, user_data: Pointer) -> ReturnStatus:
        """Start from the client's arrays, and leave the answer in them."""
        self.refuse_if_owned()
        if not self.begin(function, buffers, user_data):
            return ReturnStatus.Invalid_Problem_Definition
        n, m = self.nlp.n, self.nlp.m
        # Copies, since Ipopt.jl's callbacks write into the array that was passed as x.
        start = Start(
            read_doubles(buffers.x, n),
            read_optional_doubles(buffers.mult_g, m),
            read_optional_doubles(buffers.mult_x_L, n),
            read_optional_doubles(buffers.mult_x_U, n),
        )
        working_set, self.next_working_set = self.next_working_set, None
        self.observers = self._warm_start_guards(buffers)
        return self.deliver(solve_or_debug(self, start, working_set=working_set), buffers)

    def begin(self, function: str, buffers: Buffers, user_data: Pointer) -> bool:
        """False, with the reason printed, if the problem cannot be solved as the client has put it."""
        self._progress = None
        cause = self.nlp.fault() or ("" if buffers.x or not self.nlp.n else "x is NULL")
        if cause:
            complain(function, cause)
            self.outcome = Outcome(ReturnStatus.Invalid_Problem_Definition, cause=cause)
            return False
        follow_environment()
        self.observers = []
        self.nlp.begin(user_data)
        return True

    def deliver(self, outcome: Outcome, buffers: Buffers) -> ReturnStatus:
        solution = outcome.solution
        if solution is not None and not self.options.skip_finalize_solution_call:
            write_doubles(buffers.x, solution.x)
            write_doubles(buffers.g, solution.g)
            write_doubles(buffers.mult_g, solution.mult_g)
            write_doubles(buffers.mult_x_L, solution.mult_x_lower)
            write_doubles(buffers.mult_x_U, solution.mult_x_upper)
            if buffers.obj_val:
                buffers.obj_val[0] = solution.objective
        if isinstance(outcome.exception, KeyboardInterrupt):
            lib.pounce_call.interrupt()
        return outcome.status

    def _warm_start_guards(self, buffers: Buffers) -> list[Observer]:
        if buffers.mult_g and buffers.mult_x_L and buffers.mult_x_U:
            return []
        # The option file may yet ask for a warm start. Otherwise an observer would only slow each iteration.
        if self.options.warm_start_init_point or os.access(self.options.option_file_name, os.F_OK):
            absent = next(name for name in buffers._fields[3:] if not getattr(buffers, name))
            return [_WarmStartGuard(self, absent)]
        return []


class _WarmStartGuard(Observer):
    def __init__(self, problem: ClientProblem, absent: str) -> None:
        self._options, self._absent = problem.options, absent

    def started(self, summary: ProblemSummary) -> None:
        if self._options.warm_start_init_point:
            cause = f"warm_start_init_point is on, but {self._absent} is NULL"
            raise SolveAborted(Reason.INVALID_CALL, cause)


# C holds these by number, so the table belongs to the process. Each entry belongs to one client.
problems: Handles[ClientProblem] = Handles("problem")
