"""The prompt on a pipe, and the flags that lead to it."""

import io
import sys

import pytest

from tests.support import debugging as models
from tests.support.command import read_sol
from tests.support.nl_writer import variables, write_nl


@pytest.fixture
def typed(pounce, monkeypatch):
    def run(text, *words):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode(errors="surrogateescape"))))
        return pounce(*words)

    return run


def test_the_prompt_stays_out_of_the_log_and_the_end_of_input_detaches(typed):
    done = typed(
        "print x\n\n\udcff\nbreak if inf_du<1e-6\ncontinue\nbreak 22", "--problem", "rosenbrock", "--debug"
    )
    assert (
        "── pounce-dbg ── iter 0 @iter_start mu=1.000e-1 obj=2.420000e1 inf_pr=0.00e0 inf_du=1.00e2\n"
        in done.stderr
    )
    assert (
        "iter 21 @iter_start" in done.stderr
        and "↳ inf_du<1e-6" in done.stderr
        and "error: unknown" in done.stderr
    )
    assert done.returncode == 0 and "TERMINATED" not in done.stderr and "\x1b" not in done.stderr
    assert "Optimal Solution Found" in done.stdout and "pounce-dbg" not in done.stdout


def test_quit_writes_the_solution_as_stopped(typed, folder):
    done = typed("s\nquit\n", models.hs071(folder), "--debug")
    assert done.returncode == 1 and read_sol(folder / "hs071.sol").number == 403


def test_only_the_banner_is_coloured(typed, monkeypatch):
    monkeypatch.setenv("CLICOLOR_FORCE", "1")
    monkeypatch.setenv("COLORTERM", "truecolor")
    banner, _, rest = typed("help\n", "--problem", "circle", "--debug").stderr.partition("── pounce-dbg")
    assert "255;176;0minterior-point debugger" in banner and "255;176;0mhelp" in banner and "\x1b" not in rest
    assert "232;122;30m    s" in banner and "122;126;136m step" in banner and "#####" in banner


def test_a_name_cannot_command_the_terminal(typed, folder):
    (x,) = variables(1)
    model = write_nl(folder / "m.nl", 1, objective=x**2, start=[1], variable_names=["\x1b[2Jx"])
    said = typed("print residuals\ndiagnose\n", model, "--debug").stderr
    assert "\\x1b[2Jx" in said and "\x1b" not in said


def test_tutorial_catch_a_regularized_step(typed, folder):
    said = typed(
        "break on regularized\ncontinue\nprint kkt # inertia\nprint dx\n",
        models.double_well(folder),
        "--debug",
    ).stderr
    assert "@after_search_dir" in said and "delta_w = 1.000000e2" in said and "dx = [" in said


def test_tutorial_what_if_another_strategy(typed, folder):
    script = "break 5\ncontinue # stop there\nset opt mu_strategy adaptive\nresolve\nopt mu_strategy\n"
    done = typed(script, models.hs071(folder), "--debug", "mu_strategy=monotone")
    before, _, after = done.stderr.partition("re-solving from this x; options changed: 1\n")
    assert "iter 5 @iter_start" in before and after.startswith(
        "── pounce-dbg ── iter 0 @iter_start mu=1.000e0"
    )
    assert "mu_strategy = adaptive" in after and done.returncode == 0


def test_tutorial_post_mortem(typed, folder):
    done = typed("print x\nprint kkt\ndiagnose\n", models.infeasible(folder), "--debug-on-error")
    assert (
        "── pounce-dbg ── TERMINATED (LocalInfeasibility) iter" in done.stderr
        and "@iter_start" not in done.stderr
    )
    assert "x = [7.07" in done.stderr and "(expected n-=2)" in done.stderr and "d-s[line]" in done.stderr
    assert read_sol(folder / "infeasible.sol").number == 200
    assert typed("", models.hs071(folder), "--debug-on-error").stderr == ""


def test_tutorial_sensitivity_to_the_start(typed, folder):
    (folder / "probe.pdbg").write_text("break on resto_entered # flag these\nmultistart 16\n")
    said = typed("c\n" * 50, models.hs027(folder), "--debug-script", "probe.pdbg").stderr
    assert "@pre_restoration_entry" in said and "sweep 16/16: Success iters=" in said
    assert (
        "── sweep complete ── 16 solves, 16 succeeded, 1 distinct minima" in said and "best: solve #" in said
    )


def test_restoration_shows_in_the_banner(typed, folder):
    assert (
        "@iter_start [restoration]" in typed("stop-at resto\nc\ns\n", models.hs027(folder), "--debug").stderr
    )


def test_a_script_runs_once_at_the_first_pause(typed, folder):
    (folder / "s.pdbg").write_text("set opt max_iter 3000\nresolve\n")
    said = typed(
        "", models.hs071(folder), "--debug-on-error", "--debug-script", "s.pdbg", "max_iter=1"
    ).stderr
    assert (
        said.index("TERMINATED (MaxiterExceeded)") < said.index("re-solving")
        and said.count("re-solving") == 1
    )


@pytest.mark.parametrize(
    "flags, cause",
    [
        (["--debug", "--debug-json"], "not both"),
        (["--debug-script", "no"], "cannot read no"),
        (["--debug", "--multistart"], "`multistart`"),
    ],
)
def test_misused_flags(pounce, flags, cause):
    done = pounce("--problem", "circle", *flags)
    assert done.returncode == 2 and cause in done.stderr and not done.stdout
