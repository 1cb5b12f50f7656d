import numpy as np
import pytest
from numpy.testing import assert_allclose

import pounce
from tests.support.nl_writer import variables, write_nl
from tests.support.python_problems import (
    HS071_START,
    FirstOrderHs071,
    Parametric,
    Quadratic,
    RandomProgram,
    hs071,
    quiet,
)

pytestmark = pytest.mark.filterwarnings("error")

SETTINGS = [
    {},
    {"nlp_scaling_method": "none"},
    {"nlp_scaling_method": "user-scaling"},
    {"fixed_variable_treatment": "make_constraint"},
    {"fixed_variable_treatment": "relax_bounds"},
    {"honor_original_bounds": "yes"},
    {"bound_relax_factor": 0},
    {"mu_strategy": "adaptive"},
    {"presolve": "yes"},
    {"algorithm": "active-set-sqp"},
    {"hessian_approximation": "limited-memory", "limited_memory_max_history": 20, "tol": 1e-7},
]


def solved(problem, start):
    solver = pounce.Solver(problem)
    solver.solve(start)
    assert solver.converged
    return solver


def by_re_solves(program, step=1e-4):
    """The derivatives of x and of the pinned multipliers in the pinned right-hand sides."""
    slopes = []
    for pin in program.pins:
        shift = np.eye(program.m)[pin] * program.g_unit * step
        ends = []
        for side in (shift, -shift):
            x, info = program.problem(side, nlp_scaling_method="user-scaling", tol=1e-11).solve(program.start)
            assert info["status"] == 0
            ends.append(np.concatenate((x, info["mult_g"][program.pins])))
        slopes.append((ends[0] - ends[1]) / (2 * shift[pin]))
    return np.split(np.array(slopes), [program.n], axis=1)


@pytest.mark.parametrize("seed", range(3 * len(SETTINGS)))
def test_sensitivities_agree_with_differences_of_re_solves(seed):
    program = RandomProgram(seed, sense=-1 if seed % 4 == 3 else 1)
    solver = solved(program.problem(**SETTINGS[seed % len(SETTINGS)]), program.start)
    dx, dy = by_re_solves(program)
    units = program.g_unit[program.pins]

    steps = solver.parametric_step(program.pins, np.diag(units))
    assert_allclose(steps / program.x_unit, units[:, None] * dx / program.x_unit, atol=2e-5)
    to_plain = np.outer(units, units) / program.f_unit
    assert_allclose(solver.reduced_hessian(program.pins) * to_plain, dy * to_plain, rtol=1e-4, atol=2e-5)
    assert np.all(steps[:, program.lb == program.ub] == 0)


def primal_dual_matrix(program, info):
    """From the definition, for a solution that is strictly inside its bounds."""
    n, x, y = program.n, info["x"], info["mult_g"]
    inequality = program.cl < program.cu
    order = np.concatenate((np.flatnonzero(~inequality), np.flatnonzero(inequality)))
    a = np.hstack((program.jacobian(x), -np.eye(program.m)[:, inequality]))[order]
    columns = a.shape[1]
    h = np.zeros((columns, columns))
    h[:n, :n] = program.full_hessian(x, y)
    s, v = info["g"][inequality], y[inequality]
    on_x, on_s = np.split(np.eye(columns), [n])
    free, cl, cu = program.lb < program.ub, program.cl[inequality], program.cu[inequality]
    nearer_lower = s - cl < cu - s
    blocks = [
        (on_x, x - program.lb, info["mult_x_L"], free),
        (-on_x, program.ub - x, info["mult_x_U"], free),
        (on_s, s - cl, -v * nearer_lower, True),
        (-on_s, cu - s, v * ~nearer_lower, True),
    ]
    e, d, z = (
        np.concatenate([block[k][np.isfinite(block[1]) & block[3]] for block in blocks]) for k in range(3)
    )
    zeros = np.zeros((program.m, len(d)))
    return np.block([[h, a.T, -e.T], [a, zeros @ zeros.T, zeros], [z[:, None] * e, zeros.T, np.diag(d)]])


@pytest.mark.parametrize("seed", range(4))
def test_kkt_solve_inverts_the_primal_dual_matrix_in_the_users_units(seed):
    program = RandomProgram(seed)
    solver = pounce.Solver(program.problem(bound_relax_factor=0, nlp_scaling_method="user-scaling", tol=1e-7))
    matrix = primal_dual_matrix(program, solver.solve(program.start)[1])
    assert solver.kkt_dim == len(matrix)
    rhs = np.random.default_rng(seed).normal(size=(5, len(matrix)))

    solution = solver.kkt_solve(rhs)

    fixed = np.flatnonzero(program.lb == program.ub)
    assert np.all(solution[:, fixed] == 0)
    error = np.abs(solution @ matrix.T - rhs) / (np.abs(solution) @ np.abs(matrix.T) + np.abs(rhs))
    assert np.delete(error, fixed, axis=1).max() < 1e-9
    assert_allclose(solver.kkt_solve(rhs[2]), solution[2], rtol=1e-9)


def test_the_scaled_solve_is_that_of_the_problem_written_in_scaled_units():
    q, a = np.array([[4.0, 1, 0], [1, 3, 1], [0, 1, 2]]), np.array([[1.0, 2, 0], [1, 1, 1]])
    f, x, g = 0.25, np.array([2.0, 8, 0.5]), np.array([16.0, 0.125])
    lb, cl, cu = np.array([-5.0, -5, -5]), np.array([-9.0, 1]), np.array([np.inf, 1])
    original = Quadratic(q, a=a).problem(lb, None, cl, cu, nlp_scaling_method="user-scaling")
    original.set_problem_scaling(f, x, g)
    by_hand = Quadratic(f * q / np.outer(x, x), a=g[:, None] * a / x)
    first = solved(original, np.zeros(3))
    second = solved(by_hand.problem(lb * x, None, cl * g, cu * g, nlp_scaling_method="none"), np.zeros(3))
    rhs = np.arange(1.0, first.kkt_dim + 1)
    assert_allclose(first._session.kkt_solve(rhs, scaled=True), second.kkt_solve(rhs), rtol=1e-6)
    assert not np.allclose(first.kkt_solve(rhs), second.kkt_solve(rhs), rtol=0.1)


def test_the_linearized_solve_is_its_own_adjoint():
    program = RandomProgram(5)
    session = solved(program.problem(), program.start)._session
    size = program.n + program.m
    inverse = np.hstack(session.solve_linearized(*np.split(np.eye(size), [program.n], axis=1)))
    units = np.concatenate((1 / program.x_unit, program.g_unit / program.f_unit))
    plain = inverse * np.outer(units, units) * program.f_unit
    assert_allclose(plain, plain.T, atol=1e-9)
    assert np.abs(plain).max() > 0.1


def test_the_step_of_the_published_example():
    x, info = Parametric().problem().solve_with_sens(Parametric.start, Parametric.pins, deltas=[-0.5, 0.0])
    assert_allclose(x + info["dx"], np.array([113, 74, -9, 882, 196]) / 196, rtol=0, atol=1e-7)


def test_pins_that_presolve_removes_still_answer(tmp_path):
    a, b, c, p, q = variables(5)
    rows = [(0, 6 * a + 3 * b + 2 * c - p, 0), (1, q * a + b - c, 1), (5, p, 5), (1, q, 1)]
    path = write_nl(tmp_path / "m.nl", 5, a**2 + b**2 + c**2, rows, [(0, None)] * 3 + [(None, None)] * 2)
    plain = solved(Parametric().problem(), Parametric.start)
    reduced = solved(quiet(pounce.read_nl(path), presolve="yes", presolve_auxiliary="yes"), Parametric.start)
    for sides in ([0, 1, 5, 1], [0, 1, 5.5, 1]):
        assert_allclose(*(each.resolve(cl=sides, cu=sides)[0] for each in (reduced, plain)), atol=1e-6)
        assert_allclose(*(each.reduced_hessian(Parametric.pins) for each in (reduced, plain)), atol=1e-6)
    rhs = np.ones(plain.kkt_dim)
    assert_allclose(*(each._session.kkt_solve(rhs, scaled=True) for each in (reduced, plain)), rtol=1e-4)


@pytest.mark.parametrize("q", [3.0, 1e7, 1e-9])
def test_the_reduced_hessian_is_minus_the_curvature(q):
    solver = solved(Quadratic(q, a=[1]).problem(cl=[2], cu=[2]), [0.0])
    assert_allclose(solver.reduced_hessian([0]), [[-q]], rtol=1e-12)
    assert_allclose(solver.reduced_hessian([0], obj_scal=-2), [[2 * q]], rtol=1e-12)


def test_a_problem_without_a_hessian_has_the_same_sensitivities():
    exact, rough = solved(hs071(), HS071_START), solved(hs071(FirstOrderHs071()), HS071_START)
    assert_allclose(rough.parametric_step([1], [1.0]), exact.parametric_step([1], [1.0]), atol=1e-6)
    assert_allclose(rough.reduced_hessian([1]), exact.reduced_hessian([1]), rtol=1e-5)


class Sine:
    """(x - sin p)^2 + y^2 over (x, y, p), with the rows x and p."""

    def objective(self, v):
        return (v[0] - np.sin(v[2])) ** 2 + v[1] ** 2

    def gradient(self, v):
        miss = 2 * (v[0] - np.sin(v[2]))
        return [miss, 2 * v[1], -miss * np.cos(v[2])]

    def constraints(self, v):
        return v[::2]

    def jacobian(self, v):
        return [1, 0, 0, 0, 0, 1]

    def hessian(self, v, lagrange, obj_factor):
        sine, cosine = np.sin(v[2]), np.cos(v[2])
        return 2 * obj_factor * np.array([1, 0, 1, -cosine, 0, cosine**2 + (v[0] - sine) * sine])


def sine_solver(p, as_row, scale=1.0):
    ub, cu = (None, [0.5, p]) if as_row else ([0.5, None, None], [None, p])
    problem = pounce.Problem(3, 2, Sine(), ub=ub, cl=[None, p], cu=cu)
    problem.add_option("print_level", 0)
    problem.add_option("obj_scaling_factor", scale)
    return solved(problem, [0.0, 1.0, 0.0])


@pytest.mark.parametrize("as_row", [True, False])
@pytest.mark.parametrize(("p", "slope"), [(0.2, np.cos(0.2)), (1.0, 0.0)])
def test_the_derivative_on_either_side_of_an_inequality(as_row, p, slope):
    solver = sine_solver(p, as_row)
    assert_allclose(solver.parametric_step([1], [1.0]), [slope, 0, 1], atol=1e-7)
    assert [len(indices) for indices in solver.weakly_active()] == [0, 0]


@pytest.mark.parametrize("scale", [1.0, 1e4])
@pytest.mark.parametrize("as_row", [True, False])
def test_a_kink_is_flagged(as_row, scale):
    solver = sine_solver(np.pi / 6, as_row, scale)
    with pytest.warns(RuntimeWarning, match=r"kink.*g\[0\]" if as_row else r"kink.*x\[0\]"):
        step = solver.parametric_step([1], [1.0])
    assert 0 < step[0] < np.cos(np.pi / 6)
    weak = solver.weakly_active()
    assert (weak.variables.tolist(), weak.rows.tolist()) == (([], [0]) if as_row else ([0], []))


def test_a_zero_multiplier_of_an_equality_is_no_obstacle():
    # (x - p)^2 over (x, y, p), with y = x and p = 0.
    callbacks = Quadratic([[2, 0, -2], [0, 0, 0], [-2, 0, 2]], a=[[-1, 1, 0], [0, 0, 1]])
    solver = solved(callbacks.problem(cl=[0, 0], cu=[0, 0]), [1.0, 2.0, 3.0])
    assert_allclose(solver.parametric_step([1], [1.0]), [1, 1, 1], atol=1e-12)


def test_redundant_rows_may_move_together_but_not_apart():
    callbacks = Quadratic(2 * np.eye(3), a=[[0.1, 0.1, 0], [0.3, 0.3, 0]])
    solver = solved(callbacks.problem(cl=[0.1, 0.3], cu=[0.1, 0.3]), np.zeros(3))
    assert_allclose(solver.parametric_step([0, 1], [0.1, 0.3]), [0.5, 0.5, 0], atol=1e-9)
    with pytest.raises(RuntimeError, match="singular"):
        solver.parametric_step([0], [1.0])
    assert_allclose(solver.parametric_step([0, 1], [0.2, 0.6]), [1, 1, 0], atol=1e-9)


def test_a_problem_of_fixed_variables_only_has_nothing_to_move():
    solver = solved(Quadratic(np.eye(2)).problem(lb=[1, 2], ub=[1, 2]), [0.0, 0.0])
    assert solver.kkt_solve([1.0, 1.0]).tolist() == [0, 0]
