import pytest

from pounce.cli.problems import builtin_problem
from pounce.core.status import ReturnStatus
from pounce.handle.handle import Handle

START = builtin_problem("rosenbrock").start


@pytest.fixture
def handle(folder):
    handle = Handle(builtin_problem("rosenbrock"))
    handle.set_option("print_level", 0)
    return handle


def test_a_bad_option_is_refused_with_its_reason(handle, capsys):
    assert not handle.set_option("tol", -1)
    assert capsys.readouterr().out == 'Option "tol" must be a number > 0, not -1.\n'


def test_ipopt_opt_is_read_by_every_solve_and_beats_the_setters(handle, folder, capsys):
    handle.set_option("max_iter", 1)
    assert handle.solve(START).statistics.iterations == 1
    (folder / "ipopt.opt").write_text("max_iter 2\nprint_level 2")
    assert handle.solve(START).statistics.iterations == 2
    assert handle.set_option("max_iter", 3)
    assert handle.solve(START).statistics.iterations == 2
    assert (
        capsys.readouterr().out
        == 'Warning: Option "max_iter" keeps the value 2 that an option file gave it.\n'
    )


def test_a_bad_option_file_fails_the_solve_unless_it_is_turned_off(handle, folder, capsys):
    (folder / "ipopt.opt").write_text("\nmax_iter many")
    assert handle.solve(START).status == ReturnStatus.Invalid_Option
    assert "ipopt.opt, line 2" in capsys.readouterr().out
    handle.set_option("option_file_name", "")
    assert handle.solve(START).status == ReturnStatus.Solve_Succeeded


def test_an_output_file_opens_at_once_and_collects_every_solve(handle, folder):
    assert not handle.open_output_file("nowhere/log", 5)
    assert handle.open_output_file("log", 5) and (folder / "log").exists()
    handle.solve(START)
    handle.solve(START)
    assert (folder / "log").read_text().count("EXIT") == 2
    handle.set_option("output_file", "nowhere/log")
    assert handle.solve(START).status == ReturnStatus.Invalid_Option


def test_the_intermediate_callback_sees_the_iterate_and_can_stop_there(handle):
    seen = []

    def intermediate(record):
        seen.append((handle.current_iterate(False), handle.current_violations(False)))
        return record.iteration < 2

    handle.intermediate = intermediate
    outcome = handle.solve(START)
    assert (outcome.status, len(seen)) == (ReturnStatus.User_Requested_Stop, 3)
    assert list(seen[-1][0].x) == list(outcome.solution.x)
    assert seen[0][1].grad_lag_x == pytest.approx([-215.6, -88])
    assert handle.current_iterate(False) is handle.current_violations(False) is None
