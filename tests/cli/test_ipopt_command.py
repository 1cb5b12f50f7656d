import re

import pytest

from tests.support.command import IPOPT, read_sol, run_pounce
from tests.support.nl_writer import log, op, variables, write_nl


def test_the_version_is_ipopts_and_needs_no_numpy(folder):
    done = run_pounce("-v", command=IPOPT, cwd=folder, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert re.fullmatch(r"Ipopt 3\.14\.19 \(\w+ \w+\), POUNCE\(.+\)\n", done.stdout)
    assert "pounce.cli" in done.stderr and "numpy" not in done.stderr


@pytest.mark.parametrize(
    ("words", "written"),
    [([], False), (["wantsol=2"], False), (["wantsol=1"], True), (["-s"], True), (["-AMPL"], True)],
)
def test_the_sol_file_must_be_asked_for(ipopt, hs071, folder, words, written):
    assert ipopt("hs071", *words).returncode == 0
    assert (folder / "hs071.sol").exists() == written


def test_wantsol_prints_the_solution(ipopt, hs071):
    printed = ipopt("-e", "hs071", "outlev=0", "wantsol=14").stdout
    assert "Ipopt" not in printed
    assert re.search(r"^x\[1\] +4\.74299", printed, re.M) and re.search(r"^g\[0\] +0\.55229", printed, re.M)


def test_the_option_file_beats_the_command_line_which_beats_the_environment(
    ipopt, hs071, folder, monkeypatch
):
    monkeypatch.setenv("ipopt_options", "max_iter=1")
    done = ipopt("hs071", "-AMPL", "max_iter=2")
    assert done.stdout.startswith("Ipopt 3.14.19: max_iter=1\nmax_iter=2\n") and "....: 2\n" in done.stdout
    (folder / "ipopt.opt").write_text("max_iter 3")
    done = ipopt("hs071", "-AMPL", "max_iter=2")
    assert done.returncode == 0 and "Iterations....: 3\n" in done.stdout
    assert read_sol(folder / "hs071.sol").message == "Ipopt 3.14.19: Maximum Number of Iterations Exceeded."


def test_exit_statuses_are_ipopts(ipopt, hs071, folder):
    assert ipopt("hs071", "max_iter=0").returncode == 0
    assert ipopt("hs071", "toll=1").returncode == ipopt("absent").returncode == 1
    (folder / "ipopt.opt").write_text("toll 1")
    assert ipopt("hs071").returncode == 155


def test_the_keywords_are_listed(ipopt):
    listed = {line.split()[0] for line in ipopt("-=").stdout.splitlines()}
    assert {"tol", "ma27_pivtol", "outlev", "wantsol", "halt_on_ampl_error"} <= listed
    assert r"\paragraph{max\_iter:}" in ipopt("--print-options=latex").stdout


@pytest.mark.parametrize("flag", ["-AMPLln", "-AMPLls"])
def test_ampl_may_add_letters_to_its_flag(ipopt, hs071, folder, flag):
    assert ipopt("hs071", flag).returncode == 0
    assert read_sol(folder / "hs071.sol").number == 0


@pytest.mark.parametrize("words", [["-oanswer", "hs071.nl"], ["-o", "answer", "hs071", "-AMPL"]])
def test_the_flag_o_names_the_sol_file(ipopt, hs071, folder, words):
    assert ipopt(*words).returncode == 0
    assert read_sol(folder / "answer").number == 0 and not (folder / "hs071.sol").exists()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["hs071", "-o"], "-o needs"),
        (["-ohs071.nl", "hs071"], "uses that file for something else"),
        (["-oabsent/answer", "hs071"], "directory does not exist"),
        (["-bbounds", "hs071"], "-b is not supported"),
    ],
)
def test_flags_that_cannot_be_obeyed_are_refused_before_the_solve(ipopt, hs071, words, complaint):
    done = ipopt(*words)
    assert (done.returncode, done.stdout) == (1, "") and complaint in done.stderr


@pytest.mark.parametrize(("value", "echoes"), [("0", False), ("2", False), ("1", True), ("", True)])
def test_an_even_solver_msg_silences_the_echo(ipopt, hs071, monkeypatch, value, echoes):
    monkeypatch.setenv("solver_msg", value)
    assert ("print_level=0" in ipopt("hs071", "-AMPL", "print_level=0").stdout) == echoes


def test_a_bad_option_file_is_reported_in_the_words_that_pyomo_looks_for(ipopt, hs071, folder):
    (folder / "ipopt.opt").write_text("toll 1")
    done = ipopt("hs071")
    assert "OPTION_INVALID" in done.stdout and 'Read Option: "toll". It is not a valid option' in done.stdout
    assert 'Did you mean "tol"?' in done.stderr
    (folder / "ipopt.opt").write_text("tol -1")
    assert re.search("OPTION_INVALID\n.*line 1.*tol", ipopt("hs071").stdout)


def test_too_few_degrees_of_freedom_leave_no_sol_file_not_even_an_old_one(ipopt, folder):
    (x,) = variables(1)
    write_nl("m.nl", 1, constraints=[(1, x, 1), (2, x, 2)])
    (folder / "m.sol").write_text("an earlier answer")
    done = ipopt("m", "-AMPL", "recovery=no")
    assert done.returncode == 0 and "TOO_FEW_DEGREES_OF_FREEDOM" in done.stdout
    assert not (folder / "m.sol").exists()


(X,) = variables(1)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        (log(X), "can't evaluate log(-3)."),
        (X**0.5, "can't evaluate pow(-3,0.5)."),
        (1 / (X + 3), "can't compute 1/0."),
        (op("sqrt", X + 3), "can't evaluate sqrt'(0)."),
    ],
)
def test_halting_speaks_as_the_ampl_solver_library_does(ipopt, folder, expression, words):
    write_nl("o.nl", 1, objective=expression, start=[-3])
    write_nl("c.nl", 1, constraints=[(1, expression, 1)], start=[-3], constraint_names=["balance"])
    for stub, row in (("o", "objective function"), ("c", "constraint balance")):
        done = ipopt(stub, "halt_on_ampl_error=yes", "nlp_scaling_method=none")
        assert f"Error evaluating {row}: {words}" in done.stdout
