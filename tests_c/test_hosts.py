"""Programs of each kind that uses Ipopt, and the library's start-up inside them."""

import re
import shutil
import sys
from pathlib import Path

import pytest

from tests.support.c_programs import (
    CFLAGS,
    EXAMPLES,
    LIBRARY,
    LIBS,
    ROOT,
    assert_solved_hs071,
    compile_program,
    run,
    run_bare,
)
from tests.support.peers import require_program

HOSTS = Path(__file__).parent / "hosts"
FORTRAN_CALLS = """create free solve addstroption addnumoption addintoption openoutputfile setcallback
    unsetcallback getcurriterate getcurrviolations setproblemscaling"""


@pytest.fixture(scope="module")
def hs071(tmp_path_factory):
    return compile_program(EXAMPLES / "hs071.c", tmp_path_factory.mktemp("hs071"), *CFLAGS, *LIBS)


def test_the_c_example_runs_from_anywhere_with_no_environment(hs071):
    assert_solved_hs071(run_bare(hs071, cwd="/"))


def test_the_session_example_follows_its_parameter(tmp_path):
    output = run_bare(compile_program(EXAMPLES / "session.c", tmp_path, *CFLAGS, *LIBS)).stdout
    rows = [list(map(float, re.findall(r"= (\S+)", line))) for line in output.splitlines()]
    assert len(rows) == 5
    for p, predicted, solved in rows:
        assert solved == pytest.approx(p / (1 + p * p) ** 0.5, abs=1e-6)
        assert predicted == pytest.approx(solved, abs=3e-3)


def test_a_client_with_the_conventions_of_ipopt_jl(tmp_path):
    program = compile_program(HOSTS / "ipopt_jl.c", tmp_path, "-ldl", "-lm", "-pthread")
    done = run_bare(program, f"./{LIBRARY.name}", cwd=LIBRARY.parent)
    assert done.stdout.endswith("solved\n")


def test_only_the_low_byte_of_a_callbacks_result_counts(tmp_path):
    output = run_bare(compile_program(HOSTS / "bool_width.c", tmp_path, *LIBS)).stdout
    assert re.findall(r"^status (.*)", output, re.MULTILINE) == ["-13", "0"]


def test_every_fortran_entry_point(tmp_path):
    program = compile_program(HOSTS / "every_call.f", tmp_path, *CFLAGS, *LIBS, "-ffpe-trap=invalid,zero")
    run_bare(program, cwd=tmp_path)
    assert "EXIT: Optimal Solution Found." in (tmp_path / "my log.txt").read_text()


def test_the_fortran_statuses_can_be_included_in_free_form(tmp_path):
    source = tmp_path / "free.f90"
    source.write_text("implicit none\ninclude 'IpReturnCodes.inc'\nprint *, IP_WALLTIME_EXCEEDED\nend\n")
    assert run(compile_program(source, tmp_path, *CFLAGS)).stdout.split() == ["-5"]


@pytest.mark.parametrize(("suffix", "standard"), [(".c", "c99"), (".cpp", "c++11")])
def test_the_headers_compile_strictly_in_any_order(tmp_path, suffix, standard):
    source = tmp_path / f"headers{suffix}"
    names = ["IpoptReturnCodes.h", "IpTypes.h", "IpStdCInterface.h", "pounce.h", "IpoptConfig.h"]
    body = 'int main(void) { Int type = GetPounceOptionType(0, "tol"); return type != POUNCE_OPTION_NUMBER; }'
    source.write_text("".join(f"#include <{name}>\n" for name in names) + body + "\n")
    run_bare(compile_program(source, tmp_path, f"-std={standard}", "-pedantic", *CFLAGS, *LIBS))


@pytest.mark.parametrize("suffix", [".c", ".cpp"])
def test_the_headers_have_the_macros_that_ipopts_clients_use(tmp_path, suffix):
    source = tmp_path / f"macros{suffix}"
    source.write_text("""#include <stdio.h>
        #include "IpStdCInterface.h"
        static IPOPT_UNUSED bool spare(void) { return true; }
        IPOPT_DEPRECATED void old_entry(void);
        IPOPTLIB_EXPORT IPOPT_EXPORT(int) new_entry(IPOPT_FORTRAN_INTEGER_TYPE *, ipfint);
        int main(void) { ipindex n = 3; return printf("%" IPOPT_INDEX_FORMAT, n) != 1; }
    """)
    assert run(compile_program(source, tmp_path, *CFLAGS)).stdout == "3"


def test_the_library_exports_its_header_and_the_fortran_calls_and_nothing_else():
    header = "".join((ROOT / "include" / name).read_text() for name in ("pounce.h", "pounce_bindings.h"))
    declared = set(re.findall(r"^(?!typedef)\w[\w ]* \*?(\w+)\(", header, re.MULTILINE))
    symbols = run(require_program("nm"), "-D", LIBRARY).stdout
    exported = set(re.findall(r"^[0-9a-f]+ \w (\w+)", symbols, re.MULTILINE))
    assert exported == declared | {f"ip{name}_" for name in FORTRAN_CALLS.split()}
    assert not re.search(r" U _?Py", symbols)


def test_a_missing_python_is_one_line_and_a_null_problem(hs071):
    done = run_bare(hs071, expect=1, POUNCE_PYTHON="/no/such/python")
    assert len(done.stderr.splitlines()) == 1
    assert "POUNCE_PYTHON" in done.stderr


def test_a_python_without_libpython_is_named(hs071, tmp_path):
    python = tmp_path / "bin" / "python"
    python.parent.mkdir()
    python.touch()
    assert f"{python} has no libpython" in run_bare(hs071, expect=1, POUNCE_PYTHON=python).stderr


def test_a_broken_environment_never_reads_as_success(tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "empty")
    program = compile_program(HOSTS / "bool_width.c", tmp_path, *LIBS)
    done = run_bare(program, POUNCE_PYTHON=tmp_path / "empty/bin/python")
    assert done.stdout.splitlines() == ["status -199"] * 2
    assert len(done.stderr.splitlines()) == 1
    assert "No module named" in done.stderr


def test_a_copy_of_the_library_falls_back_on_the_python_that_built_it_and_says_so(tmp_path):
    shutil.copy(LIBRARY, tmp_path)
    program = compile_program(EXAMPLES / "hs071.c", tmp_path, *CFLAGS, f"-L{tmp_path}", "-lpounce_cinterface")
    done = run_bare(program, LD_LIBRARY_PATH=tmp_path)
    assert "status = 0" in done.stdout
    assert f"in no Python environment, so it uses {sys.prefix}" in done.stderr


@pytest.mark.parametrize("loader", ["CDLL", "PyDLL"])
def test_inside_python_with_the_gil_released_or_held(loader):
    assert run(sys.executable, HOSTS / "in_python.py", LIBRARY, loader).stdout.endswith("done\n")
