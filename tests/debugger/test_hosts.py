"""The debugger from Python, and from a C or Fortran program that knows nothing of it."""

import io
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import pounce
from tests.support import debugging as models
from tests.support.c_programs import CFLAGS, EXAMPLES, LIBS, compile_program, require_libpython
from tests.support.command import environment

ROOT = Path(__file__).resolve().parents[2]


def well(x):
    return (x[0] ** 2 - 1) ** 2 + x[0] / 4


@pytest.fixture
def keys(monkeypatch):
    return lambda text: monkeypatch.setattr(sys, "stdin", io.StringIO(text))


@pytest.mark.parametrize("face", ["Problem", "Solver", "minimize"])
def test_each_python_face_takes_debug(folder, keys, capsys, face):
    keys("set x -1.1\n")
    problem, handler = pounce.read_nl(str(models.double_well(folder))), signal.getsignal(signal.SIGINT)
    if face == "minimize":
        x = pounce.minimize(well, [2.0], debug=True).x
    else:
        x, _ = (problem if face == "Problem" else pounce.Solver(problem)).solve(debug=True)
    assert x == pytest.approx([-1.030], abs=1e-3) and "pounce-dbg> set x -1.1" in capsys.readouterr().err
    assert signal.getsignal(signal.SIGINT) is handler
    assert problem.solve()[0] == pytest.approx([0.967], abs=1e-3) and not capsys.readouterr().err


def test_a_staged_option_holds_for_the_next_solve(folder, keys):
    keys("set opt max_iter 1\n")
    problem = pounce.read_nl(str(models.hs071(folder)))
    assert [problem.solve(debug=True)[1]["status"], problem.solve()[1]["status"]] == [0, -1]


def test_a_staged_option_beats_the_option_file(folder, keys):
    (folder / "ipopt.opt").write_text("max_iter 1\n")
    keys("set opt max_iter 100\nresolve\n")
    assert pounce.read_nl(str(models.hs071(folder))).solve(debug="on-error")[1]["status"] == 0


def test_on_interrupt_pauses_at_the_next_iteration(keys, capsys):
    def interrupt_once(intermediate_result):
        calls.append(intermediate_result)
        if len(calls) == 2:
            signal.raise_signal(signal.SIGINT)

    calls = []
    keys("quit\n")
    assert pounce.minimize(well, [2.0], debug="on-interrupt").success and not capsys.readouterr().err
    assert not pounce.minimize(well, [2.0], callback=interrupt_once, debug="on-interrupt").success
    assert "iter 3 @iter_start" in capsys.readouterr().err


def test_a_callbacks_exception_is_shown_after_the_post_mortem_and_survived_in_an_edit(keys, capsys):
    def fragile(x):
        if x[0] < 1.5:
            raise ZeroDivisionError("too low")
        return well(x)

    keys("set x 0\nc\np x\n")
    with pytest.raises(ZeroDivisionError):
        pounce.minimize(fragile, [2.0], debug=True)
    said = capsys.readouterr().err
    assert "error: ZeroDivisionError: too low" in said and "TERMINATED (NonIpoptExceptionThrown)" in said


def test_a_notebooks_input_is_used(monkeypatch):
    lines = iter(["set x -1", "detach"])
    monkeypatch.setattr("builtins.input", lambda prompt: next(lines))
    assert pounce.minimize(well, [2.0], debug=True).x[0] < 0


def test_a_solve_in_another_thread_can_be_debugged(keys):
    keys("set x -1\n")
    found = []
    thread = threading.Thread(target=lambda: found.append(pounce.minimize(well, [2.0], debug=True).x[0]))
    thread.start()
    thread.join()
    assert found[0] < 0


def test_the_variable_and_the_argument(monkeypatch, keys, capsys):
    keys("")
    with pytest.raises(ValueError, match="debug must be"):
        pounce.minimize(well, [2.0], debug="sometimes")
    for value, debug, said in (
        ("1", None, "pounce-dbg>"),
        ("1", False, ""),
        ("0", None, ""),
        ("maybe", None, "is ignored"),
    ):
        monkeypatch.setenv("POUNCE_DEBUG", value)
        assert np.isfinite(pounce.minimize(well, [2.0], debug=debug).fun)
        error = capsys.readouterr().err
        assert said in error and bool(error) == bool(said)


def test_nothing_of_the_debugger_is_imported_without_it():
    program = "import pounce, sys; pounce.minimize(lambda x: x @ x, [1.0]); "
    program += "print([m for m in sys.modules if 'debugger' in m])"
    assert subprocess.check_output([sys.executable, "-c", program], env=environment(), text=True) == "[]\n"


# Around the example, a host with a SIGINT handler of its own.
HOST = """
#include <signal.h>
#define main example
#include "hs071.c"
#undef main
static volatile sig_atomic_t caught;
static void note(int number) { caught = number; }
int main(void) {
    signal(SIGINT, note);
    example();
    raise(SIGINT);
    return caught != SIGINT;
}
"""


def built(source, folder, *flags):
    require_libpython()
    program = compile_program(source, folder, *CFLAGS, *LIBS, *flags)

    def run(mode, text):
        return subprocess.run(
            [program],
            input=text,
            capture_output=True,
            encoding="utf-8",
            env=environment(POUNCE_DEBUG=mode),
            timeout=120,
        )

    return run


def test_a_c_program_is_debugged_and_keeps_its_signal_handler(folder):
    (folder / "host.c").write_text(HOST)
    run = built(folder / "host.c", folder, f"-I{EXAMPLES}")
    done = run("1", "run 2\nset x[1] 4.5\nprint x[1]\nprint equation 0\nmultistart 2\n")
    assert done.returncode == 0 and "x[1] = [4.500000e0]" in done.stderr and "2 solves" in done.stderr
    assert ".nl file" in done.stderr and "── pounce-dbg ──" in done.stderr
    assert run("on-error", "").stderr == ""
    (folder / "ipopt.opt").write_text("max_iter 2\n")
    assert "TERMINATED (MaxiterExceeded) iter 2" in run("on-error", "").stderr


def test_a_fortran_program_that_traps_floating_point_errors_is_debugged(folder):
    run = built(EXAMPLES / "hs071.f90", folder, "-ffpe-trap=invalid,zero,overflow")
    done = run("1", "s\ndiagnose\nprint rank\n")
    assert done.returncode == 0 and "iter 1 @iter_start" in done.stderr and "full row rank" in done.stderr


def test_the_fuzzing_harness_finds_nothing_in_a_seeded_run():
    command = [sys.executable, "-m", "fuzz.debugger_commands", "--seeded", "250"]
    done = subprocess.run(command, cwd=ROOT, env=environment(), capture_output=True, text=True)
    assert done.stdout == "250 inputs, no findings\n", done.stderr
