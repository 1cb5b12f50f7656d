"""The user's problem under its layers: the way in, and the one way back."""

import numpy as np

from pounce._native.vector import lib
from pounce.core.arrays import Floats, Indices
from pounce.core.context import Context
from pounce.core.outcome import Solution
from pounce.core.status import ReturnStatus, SolveAborted
from pounce.model.checks import check_bounds, check_start, checked_structure, true_bounds
from pounce.model.layer import Layer, Mirror
from pounce.model.nlp import NLP, Start
from pounce.model.space import doubles
from pounce.model.standard import Structure
from pounce.options import Options

NO_ENTRIES = (np.empty(0, np.int32), np.empty(0, np.int32))
# The kernels index with 32 bits, and in restoration a row has up to four bounds.
MOST_VARIABLES_AND_ROWS = 500_000_000
MOST_KKT_ENTRIES = 2**31 - 1


class Model:
    """`nlp`, `start`, `bounds` and `structure` are those of the outermost layer."""

    # A presolved model gets no recovery: if it fails, the user's own is solved.
    has_fallback = False
    # First multipliers for the user's lower and upper bounds, shape (2, n); zero leaves the choice open.
    bound_hints: Floats | None = None

    def __init__(self, nlp: NLP, start: Start, options: Options) -> None:
        self.nlp, self.start, self.options = nlp, start, options
        self.layers: tuple[Layer, ...] = ()
        self._root: Model | None = None
        n, m = nlp.n, nlp.m
        if n + m > MOST_VARIABLES_AND_ROWS:
            raise _too_large("variables and constraints", n + m, MOST_VARIABLES_AND_ROWS)
        self.bounds = true_bounds(nlp, options)
        jacobian = checked_structure("Jacobian", nlp.jacobian_structure(), m, n)
        exact = options.hessian_approximation == "exact"
        hessian = checked_structure("Hessian", nlp.hessian_structure(), n, n) if exact else NO_ENTRIES
        if (entries := len(jacobian[0]) + len(hessian[0]) + n + m) > MOST_KKT_ENTRIES:
            raise _too_large("entries in its KKT matrix", entries, MOST_KKT_ENTRIES)
        self.structure = Structure(jacobian, hessian)

    def wrapped(self, layer: Layer) -> "Model":
        """The model under one more layer, which was made from `checked()`."""
        model = Model(layer, layer.start(self.start), self.options)
        model.layers, model._root = (*self.layers, layer), self.root
        model.has_fallback, model.bound_hints = self.has_fallback, self.bound_hints
        return model

    @property
    def root(self) -> "Model":
        """The user's own problem."""
        return self._root or self

    def checked(self) -> NLP:
        """The problem with the structures that were checked, so that the user is not asked again."""
        return _Checked(self)

    def undo(self, solution: Solution) -> Solution:
        for layer in reversed(self.layers):
            solution = layer.undo(solution)
        return solution

    def user_indices(self) -> tuple[Indices, Indices]:
        """For each variable and each row, its index in the user's problem, or -1."""
        user = self.root.nlp
        variables, rows = np.arange(user.n, dtype=np.int32), np.arange(user.m, dtype=np.int32)
        for layer in self.layers:
            # The appended entry keeps -1 at -1.
            variables = np.append(variables, np.int32(-1))[layer.variables]
            rows = np.append(rows, np.int32(-1))[layer.rows]
        return variables, rows

    def lacks_rows(self) -> bool:
        """Whether a layer has left out any of the user's rows."""
        return any(layer.m < layer.inner.m for layer in self.layers)

    def equality_count(self) -> int:
        return lib.vec_count_equal(self.nlp.n, self.nlp.n + self.nlp.m, *map(doubles, self.bounds))

    def violation(self, g: Floats, scale: Floats | float = 1.0) -> float:
        lower, upper = self.bounds
        excess = np.maximum(lower[self.nlp.n :] - g, g - upper[self.nlp.n :])
        return float((scale * excess).max(initial=0.0))

    def variable_bounds(self) -> tuple[Floats, Floats]:
        return self.bounds[0][: self.nlp.n], self.bounds[1][: self.nlp.n]


def _too_large(what: str, count: int, limit: int) -> SolveAborted:
    cause = f"The problem has {count:,} {what}, and the limit is {limit:,}."
    return SolveAborted(ReturnStatus.Insufficient_Memory, cause)


class _Checked(Mirror):
    def __init__(self, model: Model) -> None:
        super().__init__(model.nlp)
        self._structure = model.structure

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        return self._structure.jacobian

    def hessian_structure(self) -> tuple[Indices, Indices]:
        return self._structure.hessian


def checked_model(nlp: NLP, start: Start, options: Options, context: Context) -> Model:
    """The user's problem, under no layer yet."""
    if options.timing_statistics or context.keep_history:
        from pounce.model.timed import Timed

        nlp = Timed(nlp, context.statistics)
    if options.gradient_approximation != "exact" or options.jacobian_approximation != "exact":
        from pounce.model.differences import with_differences

        nlp = with_differences(nlp, options)
    model = Model(nlp, start, options)
    check_bounds(nlp, *model.bounds)
    check_start(nlp, start, options)
    if options.derivative_test != "none":
        from pounce.model.derivative_check import check_derivatives

        check_derivatives(nlp, model.structure, start.x, options, context)
    if options.num_linear_variables and nlp.nonlinear_variables is None:
        model.nlp = model.checked()
        model.nlp.nonlinear_variables = np.arange(options.num_linear_variables, nlp.n, dtype=np.int32)
    return model


def with_layers(model: Model, options: Options, context: Context) -> Model:
    """The layers that come after presolve's."""
    model = _without_fixed_variables(model, options)
    if options.dependency_detector != "none" and model.nlp.n:
        from pounce.model.dependent_rows import without_dependent_rows

        layer = without_dependent_rows(model.checked(), model.start.x, options, context)
        model = model if layer is None else model.wrapped(layer)
    if options.replace_bounds:
        lower, upper = model.variable_bounds()
        model = _with_bounds_as_rows(model, np.isfinite(lower) | np.isfinite(upper))
    return model


def _without_fixed_variables(model: Model, options: Options) -> Model:
    count = lib.vec_count_equal(0, model.nlp.n, *map(doubles, model.bounds))
    treatment = options.fixed_variable_treatment
    if not count or treatment == "relax_bounds":
        return model
    fixed = np.equal(*model.variable_bounds())
    if treatment == "make_constraint":
        return _with_bounds_as_rows(model, fixed)
    if 0 < model.nlp.n - count < model.equality_count() <= model.nlp.n:
        # Taking them out would leave too few degrees of freedom, so their bounds are relaxed instead.
        return model
    from pounce.model.fixed import FixedVariablesRemoved

    with_multipliers = treatment == "make_parameter"
    return model.wrapped(
        FixedVariablesRemoved(model.checked(), fixed, with_multipliers, options.obj_scaling_factor < 0)
    )


def _with_bounds_as_rows(model: Model, chosen: np.ndarray) -> Model:
    from pounce.model.bound_rows import BoundsAsRows

    return model.wrapped(BoundsAsRows(model.checked(), chosen, model.options.obj_scaling_factor < 0))
