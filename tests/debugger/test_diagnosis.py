"""`diagnose` and `print rank`."""

import itertools

import numpy as np
import pytest

from pounce.cli.problems import builtin_problem
from pounce.debugger import dependence, state
from pounce.model.nlp import NLP, Start
from tests.support import debugging as models
from tests.support.debugging import debug
from tests.support.nl_writer import op, variables, write_nl


def findings(run):
    data = run.data("diagnose")
    severities = [("error", "warning", "info").index(each["severity"]) for each in data["findings"]]
    assert severities == sorted(severities) and data["n_findings"] == len(severities)
    return {each["code"]: f"{each['severity']}: {each['message']}" for each in data["findings"]}


def test_a_duplicated_balance_is_named_twice_over(folder):
    run = debug(models.duplicated_balance(folder), "print rank", "stop-at kkt", "c", "diagnose", "diag")
    found, rank = findings(run), run.data("print rank")
    assert "c[mass_balance], c[mass_balance_dup]" in found["rank_deficient_jacobian"]
    assert (
        found["primal_infeasible"].startswith("error")
        and "c[mass_balance] = -8" in found["primal_infeasible"]
    )
    assert "grad_x_L[T_reactor]" in found["dual_infeasible"] and "dual_regularization" in found
    assert (rank["n_rows"], rank["n_cols"], rank["rank"], rank["deficiency"]) == (2, 3, 1, 1)
    assert rank["singular_values"] == pytest.approx([2, 0]) and rank["tol"] == pytest.approx(2 * 3 * 2.0**-52)
    for name in ("mass_balance", "mass_balance_dup"):
        assert f"c[{name}] (participation 0.50)\n      flow + recycle = 10" in run.text("print rank")


def test_a_penaltys_elastic_variables_do_not_hide_a_dependency(folder):
    run = debug(models.duplicated_balance(folder), "print rank", l1_exact_penalty_barrier="yes")
    assert run.data("print rank")["deficiency"] == 1


def test_rows_that_outnumber_their_variables_are_structurally_singular(folder):
    x = variables(3)
    model = write_nl(
        folder / "m.nl",
        3,
        objective=x[1] ** 2 + x[2] ** 2,
        constraints=[(4, x[0] ** 2, 4), (1, x[0] + x[1] + x[2], 1), (2, x[0], 2)],
        start=[1, 1, 1],
        variable_names=["flow_rate", "u", "v"],
        constraint_names=["mass_balance", "other", "mass_balance_dup"],
    )
    message = findings(debug(model, "diagnose"))["structural_singularity"]
    assert "2 equation(s) have only 1 variable(s) between them (flow_rate)" in message
    assert "The equations: mass_balance, mass_balance_dup." in message


def test_a_dependency_in_the_values_alone_is_found_by_the_svd_alone(folder):
    x, rows = variables(4), np.array([[1, 2, 3, 1], [4, 1, 2, 1], [5, 3, 5, 2]])
    constraints = [(1, sum(a * v for a, v in zip(row.tolist(), x, strict=True)), 1) for row in rows]
    run = debug(
        write_nl(folder / "m.nl", 4, objective=x[0] ** 2, constraints=constraints), "diagnose", "p rank"
    )
    assert (
        "structural_singularity" not in findings(run)
        and "c[0], c[1], c[2]" in findings(run)["rank_deficient_jacobian"]
    )
    assert [each["weight"] for each in run.data("p rank")["culprits"]] == pytest.approx([1 / 3] * 3)
    assert all(each["equation"].endswith("= 1") for each in run.data("p rank")["culprits"])


def test_full_rank_and_no_equalities_are_both_said(folder):
    run = debug(models.hs071(folder), "print rank")
    assert (
        "The equalities are independent here: J_c has full row rank." in run.text("print rank")
        and run.data("print rank")["cond"] == 1
    )
    assert "no equality constraints" in debug(models.rosenbrock(folder), "print rank").error("print rank")


def test_a_clean_solution_is_healthy(folder):
    assert list(findings(debug(models.rosenbrock(folder), "c", "diagnose"))) == ["healthy"]


def kinked(folder):
    (x,) = variables(1)
    return write_nl(folder / "kink.nl", 1, objective=op("sqrt", 1 + x**2), start=[2000])


@pytest.mark.parametrize(
    "write, commands, options, code, words",
    [
        (models.double_well, ["si", "si"], {}, "heavy_regularization", "info: δ_w"),
        (
            models.double_well,
            ["stop-at step_rejected", "c"],
            {"max_hessian_perturbation": 1e-3},
            "inertia_wrong",
            "n-=1, expected n-=0",
        ),
        (models.hs071, ["set y_c[0] 1e9"], {}, "large_multipliers", "y_c[sphere] has reached 1.00e+09"),
        (models.hs071, ["c"], {}, "bounds_pinned", "1 variable bound(s) are active (slack < 1e-6): a."),
        (models.hs071, ["run 4"], {}, "primal_infeasible", "warning"),
        (kinked, ["s"], {}, "tiny_step", "warning"),
        (kinked, ["s"], {}, "heavy_line_search", "trials"),
        (models.hs027, ["stop-at resto", "c", "s"], {}, "in_restoration", "warning"),
        (models.rosenbrock, ["break on mu_stalled", "c"], {}, "mu_stalled", "for 3 iterations"),
    ],
)
def test_each_finding(folder, write, commands, options, code, words):
    assert words in findings(debug(write(folder), *commands, "diagnose", **options))[code]


def test_the_overdetermined_rows_are_those_that_some_largest_matching_leaves_out():
    random = np.random.default_rng(1)
    for m, n in itertools.product(range(1, 7), repeat=2):
        pattern = random.random((m, n)) < 0.3
        generic = pattern * random.uniform(1, 2, (m, n))
        rank = np.linalg.matrix_rank(generic)
        spare = [
            row for row in range(m) if np.linalg.matrix_rank(generic * (np.arange(m) != row)[:, None]) == rank
        ]
        rows, columns = dependence.overdetermined(
            (m, n), *(side.astype(np.int32) for side in pattern.nonzero())
        )
        assert (
            rows.tolist() == spare and columns.tolist() == np.flatnonzero(pattern[spare].any(axis=0)).tolist()
        )


@pytest.mark.parametrize("extra", [0, 1, 3])
def test_the_sparse_search_agrees_with_the_dense_svd(monkeypatch, extra):
    random = np.random.default_rng(extra)
    matrix = (random.random((40, 70)) < 0.1) * random.normal(size=(40, 70)) + np.eye(40, 70)
    matrix = np.vstack((matrix, *(matrix[k] - 3 * matrix[k + 9] for k in range(extra))))
    rows, columns = (side.astype(np.int32) for side in matrix.nonzero())
    full = dependence.spectrum(matrix.shape, rows, columns, matrix[rows, columns])
    monkeypatch.setattr(dependence, "DENSE_ROWS", 10)
    part = dependence.spectrum(matrix.shape, rows, columns, matrix[rows, columns])
    assert full.complete and not part.complete and part.deficiency == full.deficiency == extra
    assert part.participation == pytest.approx(full.participation, abs=1e-9)
    assert (part.largest, part.values[-extra - 1]) == pytest.approx(
        (full.largest, full.values[-extra - 1]), rel=0.02
    )


class Chain(NLP):
    """min |x|^2 / 2 with x[i + 1] - x[i] = 1e-5, one of which is there twice."""

    def __init__(self, n, repeated):
        self.n = self.m = n
        self.x_lower, self.x_upper = np.full(n, -np.inf), np.full(n, np.inf)
        self.g_lower = self.g_upper = np.full(n, 1e-5)
        self.left = np.append(np.arange(n - 1), repeated).astype(np.int32)
        self.start = Start(np.ones(n))

    def jacobian_structure(self):
        return np.tile(np.arange(self.m, dtype=np.int32), 2), np.append(self.left, self.left + 1)

    def hessian_structure(self):
        return np.arange(self.n, dtype=np.int32), np.arange(self.n, dtype=np.int32)

    def objective(self, x):
        return x @ x / 2

    def gradient(self, x, out):
        out[:] = x

    def constraints(self, x, out):
        out[:] = x[self.left + 1] - x[self.left]

    def jacobian(self, x, out):
        out[: self.m], out[self.m :] = -1, 1

    def hessian(self, x, obj_factor, mult_g, out):
        out[:] = obj_factor


def test_a_duplicate_is_found_among_a_hundred_thousand_rows():
    run = debug(Chain(100_000, 777), "print x", "diagnose", "quit")
    assert "depend on each other: c[777], c[99999]." in findings(run)["rank_deficient_jacobian"]
    assert len(run.text("print x")) < 2000 and len(run.data("print x")["values"]) == 100_000


def test_snapshots_stay_within_their_budget_and_keep_the_first(folder, monkeypatch):
    monkeypatch.setattr(state, "SNAPSHOT_BYTES", 5 * 2 * 8)
    run = debug(models.rosenbrock(folder), "run 12", "goto 4", "restart", "p x")
    assert run.error("goto 4").endswith("there are 0, 9-12") and run.data("p x")["values"] == [-1.2, 1]


def test_print_equation_is_suggested_only_where_it_works(folder):
    with_file = findings(debug(models.duplicated_balance(folder), "diagnose"))
    built_in = findings(debug(builtin_problem("infeasible-eq"), "diagnose"))
    assert "`print equation mass_balance`" in with_file["primal_infeasible"]
    assert "print equation" not in built_in["primal_infeasible"]
