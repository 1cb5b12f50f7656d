import math

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import BFGS, Bounds, LinearConstraint, NonlinearConstraint, rosen, rosen_der, rosen_hess
from scipy.sparse.linalg import aslinearoperator

from pounce import CyIpoptEvaluationError, Status, minimize, minimize_ipopt
from tests.support.python_problems import HS071_START, HS071_X, Hs071, hs071

START = [1.3, 0.7, 0.8, 1.9, 1.2]


def sparse(function):
    return lambda *arguments: scipy.sparse.csr_array(np.atleast_2d(function(*arguments)))


@pytest.mark.parametrize(
    ("derivatives", "gradient", "hessian"),
    [
        ({}, "finite-diff", "lbfgs"),
        ({"jac": "3-point", "hess": "2-point"}, "finite-diff", "lbfgs"),
        ({"jac": rosen_der, "hess": BFGS()}, "analytic", "lbfgs"),
        ({"fun": lambda x: (rosen(x), rosen_der(x)), "jac": True}, "analytic", "lbfgs"),
        ({"jac": rosen_der, "hess": "2-point"}, "analytic", "finite-diff"),
        ({"jac": rosen_der, "hess": rosen_hess}, "analytic", "analytic"),
        ({"jac": sparse(rosen_der), "hess": sparse(rosen_hess)}, "analytic", "analytic"),
        ({"jac": rosen_der, "hess": lambda x: scipy.sparse.triu(rosen_hess(x))}, "analytic", "analytic"),
        ({"jac": rosen_der, "hess": lambda x: aslinearoperator(rosen_hess(x))}, "analytic", "analytic"),
        ({"jac": rosen_der, "hessp": scipy.optimize.rosen_hess_prod}, "analytic", "analytic"),
    ],
)
def test_every_way_of_giving_derivatives(derivatives, gradient, hessian, capsys):
    result = minimize(**{"fun": rosen, **derivatives}, x0=START)
    assert result.success and capsys.readouterr().out == ""
    assert_allclose(result.x, 1, atol=1e-6)
    assert_allclose(result.jac, rosen_der(result.x), atol=1e-7)
    assert result.derivative_sources == (gradient, "n/a", "n/a", hessian)
    if hessian != "lbfgs":
        assert result.nit == minimize(rosen, START, jac=rosen_der, hess=rosen_hess).nit


def test_extra_arguments_reach_each_function():
    result = minimize(
        lambda x, a: (x - a) @ (x - a),
        [0, 0],
        args=3.0,
        jac=lambda x, a: 2 * (x - a),
        hessp=lambda x, p, a: 2 * p,
        constraints={"type": "INEQ", "fun": lambda x, b, c: b - c * x[0], "args": [2.0, 2.0]},
    )
    assert_allclose(result.x, [1, 3], atol=1e-7)


@pytest.mark.parametrize(
    "bounds",
    [Bounds([-np.inf, 2], [0.5, np.inf]), [(None, 0.5), (2, None)], np.array([[-np.inf, 0.5], [2, np.inf]])],
)
def test_every_way_of_giving_bounds_and_the_answer_is_inside_them(bounds):
    assert minimize(lambda x: (x - 1) @ (x - 1), [0, 3], bounds=bounds).x.tolist() == [0.5, 2]


def test_scalar_bounds_serve_every_variable():
    assert minimize(lambda x: x.sum(), [1, 1, 1], bounds=Bounds(-2, 2)).x.tolist() == [-2] * 3


TRIANGLE = np.array([[1.0, -2], [-1, -2], [-1, 2]]), np.array([2.0, 6, 2])


@pytest.mark.parametrize(
    "constraints",
    [
        [{"type": "ineq", "fun": lambda x, a=a, b=b: a @ x + b} for a, b in zip(*TRIANGLE, strict=True)],
        {"type": "ineq", "fun": lambda x: TRIANGLE[0] @ x + TRIANGLE[1]},
        {"type": "ineq", "fun": lambda x: (TRIANGLE[0] @ x + TRIANGLE[1], TRIANGLE[0]), "jac": True},
        NonlinearConstraint(lambda x: TRIANGLE[0] @ x, -TRIANGLE[1], np.inf),
        NonlinearConstraint(lambda x: TRIANGLE[0] @ x, -TRIANGLE[1], np.inf, sparse(lambda x: TRIANGLE[0])),
        LinearConstraint(TRIANGLE[0], -TRIANGLE[1]),
        (LinearConstraint(scipy.sparse.csc_matrix(TRIANGLE[0]), -TRIANGLE[1]),),
    ],
)
def test_every_way_of_giving_constraints(constraints):
    result = minimize(
        lambda x: (x[0] - 1) ** 2 + (x[1] - 2.5) ** 2, [2, 0], bounds=[(0, None)] * 2, constraints=constraints
    )
    assert_allclose([*result.x, result.fun, *result.y_ineq], [1.4, 1.7, 0.8, 0.8, 0, 0], atol=1e-6)


def test_constraint_hessians_make_the_newton_iterates():

    model = Hs071()
    rows = NonlinearConstraint(
        model.constraints, [25, 40], [np.inf, 40], model.jacobian, lambda x, v: model.full_hessian(x, v, 0)
    )
    derivatives = {"jac": model.gradient, "hess": lambda x: model.full_hessian(x, (0, 0), 1)}
    result = minimize(model.objective, HS071_START, **derivatives, bounds=Bounds(1, 5), constraints=rows)
    assert result.nit == hs071(honor_original_bounds="yes").solve(HS071_START)[1]["iter_count"]
    assert_allclose(result.x, HS071_X, atol=1e-6)


def test_it_serves_as_a_method_of_scipys_minimize():
    seen, given = (
        [],
        {"bounds": [(-2, 0.5)] * 5, "constraints": LinearConstraint(np.ones(5), 1, 1), "tol": 1e-9},
    )
    through = scipy.optimize.minimize(
        lambda x: (rosen(x), rosen_der(x)),
        START,
        method=minimize,
        jac=True,
        callback=seen.append,
        options={"maxiter": 200, "mu_strategy": "monotone"},
        **given,
    )
    assert through.success and len(seen) == through.nit
    assert_array_equal(through.x, minimize(rosen, START, jac=rosen_der, mu_strategy="monotone", **given).x)


def test_each_kind_of_callback_can_stop_the_solve():
    seen = []

    def by_result(intermediate_result):
        seen.append(intermediate_result)
        if len(seen) == 3:
            raise StopIteration

    result = minimize(rosen, START, jac=rosen_der, callback=by_result)
    assert (result.status, result.nit, result.fun) == (Status.STOPPED, 3, seen[-1].fun)
    assert_array_equal(result.x, seen[-1].x)
    assert minimize(rosen, START, callback=lambda x, state: state.nit == 2).nit == 2
    assert minimize(rosen, START, callback=lambda x: True).success


def test_options_by_scipys_names(capsys):
    assert minimize(rosen, START, options={"maxiter": 2, "disp": True}).status is Status.MAX_ITER
    assert "EXIT: Maximum Number" in capsys.readouterr().out
    assert minimize(rosen, START, options={"gtol": 1e-2}).nit == minimize(rosen, START, tol=1e-2).nit
    with pytest.raises(ValueError, match='Unknown option "tolerance"'):
        minimize(rosen, START, options={"tolerance": 1e-6})


def test_tuning_for_one_of_scipys_methods_gives_a_warning_and_the_solve():
    with pytest.warns(UserWarning, match="option ftol has no effect") as caught:
        assert minimize(rosen, START, options={"ftol": 1e-6}).success
    assert caught[0].filename == __file__


def test_minimize_ipopt_serves_basinhopping_which_changes_its_results():
    from scipy.optimize import basinhopping

    found = basinhopping(rosen, START, niter=1, minimizer_kwargs={"method": minimize_ipopt})
    assert found.x == pytest.approx(1, abs=1e-4)


def test_the_method_chooses_the_algorithm():
    assert minimize(rosen, START, method="active-set-sqp", jac=rosen_der).working_set is not None
    with pytest.warns(UserWarning, match="in place of SciPy's SLSQP"):
        assert minimize(rosen, START, (), "SLSQP").success


def test_keep_feasible_holds_for_bounds_and_warns_for_rows():
    result = minimize(lambda x: math.sqrt(x[0]) ** 3 + x[0], [1.0], bounds=Bounds(0, 2, keep_feasible=True))
    assert result.success and result.x[0] < 1e-7
    with pytest.warns(UserWarning, match=r"constraints\[0\].keep_feasible"):
        minimize(rosen, START, constraints=LinearConstraint(np.ones(5), 0, keep_feasible=True))


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"fun": "rosen"}, "fun must be callable"),
        ({"fun": rosen_der}, r"fun must return one number, not shape \(5,\)"),
        ({"jac": True}, "a value and a derivative"),
        ({"jac": lambda x: x[:2]}, r"jac returns must have shape \(1, 5\)"),
        ({"jac": rosen_der, "hess": rosen_der}, r"hess returns must have shape \(5, 5\)"),
        ({"x0": np.ones((2, 2))}, "x0 must be a vector"),
        ({"bounds": [(0, 1)] * 4}, "lower bounds must have length 5"),
        ({"method": "simplex"}, "method must be"),
        ({"constraints": [{"type": "<=", "fun": sum}]}, r'constraints\[0\]\["type"\]'),
        (
            {"constraints": [{"type": "eq", "fun": sum}, {"type": "eq"}]},
            r"constraints\[1\].fun must be callable",
        ),
        (
            {"constraints": LinearConstraint(np.ones((1, 4)), 0)},
            r"constraints\[0\].A must have shape \(1, 5\)",
        ),
        (
            {"constraints": NonlinearConstraint(lambda x: x[:2], 0, 1, lambda x: np.eye(5, 2))},
            r"constraints\[0\].jac returns must have shape \(2, 5\), not \(5, 2\)",
        ),
    ],
)
def test_a_bad_argument_is_named(arguments, text):
    with pytest.raises(ValueError, match=text):
        minimize(**{"fun": rosen, "x0": START, **arguments})


def test_a_sparse_matrix_may_gain_entries_on_the_way():
    def excess(x):
        return max(x[0] - 1, 0.0)

    row = NonlinearConstraint(
        lambda x: x[1] - excess(x) ** 3, 0, 0, sparse(lambda x: [-3 * excess(x) ** 2, 1]), BFGS()
    )
    result = minimize(lambda x: (x[0] - 5) ** 2 + x[1] ** 2, [0.0, 0.0], constraints=row)
    assert result.success
    assert_allclose(result.x, [2, 1], atol=1e-6)


def test_a_sparsity_pattern_makes_differences_cheap():
    n, calls = 200, []

    def chain(x):
        calls.append(None)
        return x[1:] - x[:-1] ** 2

    pattern = scipy.sparse.eye(n - 1, n) + scipy.sparse.eye(n - 1, n, 1)
    row = NonlinearConstraint(chain, 0.25, 0.25, finite_diff_jac_sparsity=pattern)
    result = minimize(lambda x: (x - 0.5) @ (x - 0.5), np.zeros(n), jac=lambda x: 2 * x - 1, constraints=row)
    assert_allclose(result.x, 0.5, atol=1e-6)
    assert len(calls) < 10 * result.nit + 50
    assert result.derivative_sources == ("analytic", "finite-diff", "n/a", "lbfgs")


def test_a_banded_hessian_needs_few_products():
    n, calls = 300, []

    def product(x, p):
        calls.append(None)
        return scipy.optimize.rosen_hess_prod(x, p)

    result = minimize(rosen, np.full(n, 1.2), jac=rosen_der, hessp=product)
    assert_allclose(result.x, 1, atol=1e-6)
    assert len(calls) <= n + 4 * (result.nhev + 1)


TIMES = np.linspace(0, 5, 50)


@pytest.mark.parametrize(
    ("function", "start", "solution", "accuracy"),
    [
        (rosen, np.zeros(10), 1, 1e-7),
        (lambda x: 1e8 * rosen(x), [-1.2, 1], 1, 1e-7),
        (lambda x: 1e6 + rosen(x), [-1.2, 1, 0], 1, 1e-5),
        (lambda x: 1e8 + (x - 3) @ (x - 3), np.zeros(5), 3, 1e-6),
        (lambda x: (1e6 + rosen(x)) - 1e6, [-1.2, 1], 1, 1e-4),
        (lambda x: np.float32(1 + 1e-3 * (x - 3) @ (x - 3)), [0, 1], 3, 2e-2),
        (lambda x: rosen(1e3 * x), [-1.2e-3, 1e-3], 1e-3, 1e-9),
        (lambda x: float(f"{1 + rosen(x):.10e}"), [-1.2, 1], 1, 1e-4),
        (
            lambda p: 1e4 + np.sum((p[0] * np.exp(-p[1] * TIMES) - 3 * np.exp(-TIMES)) ** 2),
            [1, 2],
            [3, 1],
            1e-6,
        ),
    ],
    ids=[
        "plain",
        "steep",
        "offset",
        "huge offset",
        "cancellation",
        "single precision",
        "small units",
        "rounded",
        "fit",
    ],
)
def test_a_solve_by_differences_does_not_stall_on_their_noise(function, start, solution, accuracy):
    result = minimize(function, start)
    assert result.success and result.nit < 120
    assert_allclose(result.x, solution, rtol=0, atol=accuracy)


def test_a_stall_at_the_measured_noise_ends_the_solve_and_is_judged_like_any_point():
    def single(x):
        return rosen(x.astype(np.float32))

    result = minimize(single, [-1.2, 1])
    assert "noise" in result.message and result.nit < 120
    assert result.success == (result.kkt_error <= 1e-6)
    assert_allclose(result.x, 1, atol=1e-4)
    assert minimize(single, [-1.2, 1], acceptable_tol=1e-3).status is Status.ACCEPTABLE
    assert not minimize(single, [-1.2, 1], acceptable_tol=1e-3, acceptable_dual_inf_tol=1e-12).success
    assert minimize(single, [-1.2, 1], acceptable_iter=0, maxiter=120).status is Status.MAX_ITER


def test_a_stall_at_a_jump_is_not_taken_for_noise():
    assert not minimize(lambda x: x[0] + (x[0] < 0.3) + (x[1] - 9) ** 4, [1.0, 0.0], maxiter=40).success


def test_noisy_constraints_do_not_stall_either():
    sphere = {"type": "eq", "fun": lambda x: (x @ x + 1e5) - 1e5 - 5}
    result = minimize(lambda x: 1e5 + x[0] + 2 * x[1] + x[2] ** 2, [1, 1, 1], constraints=sphere)
    assert result.success and result.nit < 50
    assert_allclose(result.x, [-1, -2, 0], atol=1e-6)


def test_an_evaluation_error_shortens_the_step():
    def logarithmic(x):
        if x[0] <= 0:
            raise CyIpoptEvaluationError
        return 50 * x[0] - math.log(x[0])

    assert_allclose(minimize(logarithmic, 3.0).x, [0.02], rtol=1e-6)


def test_minimize_ipopt_has_cyipopts_arguments_and_result():
    result = minimize_ipopt(
        lambda x, a, *, b: b * (x - a) ** 2,
        0.0,
        args=(3.0,),
        kwargs={"b": 2.0},
        bounds=[-5, 5],
        constraints=[{"type": "ineq", "fun": lambda x, top: top - x, "kwargs": {"top": 2.0}}],
        options={b"maxiter": 50, "disp": 0},
    )
    assert isinstance(result, scipy.optimize.OptimizeResult) and np.ndim(result.x) == 0
    assert (result.success, result.status, result.message) == (True, 0, result.info["status_msg"])
    assert_allclose([result.x, result.fun, *result.info["mult_g"]], [2, 2, -4], atol=1e-6)
    assert result.nfev > result.njev > result.nit > 0


def test_minimize_ipopt_hands_a_named_method_to_scipy():
    row = {"type": "eq", "fun": lambda x, total: x.sum() - total, "kwargs": {"total": 2.0}}
    result = minimize_ipopt(
        lambda x, a: a * x @ x, [0, 1], kwargs={"a": 3.0}, method="SLSQP", constraints=[row], tol=1e-14
    )
    assert "info" not in result
    assert_allclose(result.x, 1, atol=1e-5)
