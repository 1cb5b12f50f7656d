"""Recovery looks for a feasible point only where there may be one."""

from tests.support.command import read_sol
from tests.support.nl_writer import exp, variables, write_nl

x, y = variables(2)


def test_linear_constraints_that_conflict_end_the_solve_at_once(pounce, folder):
    rows = [(2, x, 2), (None, exp(y), 5)]
    write_nl("m.nl", 2, objective=y**2, constraints=rows, bounds=[(None, 1), (None, None)])
    assert "Recovery" not in pounce("m.nl").stdout
    assert read_sol(folder / "m.sol").number == 200


def test_a_nonlinear_conflict_may_be_local_and_is_tried_again(pounce, folder):
    write_nl("m.nl", 2, constraints=[(-1, x**2 + y**2, -1)], start=[1, 2])
    assert "Recovery" in pounce("m.nl").stdout
    assert read_sol(folder / "m.sol").number == 200
