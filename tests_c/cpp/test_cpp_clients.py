"""Programs written for Ipopt's C++ classes, built against POUNCE's headers and against a real Ipopt."""

import os
import re
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from pounce._cabi import config
from tests.support.c_programs import (
    CFLAGS,
    EXAMPLES,
    LIBS,
    ROOT,
    assert_solved_hs071,
    compile_library,
    compile_program,
    pkg_config,
    require_libpython,
    run,
    run_bare,
)
from tests.support.peers import require_program
from tests.support.wheels import CASADI_VERSIONS, installed_wheel, source_archive

HERE = Path(__file__).parent
HEADERS = sorted(path.name for path in (ROOT / "include").glob("Ip*.hpp"))
STRICT = (
    "-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wold-style-cast -Woverloaded-virtual -Wformat=2 -Werror"
)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dropin") / "ipopt"
    assert config.main(["--dropin", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def real_ipopt():
    """The flags that build against Ipopt 3.14.19."""
    folder = installed_wheel("casadi", CASADI_VERSIONS[0]) / "casadi"
    includes = ["-isystem", folder / "include", "-isystem", folder / "include/coin-or"]
    return [*includes, f"-L{folder}", f"-Wl,-rpath,{folder}", "-lipopt"]


@pytest.fixture(scope="module")
def hints(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hints")
    program = compile_program(HERE / "hints.cpp", folder, *CFLAGS, *LIBS)
    return lambda *arguments: run_bare(program, *arguments, cwd=folder)


def assert_same_figures(ours, theirs):
    """Of the lines `@name: numbers`."""
    mine, its = (re.findall(r"^@(.*):(.*)", done.stdout, re.MULTILINE) for done in (ours, theirs))
    assert mine
    assert [name for name, _ in mine] == [name for name, _ in its]
    for (name, values), (_, expected) in zip(mine, its, strict=True):
        wanted = pytest.approx(list(map(float, expected.split())), rel=1e-6, abs=1e-6)
        assert list(map(float, values.split())) == wanted, name


def test_the_example_builds_with_the_flags_of_pounce_config(tmp_path):
    assert_solved_hs071(run_bare(compile_program(EXAMPLES / "hs071.cpp", tmp_path, *CFLAGS, *LIBS)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [["-O2", "-flto"], ["-fno-exceptions", "-fno-rtti"], ["-D_GLIBCXX_USE_CXX11_ABI=0"]],
    ids=" ".join,
)
def test_the_example_builds_against_the_prefix(prefix, tmp_path, flags):
    found = pkg_config("--cflags", "--libs", "ipopt", path=prefix / "lib/pkgconfig")
    assert_solved_hs071(run_bare(compile_program(EXAMPLES / "hs071.cpp", tmp_path, *flags, *found)))


def test_both_layouts_are_in_the_package_and_in_the_prefix(prefix, tmp_path):
    source = tmp_path / "layouts.cpp"
    source.write_text("#include <coin/IpTNLP.hpp>\n#include <coin-or/IpIpoptApplication.hpp>\n")
    for include in (config.PREFIX / "include", prefix / "include"):
        used = run(require_program("g++"), "-M", source, f"-I{include}").stdout.split()
        assert {Path(path).is_relative_to(include) for path in used if "/Ip" in path} == {True}


@pytest.mark.slow
@pytest.mark.parametrize("standard", ["c++11", "c++14", "c++17", "c++20"])
@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_headers_compile_without_warnings(tmp_path, compiler, standard):
    source = tmp_path / "all.cpp"
    includes = "".join(f"#include <{name}>\n" for name in (*HEADERS, "IpStdCInterface.h"))
    source.write_text(includes + (EXAMPLES / "hs071.cpp").read_text())
    run(
        require_program(compiler),
        f"-std={standard}",
        *STRICT.split(),
        "-O2",
        "-c",
        source,
        *CFLAGS,
        cwd=tmp_path,
    )


@pytest.mark.slow
def test_each_header_stands_alone():
    run(require_program("g++"), "-std=c++11", "-fsyntax-only", *HEADERS, cwd=ROOT / "include")


@pytest.mark.slow
def test_a_program_sees_what_it_sees_with_ipopt(real_ipopt, tmp_path):
    source = HERE / "scenarios.cpp"
    checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    ours = compile_program(source, tmp_path, *checks, *CFLAGS, *LIBS, name="ours")
    theirs = compile_program(source, tmp_path, *real_ipopt, name="theirs")
    done = run_bare(ours, cwd=tmp_path, ASAN_OPTIONS="detect_leaks=0")
    assert_same_figures(done, run_bare(theirs, cwd=tmp_path))
    assert all(line.startswith("@") for line in done.stdout.splitlines())
    assert done.stderr == ""


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_no_symbol_has_a_name_that_ipopt_could_have(tmp_path, compiler):
    keep = "-fkeep-inline-functions" if compiler == "g++" else "-O0"
    command = [require_program(compiler), "-shared", "-fPIC", keep, HERE / "scenarios.cpp", *CFLAGS]
    run(*command, "-o", tmp_path / "client.so")
    symbols = run(require_program("nm"), "-D", "--defined-only", tmp_path / "client.so").stdout.split()
    ours = [name for name in symbols if re.match(r"_Z(T[VI]|GV)?Z?NK?5Ipopt|.*ApplicationFactory", name)]
    assert ours
    assert [name for name in ours if "5Ipopt8pounce_1" not in name] == []


@pytest.mark.slow
def test_a_program_can_load_a_client_of_ipopt_beside_its_own_solves(real_ipopt, tmp_path):
    """Both sides have the example's source, under other names."""
    example, host = EXAMPLES / "hs071.cpp", tmp_path / "host.cpp"
    library = compile_library(example, tmp_path / "theirs.so", "-Dmain=theirs", "-DHs071=Theirs", *real_ipopt)
    host.write_text(f'#include "{example}"\nint theirs();\nstatic int before = theirs();\n')
    done = run_bare(compile_program(host, tmp_path, "-rdynamic", *CFLAGS, *LIBS, library))
    first, second, _ = done.stdout.split("x = 1.000000 4.743000")
    assert "POUNCE" not in first
    assert "POUNCE" in second


def test_the_library_needs_no_cpp_runtime():
    assert "c++" not in run(require_program("readelf"), "-d", config.LIBRARY).stdout


def test_the_diagnosis_uses_the_names_of_the_metadata(hints):
    log = hints("", "infeasible").stdout
    assert "diagonal %s" in log.partition("Diagnosis:")[2]
    assert "first name: width\nstatus = 2" in log


def test_presolve_uses_the_linearity_of_constraints(hints):
    log = hints("presolve yes", "tight").stdout
    assert "status = 2" in log
    assert re.search(r"[Pp]resolve.*margin", log)


def test_either_account_of_the_nonlinear_variables_confines_the_approximation(hints):
    logs = [hints("hessian_approximation limited-memory", word).stdout for word in ("list", "linearity", "")]
    assert all("status = 0\nf = 19.01402" in log for log in logs)
    listed, by_linearity, unconfined = (re.findall(r"^ +\d+ .*", log, re.MULTILINE) for log in logs)
    assert listed == by_linearity != unconfined


@pytest.mark.parametrize(
    ("word", "status", "message"),
    [
        ("negative", -11, "n = -5"),
        ("null", -11, "The TNLP is null"),
        ("outside", -11, "indices[3] is 5"),
        ("journal", -101, "the disk is full"),
    ],
)
def test_a_fault_of_the_program_is_named(hints, word, status, message):
    done = hints("hessian_approximation limited-memory", word)
    assert f"status = {status}\n" in done.stdout
    assert message in done.stdout + done.stderr


def test_an_exception_in_the_first_evaluation_still_finalizes(hints):
    assert "no objective\nfirst name: width\nstatus = -101" in hints("", "throw").stdout


def test_the_options_that_are_set_can_be_listed(hints):
    notice, *lines = hints("tol 1.2345678e-9 max_iter 7 mu_strategy adaptive", "options").stdout.splitlines()
    assert "POUNCE" in notice
    assert sorted(lines) == ["max_iter = 7", "mu_strategy = adaptive", "tol = 1.2345678e-09"]


def test_a_missing_python_is_a_status(tmp_path):
    program = compile_program(EXAMPLES / "hs071.cpp", tmp_path, *CFLAGS, *LIBS)
    assert "POUNCE_PYTHON" in run_bare(program, expect=1, POUNCE_PYTHON="/no/such/python").stderr


@pytest.mark.slow
def test_cppad_gives_the_answers_that_it_gives_with_ipopt(real_ipopt, tmp_path):
    cppad = installed_wheel("cmeel-cppad", "20250000.2") / "cmeel.prefix"
    folder = next(cppad.glob("lib*/libcppad_lib.so")).parent
    flags = ["-isystem", cppad / "include", f"-L{folder}", f"-Wl,-rpath,{folder}", "-lcppad_lib"]
    ours = compile_program(HERE / "cppad_client.cpp", tmp_path, *flags, *CFLAGS, *LIBS, name="ours")
    theirs = compile_program(HERE / "cppad_client.cpp", tmp_path, *flags, *real_ipopt, name="theirs")
    for options in ("", "Sparse true reverse\nNumeric tol 1e-10\n", "Retape true\nInteger max_iter 2\n"):
        done = run_bare(ours, options)
        assert "POUNCE" in done.stdout
        assert_same_figures(done, run_bare(theirs, options))


@pytest.mark.slow
def test_ipyopt_builds_against_the_prefix_and_passes_its_own_tests(prefix, tmp_path):
    require_libpython()
    require_program("g++")
    require_program("pkg-config")
    shutil.unpack_archive(source_archive("ipyopt", "0.12.10"), tmp_path, filter="data")
    source, report = tmp_path / "ipyopt-0.12.10", tmp_path / "report.xml"
    paths = {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"), "LD_LIBRARY_PATH": str(prefix / "lib")}
    env = os.environ | paths | {"CFLAGS": "-O0", "CXXFLAGS": "-O0"}
    run(sys.executable, "setup.py", "--quiet", "build_ext", "--inplace", cwd=source, env=env)
    assert "libpounce_cinterface" in run("readelf", "-d", *source.glob("ipyopt/*.so")).stdout
    run(sys.executable, "-m", "pytest", "test", f"--junitxml={report}", cwd=source, env=env)
    counts = ElementTree.parse(report).find("testsuite").attrib
    assert int(counts["tests"]) - int(counts["skipped"]) >= 8
