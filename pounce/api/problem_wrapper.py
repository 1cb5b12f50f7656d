"""`IpoptProblemWrapper`: SciPy-style functions as the `problem_obj` of a `Problem`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pounce.api.minimize import model_of_functions, read_options, read_start
from pounce.api.minimize_ipopt import CYIPOPT_STEP
from pounce.api.scipy_model import SciPyNLP
from pounce.core.arrays import Floats, Indices
from pounce.model.nlp import PatternGrew

Structure = tuple[Indices, Indices]


class IpoptProblemWrapper:
    """cyipopt's class of this name. The functions are those of `minimize_ipopt`.

    A matrix is dense unless its rows and columns are given. Entries are looked up by position, so
    `con_dims`, `sparse_jacs` and `hess_tril`, which describe the order that they come in, are not needed.
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        args: Any = (),
        kwargs: Mapping[str, Any] | None = None,
        jac: Any = None,
        hess: Any = None,
        hessp: Callable[..., Any] | None = None,
        constraints: Any = (),
        eps: float | None = None,
        con_dims: Any = (),
        sparse_jacs: Any = (),
        jac_nnz_row: Any = (),
        jac_nnz_col: Any = (),
        hess_tril: Any = None,
        hess_nnz_row: Any = None,
        hess_nnz_col: Any = None,
    ) -> None:
        self._build = partial(
            model_of_functions,
            (fun, jac, hess, hessp),
            (args, kwargs),
            bounds=None,
            constraints=constraints,
            options=read_options({"eps": eps}, None, {}).with_defaults(findiff_absolute_step=CYIPOPT_STEP),
        )
        self._nlp: SciPyNLP | None = None
        self.nfev = self.njev = self.nit = 0
        self._jacobian_entries = np.asarray(jac_nnz_row, np.int32), np.asarray(jac_nnz_col, np.int32)
        self._jacobian_is_sparse, self._hessian_is_sparse = len(jac_nnz_row) > 0, hess_nnz_row is not None
        # A Problem goes by which callbacks there are.
        if self._jacobian_is_sparse:
            self.jacobianstructure = lambda: self._jacobian_entries
        if hess is not None or hessp is not None:
            self.hessian = self._hessian
        if self._hessian_is_sparse:
            self._hessian_entries = np.asarray(hess_nnz_row, np.int32), np.asarray(hess_nnz_col, np.int32)
            self.hessianstructure = lambda: self._hessian_entries

    def _model(self, x: Any) -> tuple[SciPyNLP, Floats]:
        """The number of variables is known only from the first point."""
        start = read_start(x)
        self._nlp = self._nlp or self._build(start=start)
        return self._nlp, start.x

    def objective(self, x: Any) -> float:
        nlp, x = self._model(x)
        self.nfev += 1
        return nlp.objective(x)

    def gradient(self, x: Any) -> Floats:
        nlp, x = self._model(x)
        self.njev += 1
        nlp.gradient(x, values := np.empty(nlp.n))
        return values

    def constraints(self, x: Any) -> Floats:
        nlp, x = self._model(x)
        nlp.constraints(x, values := np.empty(nlp.m))
        return values

    def jacobian(self, x: Any) -> Floats:
        nlp, x = self._model(x)
        matrix = _evaluated(nlp, nlp.jacobian_structure, partial(nlp.jacobian, x), nlp.m)
        return (
            _entries(matrix, self._jacobian_entries) if self._jacobian_is_sparse else matrix.toarray().ravel()
        )

    def _hessian(self, x: Any, lagrange: Any, obj_factor: float) -> Floats:
        nlp, x = self._model(x)
        if not nlp.has_hessian:
            raise ValueError("with hess or hessp, every nonlinear constraint needs a Hessian too")
        fill = partial(nlp.hessian, x, obj_factor, np.asarray(lagrange, float))
        lower = _evaluated(nlp, nlp.hessian_structure, fill, nlp.n)
        if not self._hessian_is_sparse:
            return lower.toarray()[np.tri(nlp.n, dtype=bool)]
        return _entries(lower, (np.maximum(*self._hessian_entries), np.minimum(*self._hessian_entries)))

    def intermediate(self, alg_mod: int, iter_count: int, *others: float) -> None:
        self.nit = iter_count


def _evaluated(
    nlp: SciPyNLP, structure: Callable[[], Structure], fill: Callable[[Floats], None], height: int
) -> csr_array:
    while True:
        rows, cols = structure()
        try:
            fill(values := np.empty(len(rows)))
            return csr_array((values, (rows, cols)), shape=(height, nlp.n))
        except PatternGrew:
            continue


def _entries(matrix: csr_array, wanted: Structure) -> Floats:
    """Entries that repeat are summed, so only the first of them takes the value."""
    rows, cols = wanted
    first = np.unique(rows.astype(np.int64) * matrix.shape[1] + cols, return_index=True)[1]
    values = np.zeros(len(rows))
    if len(first):
        values[first] = matrix[rows[first], cols[first]]
    return values
