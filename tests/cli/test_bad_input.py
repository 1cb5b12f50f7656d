"""Every mistake gets one line, a status that is not zero, and leaves earlier files whole."""

import os
import resource
import subprocess

import pytest

from tests.support.command import read_sol, run_pounce


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ([], "no model"),
        (["absent.nl"], "cannot read absent.nl: No such file"),
        (["."], "Is a directory"),
        (["cut.nl"], "cut.nl:"),
        (["hs071.nl", "cut.nl"], "unexpected 'cut.nl'"),
        (["hs071.nl", "--problem", "circle"], "not both"),
        (["--problem", "square"], "rosenbrock"),
        (["hs071.nl", "--json-outptu", "r.json"], "did you mean --json-output"),
        (["hs071.nl", "--max-iter", "3"], "did you mean max_iter=VALUE"),
        (["hs071.nl", "--json-output", "--no-sol"], "--json-output needs a value"),
        (["hs071.nl", "--json-detail", "full"], "needs --json-output"),
        (["hs071.nl", "--json-output", "r.json", "--json-format", "xml"], "pounce, gurobi, mathopt"),
        (["hs071.nl", "--json-output", "nowhere/r.json"], "directory does not exist"),
        (["hs071.nl", "--json-output", "."], "is a directory"),
        (["hs071.nl", "--json-output", "hs071.sol"], "something else"),
        (["hs071.nl", "--sol-output", "hs071.nl"], "something else"),
        (["hs071.nl", "--no-sol=yes"], "takes no value"),
        (["hs071.nl", "--options-file", "absent.opt"], "absent.opt"),
        (["hs071.nl", "--options-file", "cut.nl"], "cut.nl, line 1"),
        (["hs071.nl", "tol=0"], '"tol" must be a number > 0'),
        (["hs071.nl", "toll=1"], 'Did you mean "tol"'),
        (["hs071.nl", "tol"], "has no value"),
        (["hs071.nl", "output_file=/dev/null/log"], "/dev/null/log"),
        (["hs071.nl", "--dump", "hessian"], "kkt, iterate, mu, resto"),
        (["hs071.nl", "--dump", "kkt:5-2"], "2-10"),
        (["hs071.nl", "--dump", "kkt", "--dump-dir", "cut.nl"], "cannot create cut.nl"),
        (["\x1b[2J\n.nl"], r"\x1b[2J\n.nl"),
    ],
)
def test_a_mistake_is_named(pounce, hs071, folder, words, complaint):
    model = hs071.read_bytes()
    (folder / "cut.nl").write_bytes(model[: len(model) // 2])
    for name in ("hs071.sol", "cut.sol"):
        (folder / name).write_text("earlier")
    done = pounce("-AMPL", *words)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert complaint in done.stderr
    assert [path.read_text() for path in folder.glob("*.sol")] == ["earlier"] * 2
    assert hs071.read_bytes() == model


def test_a_full_disk_damages_no_earlier_file(hs071, folder):
    for name in ("hs071.sol", "r.json"):
        (folder / name).write_text("earlier")
    done = run_pounce(
        *("hs071.nl", "-AMPL", "--json-output", "r.json"),
        cwd=folder,
        env={"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50)),
    )
    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        f"pounce: error: cannot write {name}: File too large" for name in ("hs071.sol", "r.json")
    ]
    assert sorted(os.listdir()) == ["hs071.nl", "hs071.sol", "r.json"]
    assert (folder / "hs071.sol").read_text() == (folder / "r.json").read_text() == "earlier"


def test_a_full_log_file_does_not_cost_the_solution(pounce, hs071, folder):
    done = pounce(hs071, "output_file=/dev/full")
    assert done.stderr == "pounce: cannot write the log to /dev/full: No space left on device\n"
    assert (done.returncode, read_sol(folder / "hs071.sol").number) == (1, 0)


def test_a_closed_pipe_does_not_cost_the_solution(hs071, folder):
    reader, writer = os.pipe()
    os.close(reader)
    solve, usage = (run_pounce(word, cwd=folder, stdout=writer) for word in ("hs071.nl", "--help"))
    os.close(writer)
    for done in (solve, usage):
        assert done.returncode == 1 and done.stderr.endswith("standard output: Broken pipe\n")
        assert done.stderr.count("\n") == 1
    assert read_sol(folder / "hs071.sol").number == 0


def test_a_solve_needs_no_standard_streams(hs071, folder):
    nothing = subprocess.DEVNULL
    done = run_pounce(
        hs071, cwd=folder, stdout=nothing, stderr=nothing, preexec_fn=lambda: os.closerange(0, 3)
    )
    assert (done.returncode, read_sol(folder / "hs071.sol").number) == (0, 0)
