"""The NLP of a .nl file."""

import _thread
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pounce._native.nl import ffi, lib
from pounce.core.arrays import Floats, Indices
from pounce.core.files import PathLike
from pounce.core.status import Reason, SolveAborted
from pounce.model.nlp import NLP, Start, UserScaling
from pounce.nl.errors import NlError, UndefinedOperation
from pounce.nl.source import Source, c_text, copied
from pounce.nl.suffix import TARGETS, Suffix

if TYPE_CHECKING:
    from pounce.nl.expressions import Expressions
    from pounce.nl.libraries import Libraries

_PICKLE_VERSION = 1
_DOUBLES = ffi.typeof("double[]")


def _doubles(array: Floats, size: int, name: str) -> Any:
    if array.size != size or array.dtype.char != "d":
        raise ValueError(f"{name} must hold {size} float64 values, not {array.size} of {array.dtype}")
    return ffi.from_buffer(_DOUBLES, array)


class NlModel(NLP):
    """Minimizes `sense` times the file's first objective, as Ipopt's AMPL interface does.

    Raises NlError for a file that cannot be used, and OSError for one that cannot be opened.
    `function_libraries` defaults to those that the environment names.
    """

    def __init__(self, path: PathLike, function_libraries: "Libraries" = None) -> None:
        self._build(Source.load(path), function_libraries)

    def _build(self, source: Source, libraries: "Libraries") -> None:
        self._source = source
        self._kernel = source.read()
        self._lock = _thread.allocate_lock()
        self._value = ffi.new("double *")
        problem = self._problem = lib.nl_get_problem(self._kernel)
        self.path, self.size_bytes = source.path, source.size_bytes
        self.n, self.m = problem.n, problem.m
        self.x_lower = copied(problem.x_lower, self.n, np.float64)
        self.x_upper = copied(problem.x_upper, self.n, np.float64)
        self.g_lower = copied(problem.g_lower, self.m, np.float64)
        self.g_upper = copied(problem.g_upper, self.m, np.float64)
        self.maximize = bool(problem.maximize)
        self.sense = -1 if self.maximize else 1
        self.objective_count: int = problem.objective_count
        self.integer_count: int = problem.integer_count
        self.nonlinear_variables = (
            copied(problem.is_nonlinear, self.n, np.bool_).nonzero()[0].astype(np.int32)
        )
        # What a .sol file must echo.
        self.is_binary = bool(problem.is_binary)
        self.ampl_options: list[int] = list(problem.options[0 : problem.option_count])
        self.basis_tolerance: float = problem.basis_tolerance
        self.takes_suffixes = bool(problem.flags & 1)

        self.warnings = self._relaxations()
        self._take_names()
        self.start = self._start()
        self.scaling = self._scaling()
        self._libraries: list[str] = []
        if lib.nl_missing_function(self._kernel):
            from pounce.nl.libraries import library_paths, link

            self._libraries = library_paths(libraries)
            self.warnings += link(self._kernel, source, self._libraries)

    def _relaxations(self) -> list[str]:
        warnings = []
        if count := self.integer_count:
            subject = "1 integer variable is" if count == 1 else f"{count} integer variables are"
            warnings.append(f"{subject} treated as continuous")
        if self.objective_count > 1:
            warnings.append(f"the file has {self.objective_count} objectives, and only the first is used")
        if any(target == "var" and name in ("sos", "sosno") for name, target in self._suffix_places):
            warnings.append("special ordered sets (SOS) are ignored")
        return warnings

    def _take_names(self) -> None:
        columns, rows = self._source.column_names, self._source.row_names
        self.objective_name: str | None = None
        if columns is not None and len(columns) == self.n:
            self.variable_names = columns
        elif columns is not None:
            self.warnings.append(
                f"the .col file is ignored: it has {len(columns)} names for {self.n} variables"
            )
        if rows is not None and len(rows) in (self.m, self.m + self.objective_count):
            self.constraint_names = rows[: self.m]
            self.objective_name = rows[self.m] if len(rows) > self.m else None
        elif rows is not None:
            self.warnings.append(
                f"the .row file is ignored: it has {len(rows)} names for {self.m} constraints"
            )

    def _start(self) -> Start:
        """The file has AMPL's signs. As in Ipopt, a bound multiplier is 1 if its suffix is absent."""
        problem, sense = self._problem, float(self.sense)
        lower, upper = self.suffix("ipopt_zL_in", "var"), self.suffix("ipopt_zU_in", "var")
        return Start(
            copied(problem.x_start, self.n, np.float64),
            0.0 - sense * copied(problem.duals, self.m, np.float64) if problem.duals else np.zeros(self.m),
            np.ones(self.n) if lower is None else 0.0 + sense * lower,
            np.ones(self.n) if upper is None else 0.0 - sense * upper,
        )

    def _scaling(self) -> UserScaling | None:
        x, g, objective = (self.suffix("scaling_factor", target) for target in ("var", "con", "obj"))
        if x is None and g is None and objective is None:
            return None
        return UserScaling(
            float(objective[0] or 1) if objective is not None and objective.size else 1.0,
            None if x is None else np.where(x > 0, x, 1.0),
            None if g is None else np.where(g > 0, g, 1.0),
        )

    @cached_property
    def _suffix_places(self) -> dict[tuple[str, str], Any]:
        problem = self._problem
        places = (problem.suffixes[k] for k in range(problem.suffix_count))
        return {(c_text(problem.strings + place.name), TARGETS[place.target]): place for place in places}

    def suffix(self, name: str, target: str) -> Any:
        """The values of a suffix on "var", "con", "obj" or "problem", or None if the file lacks it."""
        place = self._suffix_places.get((name, target))
        if place is None:
            return None
        size = (self.n, self.m, self.objective_count, 1)[place.target]
        values = np.zeros(size, np.float64 if place.is_real else np.int32)
        index = copied(self._problem.suffix_index + place.first, place.count, np.int32)
        values[index] = copied(self._problem.suffix_value + place.first, place.count, np.float64)
        return values

    @cached_property
    def suffixes(self) -> list[Suffix]:
        return [Suffix(name, target, self.suffix(name, target)) for name, target in self._suffix_places]

    @cached_property
    def expressions(self) -> "Expressions":
        from pounce.nl.expressions import Expressions

        return Expressions(self._source, self.variable_names, self._problem.objective_end)

    def __getstate__(self) -> dict[str, Any]:
        return {"version": _PICKLE_VERSION, "source": tuple(self._source), "libraries": self._libraries}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise ValueError("this model was pickled by a later release of POUNCE")
        self._build(Source(*state["source"]), state["libraries"])

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        problem = self._problem
        count = problem.jacobian_count
        return copied(problem.jacobian_row, count, np.int32), copied(problem.jacobian_column, count, np.int32)

    def hessian_structure(self) -> tuple[Indices, Indices]:
        """Laid out on first use, so that a quasi-Newton solve never pays for it."""
        problem, count = self._problem, self._hessian_count
        return copied(problem.hessian_row, count, np.int32), copied(problem.hessian_column, count, np.int32)

    @cached_property
    def _hessian_count(self) -> int:
        try:
            self._call(lib.nl_prepare_hessian)
        except (NlError, MemoryError) as error:
            cause = f"{error}, for the Hessian; try hessian_approximation=limited-memory"
            raise SolveAborted(Reason.OUT_OF_MEMORY, cause) from None
        return int(self._problem.hessian_count)

    def objective(self, x: Floats) -> float:
        with self._lock:
            if status := lib.nl_objective(self._kernel, _doubles(x, self.n, "x"), self._value):
                raise self._failure(status)
            return float(self._value[0])

    def gradient(self, x: Floats, out: Floats) -> None:
        self._call(lib.nl_gradient, _doubles(x, self.n, "x"), _doubles(out, self.n, "out"))

    def constraints(self, x: Floats, out: Floats) -> None:
        self._call(lib.nl_constraints, _doubles(x, self.n, "x"), _doubles(out, self.m, "out"))

    def jacobian(self, x: Floats, out: Floats) -> None:
        self._call(
            lib.nl_jacobian, _doubles(x, self.n, "x"), _doubles(out, self._problem.jacobian_count, "out")
        )

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        weights, values = _doubles(mult_g, self.m, "mult_g"), _doubles(out, self._hessian_count, "out")
        self._call(lib.nl_hessian, _doubles(x, self.n, "x"), obj_factor, weights, values)

    def _call(self, function: Any, *arguments: Any) -> None:
        with self._lock:
            if status := function(self._kernel, *arguments):
                raise self._failure(status)

    def _failure(self, status: int) -> Exception:
        if status != lib.NL_UNDEFINED:
            return self._source.error(self._kernel, status)
        error = lib.nl_last_error(self._kernel)
        if error.row >= 0:
            row = f"constraint {self.constraint_name(error.row)}"
        elif error.row == lib.NL_NO_ROW:
            row = "the Lagrangian"
        else:
            row = f"the objective {self.objective_name}" if self.objective_name else "the objective"
        return UndefinedOperation(row, error.order, c_text(error.message))
