"""The protocol that every problem follows, whether it comes from C, Python or a file."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from pounce.core.arrays import Flags, Floats, Indices


class EvaluationError(Exception):
    """A function is undefined at the point asked for. At a trial point this shortens the step."""


class PatternGrew(Exception):
    """A derivative had an entry outside its pattern. The structure now has it, so the solve can restart."""


class Start(NamedTuple):
    """A starting point in the user's units. The multipliers count only in a warm start."""

    x: Floats
    mult_g: Floats | None = None
    mult_x_lower: Floats | None = None
    mult_x_upper: Floats | None = None


class UserScaling(NamedTuple):
    """The factors that `nlp_scaling_method=user-scaling` applies."""

    objective: float = 1.0
    x: Floats | None = None
    g: Floats | None = None


class NLP(ABC):
    """min f(x) subject to g_lower <= g(x) <= g_upper and x_lower <= x <= x_upper.

    Calls come in any order and at any point, so a model that caches compares `x` itself. It neither
    keeps nor changes the arrays that it is handed, other than by filling `out`. Where a function is
    undefined it raises EvaluationError or gives NaN; any other exception ends the solve at once.
    """

    n: int
    m: int
    # As the user gave them: a bound at or beyond nlp_lower_bound_inf or nlp_upper_bound_inf is absent,
    # unless the two are equal.
    x_lower: Floats
    x_upper: Floats
    g_lower: Floats
    g_upper: Floats

    has_hessian: bool = True
    scaling: UserScaling | None = None
    variable_names: Sequence[str] | None = None
    constraint_names: Sequence[str] | None = None
    # The variables that f or g is nonlinear in, where the model knows them.
    nonlinear_variables: Indices | None = None
    # Rows that are known to be linear, in a model without an expression graph.
    linear_rows: Flags | None = None
    # The expression graph of a model that has one.
    expressions: Any = None

    @abstractmethod
    def jacobian_structure(self) -> tuple[Indices, Indices]:
        """Rows and columns, from zero. Entries that repeat are summed."""

    @abstractmethod
    def hessian_structure(self) -> tuple[Indices, Indices]:
        """Rows and columns, from zero, in either triangle. (i, j) and (j, i) are summed."""

    @abstractmethod
    def objective(self, x: Floats) -> float: ...

    @abstractmethod
    def gradient(self, x: Floats, out: Floats) -> None: ...

    @abstractmethod
    def constraints(self, x: Floats, out: Floats) -> None: ...

    @abstractmethod
    def jacobian(self, x: Floats, out: Floats) -> None: ...

    @abstractmethod
    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        """The entries of obj_factor * f''(x) + sum_i mult_g[i] * g_i''(x)."""

    def variable_name(self, index: int) -> str:
        return self.variable_names[index] if self.variable_names else f"x[{index}]"

    def constraint_name(self, index: int) -> str:
        return self.constraint_names[index] if self.constraint_names else f"g[{index}]"
