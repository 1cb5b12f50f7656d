import re

import pytest

from tests.support.command import IPOPT, read_sol, run_pounce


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
