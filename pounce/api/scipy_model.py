"""The model behind `minimize`."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from pounce.api.functions import Domain, Function, learn_pattern
from pounce.api.patterns import Pattern
from pounce.api.result import DerivativeSources
from pounce.api.scipy_arguments import Constraint
from pounce.core.arrays import Floats, Indices
from pounce.model.nlp import NLP, PatternGrew


class SciPyNLP(NLP):
    """The rows are those of each constraint in turn. Without every Hessian there is none."""

    def __init__(self, objective: Function, constraints: Sequence[Constraint], domain: Domain) -> None:
        self.goal = objective
        self._functions = [constraint.function for constraint in constraints]
        self._rows = _slices([function.size for function in self._functions])
        self.x_lower, self.x_upper = domain.bounds
        self.g_lower = np.concatenate([[], *(constraint.lower for constraint in constraints)])
        self.g_upper = np.concatenate([[], *(constraint.upper for constraint in constraints)])
        self.n, self.m = len(self.x_lower), len(self.g_lower)
        self.constraint_names = [
            f"constraints[{index}]" + (f"[{row}]" if function.size > 1 else "")
            for index, function in enumerate(self._functions)
            for row in range(function.size)
        ]
        self._gradient_point = b""
        self._curved = [
            (function, rows)
            for function, rows in zip(self._functions, self._rows, strict=True)
            if isinstance(function, Function)
        ]
        self.linear_rows = np.ones(self.m, bool)
        for _, rows in self._curved:
            self.linear_rows[rows] = False
        nonlinear = [objective, *(function for function, _ in self._curved)]
        self.has_hessian = all(function.has_hessian for function in nonlinear)
        self._hessian_by_differences = any(function.hessian_by_differences for function in nonlinear)
        self._hessian_pattern = Pattern((self.n, self.n), symmetric=True)
        for function in nonlinear if self.has_hessian else ():
            learn_pattern(self._hessian_pattern, function.sample_hessian, domain.samples)
        self._lay_out()

    def _lay_out(self) -> None:
        """Place each function's entries in the Jacobian."""
        structures = [function.structure() for function in self._functions]
        self._entries = _slices([len(rows) for rows, _ in structures])
        none = np.empty(0, np.int32)
        shifted = (rows + place.start for (rows, _), place in zip(structures, self._rows, strict=True))
        self._structure = (
            np.concatenate([none, *shifted]),
            np.concatenate([none, *(c for _, c in structures)]),
        )

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        return self._structure

    def hessian_structure(self) -> tuple[Indices, Indices]:
        return self._hessian_pattern.structure()

    def objective(self, x: Floats) -> float:
        return self.goal.values(x).item()

    def gradient(self, x: Floats, out: Floats) -> None:
        point = x.tobytes()
        if point != self._gradient_point:
            self.goal.jacobian(x, out)
            self._gradient, self._gradient_point = out.copy(), point
        out[:] = self._gradient

    def constraints(self, x: Floats, out: Floats) -> None:
        for function, rows in zip(self._functions, self._rows, strict=True):
            out[rows] = function.values(x)

    def jacobian(self, x: Floats, out: Floats) -> None:
        try:
            for function, entries in zip(self._functions, self._entries, strict=True):
                function.jacobian(x, out[entries])
        except PatternGrew:
            self._lay_out()
            raise

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        pattern = self._hessian_pattern
        out[:] = obj_factor * pattern.values(self.goal.hessian(x, np.ones(1))) if obj_factor else 0.0
        for function, rows in self._curved:
            out += pattern.values(function.hessian(x, mult_g[rows].copy()))

    @property
    def takes_differences(self) -> bool:
        return self.goal.by_differences or any(function.by_differences for function in self._functions)

    def gradient_error(self, x: Floats, mult_g: Floats) -> Floats:
        """The measured error that differences leave in each entry of the Lagrangian's gradient."""
        error = np.zeros(self.n)
        for function, weights in [(self.goal, np.ones(1)), *((f, mult_g[rows]) for f, rows in self._curved)]:
            if function.differences is not None:
                error += function.differences.measured_error(x, weights)
        return error

    def sources(self, chosen: DerivativeSources) -> DerivativeSources:
        """`chosen`, which follows from the options, with what this model takes from differences."""
        sizes = [function.size for function in self._functions]
        rows = np.repeat([function.by_differences for function in self._functions], sizes).astype(bool)
        equality = self.g_lower == self.g_upper
        by_differences = (
            self.goal.by_differences,
            rows[equality].any(),
            rows[~equality].any(),
            self._hessian_by_differences and chosen.hessian != "lbfgs",
        )
        return DerivativeSources(
            *("finite-diff" if so else source for so, source in zip(by_differences, chosen, strict=True))
        )


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
