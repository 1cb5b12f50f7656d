"""pounce-config, and programs built for a real Ipopt running on the prefix that it writes."""

import os
import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from pounce._cabi import config
from tests.support.c_programs import (
    EXAMPLES,
    HS071_ANSWER,
    LIBRARY,
    assert_solved_hs071,
    compile_program,
    pkg_config,
    require_libpython,
    run,
    run_bare,
)
from tests.support.cyipopt_source import unpack_cyipopt
from tests.support.nl_writer import variables, write_nl
from tests.support.peers import require, require_module

DEBIAN_HEADERS = Path("/usr/include/coin")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dropin") / "ipopt"
    assert config.main(["--dropin", str(folder)]) == 0
    return folder


def test_paths_are_printed_bare_and_flags_on_one_line(capsys):
    assert config.main(["--cflags", "--library", "--libs"]) == 0
    library, flags = capsys.readouterr().out.splitlines()
    assert Path(library).samefile(LIBRARY)
    assert [flag[:2] for flag in shlex.split(flags)] == ["-I", "-L", "-W", "-l"]


def test_flags_are_quoted_only_where_a_shell_needs_it():
    assert config.quoted("-I/home/zoë/include") == "-I/home/zoë/include"
    assert shlex.split(config.quoted("-I/my $files/it's")) == ["-I/my $files/it's"]


def test_a_python_without_libpython_is_told_what_to_install(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    config.main(["--libs"])
    assert "--enable-shared" in capsys.readouterr().err


def test_a_prefix_can_be_written_again(prefix):
    before = sorted(prefix.rglob("*"))
    assert config.main(["--dropin", str(prefix)]) == 0
    assert sorted(prefix.rglob("*")) == before
    assert all((prefix / "lib" / f"libipopt.so{end}").samefile(LIBRARY) for end in ("", ".1", ".3"))


@pytest.mark.parametrize("name", ["lib/libipopt.so.3", "bin/ipopt", "include/coin/IpStdCInterface.h"])
def test_a_real_installation_is_not_overwritten(tmp_path, capsys, name):
    theirs = tmp_path / name
    theirs.parent.mkdir(parents=True)
    theirs.write_text("the real thing")
    assert config.main(["--dropin", str(tmp_path)]) == 1
    assert str(theirs) in capsys.readouterr().err
    assert [path for path in tmp_path.rglob("*") if not path.is_dir()] == [theirs]
    assert theirs.read_text() == "the real thing"


def test_an_unwritable_prefix_is_one_line(capsys):
    assert config.main(["--dropin", "/dev/null/ipopt"]) == 1
    assert capsys.readouterr().err.count("\n") == 1


def test_a_program_builds_through_ipopt_pc_in_a_path_with_spaces(tmp_path):
    folder = tmp_path / "my ipopt"
    assert config.main(["--dropin", str(folder)]) == 0
    flags = pkg_config("--cflags", "--libs", "ipopt >= 3.14", path=folder / "lib/pkgconfig")
    assert_solved_hs071(run_bare(compile_program(EXAMPLES / "hs071.c", tmp_path, *flags)))


def test_bin_ipopt_solves_as_ampl_calls_it(prefix, tmp_path):
    write_nl(tmp_path / "stub.nl", 1, objective=(variables(1)[0] - 3) ** 2)
    assert run(prefix / "bin/ipopt", "-v", env={}).stdout.startswith("Ipopt 3.14.19")
    run(prefix / "bin/ipopt", "stub", "-AMPL", cwd=tmp_path, env={})
    assert "Optimal Solution Found" in (tmp_path / "stub.sol").read_text()


@pytest.mark.parametrize(
    ("example", "flags"),
    [
        ("hs071.c", [f"-I{DEBIAN_HEADERS}"]),
        ("hs071.f90", []),
        ("hs071.f90", ["-ffpe-trap=invalid,zero"]),
    ],
)
def test_a_program_built_for_debians_ipopt_runs_unchanged(prefix, tmp_path, example, flags):
    require((DEBIAN_HEADERS / "IpStdCInterface.h").exists(), "Debian's coinor-libipopt-dev")
    program = compile_program(EXAMPLES / example, tmp_path, *flags, "-lipopt")
    if "-ffpe-trap=invalid,zero" not in flags:
        theirs = run_bare(program).stdout
        assert "POUNCE" not in theirs
        assert all(line in theirs for line in HS071_ANSWER)
    assert_solved_hs071(run_bare(program, LD_LIBRARY_PATH=prefix / "lib"))


@pytest.mark.slow
def test_cyipopt_builds_against_the_prefix_and_passes_its_own_tests(prefix, tmp_path):
    require_module("Cython")
    require_libpython()
    env = os.environ | {
        "PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"),
        "LD_LIBRARY_PATH": str(prefix / "lib"),
        "CFLAGS": "-O0",
    }
    cyipopt_source = unpack_cyipopt(tmp_path)
    run(sys.executable, "setup.py", "--quiet", "build_ext", "--inplace", cwd=cyipopt_source, env=env)
    report = tmp_path / "report.xml"
    run(sys.executable, "-m", "pytest", "cyipopt", f"--junitxml={report}", cwd=cyipopt_source, env=env)
    counts = ElementTree.parse(report).find("testsuite").attrib
    assert int(counts["tests"]) - int(counts["skipped"]) >= 59
