"""The user's problem under its layers: the way in, and the one way back."""

import numpy as np

from pounce._native.vector import lib
from pounce.core.arrays import Floats, Indices, largest
from pounce.core.context import Context
from pounce.core.outcome import Solution
from pounce.core.status import Reason, SolveAborted
from pounce.model.checks import check_bounds, checked_start, checked_structure, true_bounds
from pounce.model.layer import Layer, Mirror
from pounce.model.nlp import NLP, EvaluationError, Start
from pounce.model.scaling import Scaling, choose_scaling
from pounce.model.sense import Negated, negated_solution, negated_start, objective_sign
from pounce.model.space import doubles
from pounce.model.standard import StandardForm, Structure
from pounce.options import Options

Derivatives = tuple[Floats, Floats]  # the gradient, and the Jacobian's entries
NO_ENTRIES = (np.empty(0, np.int32), np.empty(0, np.int32))
# The kernels index with 32 bits, and in restoration a row has up to four bounds.
MOST_VARIABLES_AND_ROWS = 500_000_000
MOST_KKT_ENTRIES = 2**31 - 1
ROUNDING = 1e-13  # of a constraint's value, against the size of its terms


class Model:
    """`nlp`, `start`, `bounds` and `structure` are those of the outermost layer."""

    def __init__(self, nlp: NLP, start: Start, options: Options, sign: float = 1.0) -> None:
        """`nlp` is a minimization, of `sign` times the user's objective."""
        self.nlp, self.start, self.options, self.sign = nlp, start, options, sign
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
        model = Model(layer, layer.start(self.start), self.options, self.sign)
        model.layers, model._root = (*self.layers, layer), self.root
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

    def undo_derivatives(self, derivatives: Derivatives) -> Derivatives | None:
        """The root's gradient and Jacobian from this model's. None where they have to be evaluated."""
        found: Derivatives | None = derivatives
        for layer in reversed(self.layers):
            found = found and layer.undo_derivatives(*found)
        return found

    def root_factors(self, scaling: Scaling) -> tuple[Floats, Floats]:
        """This model's scale factors for the root's variables and rows, with ones for those that it lacks."""
        x, g = np.ones(self.root.nlp.n), np.ones(self.root.nlp.m)
        for spread, factors, places in zip((x, g), scaling[1:], self.user_indices(), strict=True):
            if factors is not None:
                spread[places[places >= 0]] = factors[places >= 0]
        return x, g

    def root_scaling(self, scaling: Scaling, context: Context) -> Scaling:
        """The same, but a row that this model lacks is scaled as it would be in the root."""
        if not self.layers:
            return scaling
        root, lacks_rows = self.root, self.lacks_rows()
        if scaling.x is None and self.nlp.m == root.nlp.m and not lacks_rows:
            return scaling
        x, g = self.root_factors(scaling)
        own = lacks_rows and choose_scaling(
            root.nlp, root.structure.jacobian, root.start.x, self.options, context
        )
        if own and own.g is not None:
            is_absent = np.ones(root.nlp.m + 1, bool)
            is_absent[self.user_indices()[1]] = False
            g = np.where(is_absent[:-1], own.g, g)
        return Scaling(scaling.objective, x, g)

    def standard_form(
        self,
        x: Floats,
        options: Options,
        context: Context,
        scaling: Scaling | None,
        bound_hints: Floats | None,
    ) -> StandardForm:
        """Scaled at x, unless a scaling is given. `bound_hints` are for the root's variables."""
        scaling = scaling or choose_scaling(self.nlp, self.structure.jacobian, x, options, context)
        if bound_hints is not None:
            variables = self.user_indices()[0]
            bound_hints = np.where(variables >= 0, bound_hints[:, variables], 0.0)
        form_type = getattr(self.nlp, "form_type", StandardForm)
        return form_type(
            self.nlp, self.bounds, self.structure, scaling, options, context.statistics, bound_hints
        )

    def evaluated(self, solution: Solution) -> Solution:
        """With the values of the functions at its x. Raises EvaluationError."""
        g = np.empty(self.nlp.m)
        if self.nlp.m:
            self.nlp.constraints(solution.x, g)
        objective = self.nlp.objective(solution.x)
        if not np.isfinite(objective + largest(g)):
            raise EvaluationError("The objective or a constraint is not a number")
        return solution._replace(g=g, objective=objective)

    def derivatives(self, x: Floats) -> Derivatives:
        """The gradient and the Jacobian's entries: NaN where they are undefined."""
        gradient, jacobian = np.empty(self.nlp.n), np.empty(len(self.structure.jacobian[0]))
        try:
            if self.nlp.m:
                self.nlp.jacobian(x, jacobian)
        except EvaluationError:
            jacobian[:] = np.nan
        try:
            self.nlp.gradient(x, gradient)
        except EvaluationError:
            gradient[:] = np.nan
        return gradient, jacobian

    def holds_to_rounding(self, x: Floats, g: Floats, jacobian: Floats, tolerance: float) -> bool:
        """Whether the constraints are met, as far as one can tell from terms that may be huge."""
        rows, columns = self.structure.jacobian
        sizes = np.abs(g) + np.bincount(rows, np.abs(jacobian * x[columns]), self.nlp.m)
        allowed = tolerance + ROUNDING * np.where(np.isfinite(sizes), sizes, 0.0)
        return bool((np.abs(self.excess(g)) <= allowed).all())

    def start_at(self, solution: Solution) -> Start:
        """A start for this model, from a solution of the root."""
        start = Start(solution.x, *solution[3:])
        for layer in self.layers:
            start = layer.start(start)
        return start

    def in_users_sense(self, solution: Solution) -> Solution:
        return solution if self.sign > 0 else negated_solution(solution)

    def root_x(self, x: Floats) -> Floats:
        """The root's x for this model's, with no evaluation. Variables that it lacks stay at their start."""
        root, variables = self.root, self.user_indices()[0][: len(x)]
        full = np.clip(root.start.x, *root.variable_bounds())
        full[variables[variables >= 0]] = x[variables >= 0]
        return full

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

    def free_count(self) -> int:
        return self.nlp.n - lib.vec_count_equal(0, self.nlp.n, *map(doubles, self.bounds))

    def is_square(self) -> bool:
        return self.free_count() == self.equality_count()

    def excess(self, g: Floats) -> Floats:
        """How far each constraint is above its upper bound or, negatively, below its lower one."""
        return g - np.clip(g, self.bounds[0][self.nlp.n :], self.bounds[1][self.nlp.n :])

    def variable_bounds(self) -> tuple[Floats, Floats]:
        return self.bounds[0][: self.nlp.n], self.bounds[1][: self.nlp.n]


def _too_large(what: str, count: int, limit: int) -> SolveAborted:
    cause = f"The problem has {count:,} {what}, and the limit is {limit:,}."
    return SolveAborted(Reason.OUT_OF_MEMORY, cause)


class _Checked(Mirror):
    def __init__(self, model: Model) -> None:
        super().__init__(model.nlp)
        self._structure = model.structure

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        return self._structure.jacobian

    def hessian_structure(self) -> tuple[Indices, Indices]:
        return self._structure.hessian


def normalized(nlp: NLP, start: Start, options: Options, context: Context) -> Model:
    """The user's problem, checked, as a minimization with infinite bounds where they are absent."""
    sign = objective_sign(nlp, options)
    if options.timing_statistics or context.keep_history:
        from pounce.model.timed import Timed

        nlp = Timed(nlp, context.statistics)
    if options.gradient_approximation != "exact" or options.jacobian_approximation != "exact":
        from pounce.model.differences import with_differences

        nlp = with_differences(nlp, options)
    model = (
        Model(nlp, start, options) if sign > 0 else Model(Negated(nlp), negated_start(start), options, sign)
    )
    check_bounds(nlp, *model.bounds)
    if (checked := checked_start(nlp, start, options)) is not start:
        start, model.start = checked, checked if sign > 0 else negated_start(checked)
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
    count = model.nlp.n - model.free_count()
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
    return model.wrapped(FixedVariablesRemoved(model.checked(), fixed, with_multipliers))


def _with_bounds_as_rows(model: Model, chosen: np.ndarray) -> Model:
    from pounce.model.bound_rows import BoundsAsRows

    return model.wrapped(BoundsAsRows(model.checked(), chosen))
