"""The C interface and the Python classes sit on one handle, so they give the same bits."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pounce
from tests.support.c_client import FREE, Client
from tests.support.python_problems import quiet

PROBLEMS = {
    "hs071": (
        lambda a, b, c, d: a * d * (a + b + c) + c,
        [1, 5, 5, 1],
        [(1, 5)] * 4,
        [(25, lambda a, b, c, d: a * b * c * d, np.inf), (40, lambda *x: sum(v**2 for v in x), 40)],
    ),
    "scaled, with a fixed variable and restoration": (
        lambda a, b, c, d: 1e3 * d * ((a - 1) ** 2 * 0.01 + (b - a**2) ** 2),
        [2, 2, 2, 1],
        [FREE] * 3 + [(1, 1)],
        [(-1, lambda a, b, c, d: a + c**2, -1)],
    ),
}
NAMES = {"x": "x", "g": "g", "y": "mult_g", "z_lower": "mult_x_L", "z_upper": "mult_x_U"}


class Twin(pounce.Problem):
    """A C client's functions, as Python callbacks."""

    def __init__(self, client, bounds, rows):
        self.client, self.seen = client, []
        lb, ub = zip(*bounds, strict=True)
        super().__init__(client.n, client.m, None, lb, ub, [row[0] for row in rows], [row[2] for row in rows])

    def jets(self, x):
        return self.client.jets(x, self.client.functions)

    def objective(self, x):
        return self.jets(x)[0].value

    def gradient(self, x):
        return self.jets(x)[0].gradient

    def constraints(self, x):
        return [jet.value for jet in self.jets(x)[1:]]

    def jacobian(self, x):
        return [jet.gradient for jet in self.jets(x)[1:]]

    def hessian(self, x, lagrange, obj_factor):
        terms = zip([obj_factor, *lagrange], self.jets(x), strict=True)
        return sum(weight * jet.hessian for weight, jet in terms)[np.tril_indices(len(x))]

    def intermediate(self, *row):
        self.seen.append(self.get_current_iterate())


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(
    "options", [{}, {"hessian_approximation": "limited-memory"}, {"algorithm": "active-set-sqp"}], ids=str
)
def test_every_iterate_is_the_same(problem, options):
    _, start, bounds, rows = PROBLEMS[problem]
    client = Client(*PROBLEMS[problem], **options)
    from_c, twin = client.solve(), quiet(Twin(client, bounds, rows), **options)
    info = twin.solve(start)[1]
    assert (info["status"], info["obj_val"]) == (from_c.status, from_c.f)
    assert len(twin.seen) > 3
    for ours, theirs in zip([*twin.seen, info], [*from_c.seen, from_c], strict=True):
        for name, key in NAMES.items():
            assert_array_equal(ours[key], getattr(theirs, name))


def test_a_session_gives_the_same_answers():
    _, start, bounds, rows = PROBLEMS["hs071"]
    client = Client(*PROBLEMS["hs071"])
    ffi, lib, null = client.ffi, client.lib, client.ffi.NULL
    session = lib.IpoptCreateSolver(ffi.new("IpoptProblem *", ffi.gc(client.problem, None) or client.problem))
    solver = pounce.Solver(quiet(Twin(client, bounds, rows)))
    x, out = ffi.new("double[]", start), ffi.new("double[]", 16)
    try:
        assert lib.IpoptSolverSolve(session, x, *[null] * 6) == 0
        assert_array_equal(solver.solve(start)[0], list(x))
        sides = [24, 41], [np.inf, 41]
        assert lib.IpoptSolverResolve(session, null, null, *sides, null, x, *[null] * 6) == 0
        assert_array_equal(solver.resolve(cl=sides[0], cu=sides[1])[0], list(x))
        assert lib.IpoptSolverKktSolve(session, list(range(16)), out)
        assert_array_equal(solver.kkt_solve(range(16)), list(out))
        assert lib.IpoptSolverParametricStep(session, 1, [1], [0.5], out)
        assert_array_equal(solver.parametric_step([1], [0.5]), list(out[0:4]))
        assert lib.IpoptSolverReducedHessian(session, 1, [1], 1.0, out)
        assert solver.reduced_hessian([1]) == out[0]
    finally:
        lib.IpoptFreeSolver(session)
