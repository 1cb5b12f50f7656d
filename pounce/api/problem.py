"""`Problem`: cyipopt's interface."""

from typing import Any, Self

import numpy as np

from pounce.api.arguments import bound_vector, integer, vector
from pounce.api.callbacks import CallbackNLP, find_callback
from pounce.api.info import Answer
from pounce.api.runner import Runner
from pounce.core.arrays import Floats
from pounce.debug_gate import solve_or_debug
from pounce.model.nlp import NLP, Start, UserScaling
from pounce.options import OptionError
from pounce.report import statuses

IPOPT_VERSION = tuple(int(part) for part in statuses.IPOPT_VERSION.split("."))

_ITERATE_KEYS = {
    "x": "x",
    "mult_x_L": "mult_x_lower",
    "mult_x_U": "mult_x_upper",
    "g": "g",
    "mult_g": "mult_g",
}
_VIOLATION_KEYS = (
    "x_L_violation",
    "x_U_violation",
    "compl_x_L",
    "compl_x_U",
    "grad_lag_x",
    "g_violation",
    "compl_g",
)


class RejectedOption(OptionError, TypeError):
    """Code written for cyipopt catches a TypeError."""


class Problem:
    """min f(x) subject to cl <= g(x) <= cu and lb <= x <= ub, with `n` variables and `m` rows.

    `problem_obj`, or else a subclass, has the callbacks:

    - `objective(x)` and `gradient(x)`;
    - `constraints(x)` and `jacobian(x)`, if there are rows;
    - `jacobianstructure()`, rows and columns from zero. Without it the Jacobian is dense, row by row;
    - `hessian(x, lagrange, obj_factor)`, of obj_factor * f + lagrange . g. Without it, limited-memory BFGS;
    - `hessianstructure()`, one triangle. Without it, the dense lower triangle, row by row;
    - `intermediate(alg_mod, iter_count, obj_value, inf_pr, inf_du, mu, d_norm, regularization_size,
      alpha_du, alpha_pr, ls_trials)`, at each iterate. It returns False to stop the solve.

    A bound that is None, infinite or beyond 1e19 in size is absent.
    """

    def __init__(
        self,
        n: int,
        m: int,
        problem_obj: Any = None,
        lb: Any = None,
        ub: Any = None,
        cl: Any = None,
        cu: Any = None,
    ) -> None:
        n, m = integer("n", n, at_least=1), integer("m", m, at_least=0)
        if m and cl is None and cu is None:
            raise ValueError(f"a problem with {m} constraints needs cl, cu or both")
        owner = self if problem_obj is None else problem_obj
        nlp = CallbackNLP(
            owner,
            (bound_vector("lb", lb, n, -np.inf), bound_vector("ub", ub, n, np.inf)),
            (bound_vector("cl", cl, m, -np.inf), bound_vector("cu", cu, m, np.inf)),
        )
        # The one attribute has a mangled name, since subclasses were written for a class that shows none.
        self.__runner: Runner | None = Runner(nlp, intermediate=find_callback(owner, "intermediate"))

    @classmethod
    def _from_nlp(cls, nlp: NLP, start: Start | None = None, derivatives: str = "autodiff") -> Self:
        """A problem on any model. `start` serves where `solve` is given none."""
        problem = cls.__new__(cls)
        problem.__runner = Runner(nlp, start, derivatives)
        return problem

    @property
    def _pounce(self) -> Runner:
        try:
            runner = self.__runner
        except AttributeError:
            raise RuntimeError(f"{type(self).__name__}.__init__ must call Problem.__init__ first") from None
        if runner is None:
            raise RuntimeError("this Problem has been closed")
        return runner

    def add_option(self, keyword: str | bytes, val: Any) -> None:
        """Set an option. Any value that converts to the option's type without loss will do."""
        handle = self._pounce.handle
        try:
            accepted = handle.options.set(keyword, val)
        except OptionError as error:
            raise RejectedOption(str(error)) from None
        if not accepted:  # the option file has locked it: have that said
            handle.set_option(keyword.decode() if isinstance(keyword, bytes) else keyword, val)

    def set_problem_scaling(
        self, obj_scaling: float = 1.0, x_scaling: Any = None, g_scaling: Any = None
    ) -> None:
        """The factors for `nlp_scaling_method=user-scaling`. A negative `obj_scaling` maximizes."""
        nlp = self._pounce.handle.nlp
        nlp.scaling = UserScaling(
            vector("obj_scaling", obj_scaling, 1).item(),
            None if x_scaling is None else vector("x_scaling", x_scaling, nlp.n),
            None if g_scaling is None else vector("g_scaling", g_scaling, nlp.m),
        )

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
        """Solve from `x` (or `x0`: they are one argument) and return `(x, info)`.

        The multipliers count only under `warm_start_init_point=yes`, and `working_set` only under
        `algorithm=active-set-sqp`. An exception in a callback ends the solve and is raised here.
        `debug` attaches the debugger: True, "on-error", "on-interrupt" or "json".
        """
        runner = self._pounce
        start, active = runner.start(x, x0, lagrange, zl, zu), runner.working_set(working_set)
        with runner as handle:
            runner.forget_structures()
            return runner.answer(solve_or_debug(handle, start, debug, working_set=active), start)

    def solve_with_sens(
        self,
        x0: Any = None,
        pin_constraint_indices: Any = None,
        deltas: Any = None,
        compute_reduced_hessian: bool = False,
        *,
        rh_eigendecomp: bool = False,
        sens_boundcheck: bool = False,
        sens_bound_eps: float = 0.0,
        lagrange: Any = None,
        zl: Any = None,
        zu: Any = None,
    ) -> Answer:
        """`solve`, with sensitivities to the right-hand sides of the pinned equality rows.

        `info` gains "dx", "reduced_hessian", "reduced_hessian_eigenvalues" and
        "reduced_hessian_eigenvectors". Each is None unless it was asked for and the solve converged.
        """
        from pounce.api.sens_solve import SensSolve

        if pin_constraint_indices is None:
            raise TypeError("solve_with_sens() needs pin_constraint_indices")
        if deltas is None and not (compute_reduced_hessian or rh_eigendecomp):
            raise ValueError("solve_with_sens() needs deltas, compute_reduced_hessian=True or both")
        request = SensSolve(pin_constraint_indices)
        if deltas is not None:
            request.with_deltas(deltas)
        if sens_boundcheck:
            request.with_boundcheck(sens_bound_eps)
        if compute_reduced_hessian:
            request.with_reduced_hessian()
        if rh_eigendecomp:
            request.with_reduced_hessian_eigen()
        found = request.run(self, x0, lagrange, zl, zu)
        return found.x, found.info

    def get_current_iterate(self, scaled: bool = False) -> dict[str, Floats] | None:
        """In `intermediate`: the iterate and its multipliers. In another callback: None."""
        iterate = self.__solving("get_current_iterate").handle.current_iterate(bool(scaled))
        if iterate is None:
            return None
        return {key: getattr(iterate, name).copy() for key, name in _ITERATE_KEYS.items()}

    def get_current_violations(self, scaled: bool = False) -> dict[str, Floats] | None:
        """In `intermediate`: the residual of each optimality condition. In another callback: None."""
        violations = self.__solving("get_current_violations").handle.current_violations(bool(scaled))
        if violations is None:
            return None
        return {key: values.copy() for key, values in zip(_VIOLATION_KEYS, violations, strict=True)}

    def close(self) -> None:
        """Let go of the callbacks and the log files. The problem cannot be used afterwards."""
        runner, self.__runner = getattr(self, "_Problem__runner", None), None
        if runner is not None and not runner.solving:
            runner.handle.close()

    def __solving(self, method: str) -> Runner:
        runner = self._pounce
        if not runner.solving:
            raise RuntimeError(f"{method} can only be called during a call to solve, from `intermediate`")
        return runner
