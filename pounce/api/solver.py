"""`Solver`: a session on a problem, for sensitivities and re-solves."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from pounce.api.arguments import bound_vector, optional_vector, real_array, vector
from pounce.api.info import Answer
from pounce.api.problem import Problem
from pounce.core.arrays import Floats
from pounce.core.outcome import Outcome
from pounce.debug_gate import solve_or_debug
from pounce.handle.session import Session
from pounce.sensitivity.kkt import WeaklyActive

_BOUNDS = ("x_lower", "x_upper", "g_lower", "g_upper")


class Solver:
    """Solves a problem, then answers questions about that solution from one factorization.

    It uses the problem's options as they are at each solve. Answers are in the user's units and indices,
    and any thread may ask. Without a converged solution a query raises RuntimeError.
    """

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"Solver takes a pounce.Problem, not {type(problem).__name__}")
        self._problem = problem
        self._session = Session(problem._pounce.handle, solve_or_debug)
        self._bounds = [getattr(problem._pounce.handle.nlp, name) for name in _BOUNDS]

    def solve(
        self,
        x: Any = None,
        lagrange: Any = None,
        zl: Any = None,
        zu: Any = None,
        *,
        x0: Any = None,
        working_set: Any = None,
        debug: bool | str | None = None,
    ) -> Answer:
        """Like `Problem.solve`."""
        runner = self._problem._pounce
        start, active = runner.start(x, x0, lagrange, zl, zu), runner.working_set(working_set)

        def afresh() -> Outcome:
            runner.forget_structures()
            return self._session.solve(start, working_set=active, debug=debug)

        return self._run(afresh)

    def resolve(
        self,
        x0: Any = None,
        lagrange: Any = None,
        zl: Any = None,
        zu: Any = None,
        *,
        lb: Any = None,
        ub: Any = None,
        cl: Any = None,
        cu: Any = None,
        working_set: Any = None,
    ) -> Answer:
        """Solve again, warm from the last converged solution and with its symbolic analysis.

        What is given replaces that part of the start, or those bounds. New bounds stay with this Solver and
        leave the Problem as it is. The callbacks' values may have changed, but not their sparsity.
        """
        runner = self._problem._pounce
        n, m = runner.handle.nlp.n, runner.handle.nlp.m
        sides = (("lb", lb, n, -np.inf), ("ub", ub, n, np.inf), ("cl", cl, m, -np.inf), ("cu", cu, m, np.inf))
        given: dict[str, Any] = {
            name: bound_vector(*side)
            for name, side in zip(_BOUNDS, sides, strict=True)
            if side[1] is not None
        }
        given["x"], given["working_set"] = optional_vector("x0", x0, n), runner.working_set(working_set)
        given["mult_g"], given["mult_x_lower"], given["mult_x_upper"] = runner.multipliers(lagrange, zl, zu)
        if x0 is None and self._session.start is None and runner.default_start is not None:
            given["x"] = runner.default_start.x
        return self._run(lambda: self._session.resolve(**given))

    def _run(self, solve: Callable[[], Outcome]) -> Answer:
        runner, session = self._problem._pounce, self._session
        with session.lock, runner as handle:
            self._swap_bounds(handle.nlp)
            try:
                outcome = solve()
                assert session.start is not None
                return runner.answer(outcome, session.start)
            finally:
                self._swap_bounds(handle.nlp)

    def _swap_bounds(self, nlp: Any) -> None:
        for index, name in enumerate(_BOUNDS):
            held, self._bounds[index] = self._bounds[index], getattr(nlp, name)
            setattr(nlp, name, held)

    @property
    def converged(self) -> bool:
        """Whether the last solve was optimal or acceptable, so that it can be queried."""
        return self._session.converged

    @property
    def kkt_dim(self) -> int | None:
        """The length of a vector x, s, y_c, y_d, z_l, z_u, v_l, v_u. None without a converged solution."""
        return self._session.kkt_dim

    def kkt_solve(self, rhs: Any) -> Floats:
        """Solve with the primal-dual matrix. `rhs` has shape (kkt_dim,) or (count, kkt_dim)."""
        return self._session.kkt_solve(real_array("rhs", rhs))

    def parametric_step(self, pin_constraint_indices: Any, deltas: Any) -> Floats:
        """The first-order change in x when the right-hand sides of these equality rows rise by `deltas`.

        `deltas` of shape (count, pins) gives one step in each row. At a kink it warns.
        """
        with self._session.lock:
            step = self._session.parametric_step(
                pin_constraint_indices, np.atleast_1d(real_array("deltas", deltas))
            )
            if kink := self._session.sensitivity.kink_warning():
                warnings.warn(kink, RuntimeWarning, stacklevel=2)
        return step

    def reduced_hessian(self, pin_constraint_indices: Any, obj_scal: float = 1.0) -> Floats:
        """obj_scal * B K^-1 B', which is minus the optimal value's Hessian in the rows' right-hand sides."""
        return self._session.reduced_hessian(pin_constraint_indices, vector("obj_scal", obj_scal, 1).item())

    def weakly_active(self) -> WeaklyActive:
        """The `variables` and `rows` that are on a bound with a zero multiplier."""
        return WeaklyActive(*(indices.copy() for indices in self._session.weakly_active()))
