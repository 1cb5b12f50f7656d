"""`from_jax`: an ordinary Problem whose derivatives come from JAX."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pounce.api.info import Answer
from pounce.api.problem import Problem
from pounce.jax.arrays import checked_bounds, is_traced
from pounce.jax.functions import Functions
from pounce.jax.model import MOST_SOLVES, UNSETTLED, Model, StackedNLP
from pounce.jax.probing import probe_count


def from_jax(
    f: Callable[..., Any],
    g: Callable[..., Any] | None = None,
    n: int | None = None,
    m: int = 0,
    lb: Any = None,
    ub: Any = None,
    cl: Any = None,
    cu: Any = None,
    *,
    sparse: bool = False,
    n_probes: int | None = None,
) -> Problem:
    """min f(x) subject to cl <= g(x) <= cu and lb <= x <= ub, with `n` variables and `m` rows.

    The sparsity is found from `n_probes` random probes: by default 1, or 3 with `sparse`. `sparse` takes one
    pass of automatic differentiation for each colour of columns, in place of one for each column.
    """
    functions = Functions(_ignoring_p(f), _ignoring_p(g), n, m, None)
    bounds = checked_bounds(functions.n, functions.m, lb, ub, cl, cu)
    if functions.captured or is_traced(bounds):
        raise TypeError("from_jax cannot use values that JAX is tracing: use pounce.jax.solve or JaxProblem")
    model = Model(functions, bool(sparse))
    model.probe(bounds["lb"], bounds["ub"], probe_count(n_probes, sparse))
    data = np.concatenate([bounds[name] for name in ("lb", "cl", "ub", "cu")])
    return ProbedProblem._from_nlp(StackedNLP(model, data[None]))


def _ignoring_p(function: Any) -> Any:
    return _IgnoringP(function) if callable(function) else function


class _IgnoringP:
    """Unlike a lambda, it can be pickled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __call__(self, x: Any, p: None) -> Any:
        return self.function(x)


class ProbedProblem(Problem):
    """It solves again if it ends at a point with nonzeros that the probes did not see."""

    def solve(self, *arguments: Any, **keywords: Any) -> Answer:
        nlp = self._pounce.handle.nlp
        assert isinstance(nlp, StackedNLP)
        for _ in range(MOST_SOLVES):
            x, info = answer = super().solve(*arguments, **keywords)
            if not nlp.widen_for(x, info["mult_g"]):
                return answer
        raise RuntimeError(UNSETTLED)
