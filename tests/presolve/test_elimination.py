"""Equalities that determine their variables are solved beforehand."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import structural_rank

from pounce.presolve.blocks import square_part, triangular_form
from pounce.presolve.pattern import Pattern
from tests.support.nl_writer import exp, log, variables
from tests.support.presolving import EVERYTHING, kkt_error, run, solved, written

a, b, c, d, e = variables(5)
AUXILIARY = {"presolve_auxiliary": "yes", "presolve_auxiliary_diagnostics": "yes"}


def rank_of(dense):
    return structural_rank(csr_array(dense)) if dense.any() else 0


def test_the_square_part_is_what_every_maximum_matching_covers():
    rng = np.random.default_rng(0)
    for _ in range(60):
        m, n = rng.integers(2, 11, 2)
        dense = rng.random((m, n)) < rng.uniform(0.1, 0.35)
        pattern = Pattern(m, n, *(side.astype(np.int32) for side in dense.nonzero()))
        column_of, row_of = pattern.matching()
        rank, matched = rank_of(dense), np.flatnonzero(column_of >= 0)
        assert len(matched) == rank and dense[matched, column_of[matched]].all()
        needed = [
            i
            for i in matched
            if rank_of(np.delete(dense, i, 0)) < rank > rank_of(np.delete(dense, column_of[i], 1))
        ]
        part = square_part(pattern, column_of, row_of)
        assert part.rows.tolist() == needed
        waiting = set(part.variables.tolist())
        for blocks in triangular_form(part):
            for rows, own in zip(blocks.rows, blocks.variables, strict=True):
                assert waiting & set(dense[rows].nonzero()[1].tolist()) == set(own.tolist())
            waiting -= set(blocks.variables.ravel().tolist())
        assert not waiting


def cascade(folder, objective=(e - 1) ** 2, more=()):
    """a, then b and c together, then d, which the objective sees through e."""
    rows = [(2, exp(a), 2), (0, b**2 + c - a - 5, 0), (1, b - c, 1), (0, log(d) - b * c, 0), *more]
    bounds = [(None, None), (0, None), (None, None), (0, None), (None, None)]
    return written(folder, 5, objective=objective, constraints=rows, bounds=bounds, start=[0, 1, 1, 1, 0])


@pytest.mark.parametrize(
    ("objective", "more", "classes", "left"),
    [
        ((e - 1) ** 2, [], "pure=3, obj=0, ineq=0, both=0", (5, 1, 1)),
        ((e - 1) ** 2 + d, [], "pure=2, obj=1, ineq=0, both=0", (5, 2, 1)),
        ((e - 1) ** 2 + b, [], "pure=2, obj=1, ineq=0, both=0", (5, 4, 1)),
        ((e - 1) ** 2, [(None, d * e, 3)], "pure=2, obj=0, ineq=1, both=0", (5, 2, 2)),
        ((e - 1) ** 2 + a, [(None, a * e, 0.1)], "pure=2, obj=0, ineq=0, both=1", (5, 5, 5)),
    ],
)
def test_coupling_decides_which_blocks_go(tmp_path, objective, more, classes, left):
    nlp = cascade(tmp_path, objective, more)
    for policy, count in zip(("none", "safe", "aggressive"), left, strict=True):
        outcome, text = solved(nlp, presolve_auxiliary_coupling=policy, **AUXILIARY)
        assert outcome.summary.variables.total == count and f"coupling: {classes}" in text


@pytest.mark.parametrize(
    ("values", "count", "reason"),
    [
        ({"presolve_auxiliary_max_block_dim": 1}, 4, "left: 1 too large"),
        ({"presolve_auxiliary_wall_time_fraction": 0.0}, 5, "left: 1 out of time"),
        ({"presolve_auxiliary_tol": 1e-300}, None, "no regular solution"),
    ],
)
def test_blocks_past_a_limit_are_left_to_the_solve(tmp_path, values, count, reason):
    outcome, text = solved(cascade(tmp_path), **AUXILIARY, **values)
    assert reason in text and count in (None, outcome.summary.variables.total)


def test_a_square_system_takes_no_iterations(tmp_path):
    outcome, text = solved(cascade(tmp_path, a * e + d, [(3, e - a, 3)]), **EVERYTHING | AUXILIARY)
    assert outcome.statistics.iterations == 0 and "4 of 4 candidate block(s) eliminated" in text


def test_a_start_that_is_singular_by_accident_is_left(tmp_path):
    nlp = written(tmp_path, 2, objective=b**2, constraints=[(4, a**2, 4)])
    assert solved(nlp, **AUXILIARY)[0].summary.variables.total == 1


@pytest.mark.parametrize(
    "rows",
    [
        [(1, a + b, 1), (0.1, 0.1 * a + (0.3 / 3) * b, 0.1)],
        [(0.1 * 3, b, 0.1 * 3), (0, (b - 0.3) * a, 0)],
    ],
)
def test_a_block_that_is_regular_only_by_rounding_pins_nothing(tmp_path, rows):
    nlp = written(tmp_path, 3, objective=(a - 7) ** 2 + c**2, constraints=rows)
    outcome, text = run(nlp, presolve_auxiliary_coupling="aggressive", **AUXILIARY)
    assert "left: 1 no regular solution" in text and outcome.summary.equalities > 0


def test_a_root_that_the_other_rows_rule_out_is_rolled_back(tmp_path):
    rows = [(4, a**2, 4), (0, a + b + c, 0)]
    parts = {"bounds": [(None, None), (0, 3), (0, 3)], "start": [0.1, 1, 1]}
    outcome, text = solved(written(tmp_path, 3, objective=b**2, constraints=rows, **parts), **AUXILIARY)
    assert text.count("rolled back") == 1 and outcome.solution.x[0] == pytest.approx(-2)


def test_a_root_that_fails_only_in_the_solve_is_given_up(tmp_path):
    rows = [(4, a**2, 4), (0, a + exp(b) + c**2, 0)]
    # Newton's method finds a = 2. Recovery starts well inside the bounds, and so finds a = -2.
    bounds = [(-10, 2.5), (None, None), (None, None)]
    nlp = written(tmp_path, 3, objective=b**2 + c**2, constraints=rows, bounds=bounds, start=[1.5, 0, 0.5])
    outcome, text = run(nlp, **AUXILIARY)
    assert "starting again without presolve" in text
    assert outcome.status.name == "Solve_Succeeded" and kkt_error(nlp, outcome.solution) < 1e-6


def test_linear_equalities_fix_a_chain_whatever_it_is_coupled_to(tmp_path):
    v = variables(41)
    rows = [(1, v[0], 1), *((1, v[k + 1] - v[k], 1) for k in range(39)), (80, 2 * v[39], 80)]
    rows += [(2, v[0] * v[1], 2), (None, v[40] * v[39], 20)]
    nlp = written(tmp_path, 41, objective=v[20] - v[40], constraints=rows)
    outcome, _ = solved(nlp, presolve_linear_eq_reduction="yes")
    assert (outcome.summary.variables.total, outcome.summary.equalities) == (1, 0)
    assert run(nlp)[0].summary.variables.total == 41
