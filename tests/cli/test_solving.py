import json
import os
import shutil
import signal
import subprocess

import pytest

from pounce import __version__
from tests.support.command import POUNCE, environment, read_sol, run_pounce
from tests.support.nl_writer import log, variables, write_nl

HS071_X = pytest.approx([1, 4.7429996, 3.8211500, 1.3794083], abs=1e-6)


def test_a_model_is_solved_into_the_sol_file_beside_it(hs071, folder):
    done = run_pounce("hs071.nl", cwd=folder)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith("EXIT: Optimal Solution Found.\n")
    sol = read_sol(folder / "hs071.sol")
    assert (sol.message, sol.x, sol.number) == (f"POUNCE {__version__}: Optimal Solution Found", HS071_X, 0)


def test_a_dash_sends_the_report_to_standard_output(hs071, folder):
    done = run_pounce("hs071.nl", "--json-output", "-", "print_level=0", cwd=folder)
    assert json.loads(done.stdout)["solution"]["x"] == HS071_X and not (folder / "-").exists()


def test_a_model_may_come_through_a_pipe(hs071, folder):
    done = run_pounce("/dev/stdin", "out.sol", cwd=folder, input=hs071.read_text())
    assert (done.returncode, read_sol(folder / "out.sol").x) == (0, HS071_X)


def test_a_small_solve_imports_nothing_heavy(hs071, folder):
    done = run_pounce("hs071.nl", cwd=folder, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"scipy", "json", "logging", "argparse", "pounce.cli.dump", "pounce.report.events"}


@pytest.mark.parametrize(
    ("name", "words", "written"),
    [
        ("m.nl", ["m"], ["m.sol"]),
        ("modèle 1.v2.nl", ["modèle 1.v2.nl"], ["modèle 1.v2.sol"]),
        ("tol=1.nl", ["tol=1.nl"], ["tol=1.sol"]),
        ("-m.nl", ["--", "-m.nl"], ["-m.sol"]),
        ("m.nl", ["m.nl", "out.sol"], ["out.sol"]),
        ("m.nl", ["--sol-output=out.sol", "m.nl"], ["out.sol"]),
        ("m.nl", ["m.nl", "--no-sol"], []),
        ("m.nl", ["--problem", "circle"], []),
    ],
)
def test_where_the_solution_goes(pounce, hs071, folder, name, words, written):
    shutil.move(hs071, name)
    assert pounce(*words).returncode == 0
    assert [path.name for path in folder.glob("*.sol")] == written


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("quadratic", [3, 4]),
        ("rosenbrock", [1, 1]),
        ("bounded-quadratic", [2, 2]),
        ("eq-quadratic", [0.5, 0.5]),
        ("circle", [-1, 0]),
    ],
)
def test_built_in_problems_are_listed_and_solved(pounce, folder, name, optimum):
    assert f"\n{name} " in "\n" + pounce("--list-problems").stdout
    done = pounce("--problem", name, "--sol-output", "out.sol", "derivative_test=second-order")
    assert done.returncode == 0 and "No errors detected" in done.stdout
    assert read_sol(folder / "out.sol").x == pytest.approx(optimum, abs=1e-6)


def test_a_failed_solve_writes_its_point_and_exits_with_zero_only_for_ampl(pounce, hs071, folder):
    assert pounce("hs071.nl", "max_iter=1").returncode == 1
    assert read_sol(folder / "hs071.sol").number == 400
    assert pounce("hs071.nl", "-AMPL", "max_iter=1").returncode == 0
    assert pounce("--problem", "infeasible-eq", "--sol-output", "out.sol").returncode == 1
    assert read_sol(folder / "out.sol").number == 200


def test_ctrl_c_ends_the_solve_and_writes_the_current_point(hs071, folder):
    # The log of so many vectors fills the pipe, so the solve cannot end before the signal arrives.
    x = variables(2000)
    terms = [(None, (v - 1) ** 4, 100) for v in x]
    write_nl("slow.nl", len(x), objective=(x[0] - 2) ** 4, constraints=terms, start=[3] * len(x))
    words = [*POUNCE, "slow.nl", "-AMPL", "print_level=8"]
    with subprocess.Popen(
        words,
        env=environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stdout if line.startswith("iter"))
        os.kill(process.pid, signal.SIGINT)
        rest = process.stdout.read()
    assert process.returncode == 0 and rest.endswith("as requested by user.\n")
    sol = read_sol(folder / "slow.sol")
    assert (sol.number, sol.x) == (403, [3] * len(x))


def test_halt_on_ampl_error_names_the_function_instead_of_shortening_the_step(pounce, folder):
    (x,) = variables(1)
    write_nl("m.nl", 1, objective=x - log(x), start=[3])
    assert pounce("m.nl").returncode == 0
    done = pounce("m.nl", "halt_on_ampl_error=yes")
    assert done.returncode == 1 and "halt_on_ampl_error is on" in done.stdout
    assert read_sol(folder / "m.sol").number == 550


def test_questions_are_answered_without_a_model(pounce):
    assert {pounce(flag).stdout for flag in ("--version", "-v", "-V")} == {f"pounce {__version__}\n"}
    assert "--json-output PATH" in (usage := pounce("--help").stdout) and "--dump-dir PATH" in usage
    assert "feral" in (about := pounce("--about").stdout) and "numpy" in about and "pyomo" in about
    assert "\nmax_iter\n" in pounce("--print-options").stdout
