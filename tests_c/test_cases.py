"""Runs each CASE of cases/*.c in a process with no environment: as built, and under the sanitizers."""

import functools
import os
import re
import sys
from pathlib import Path

import pytest

from tests.support.c_programs import CFLAGS, LIBS, compile_program, copy_checkout, run, run_bare
from tests.support.sanitizers import MEMORY

CASES = [
    pytest.param(source, name, id=f"{source.stem}-{name}")
    for source in sorted(Path(__file__).parent.glob("cases/*.c"))
    for name in re.findall(r"^CASE\((\w+)\)", source.read_text(), re.MULTILINE)
]
# These count memory, and AddressSanitizer brings an allocator of its own. Nor does it fit a small stack.
SANITIZED_CASES = [case for case in CASES if not re.search("out_of_memory|grow_memory|small_stack", case.id)]


def builder(folder, *flags):
    return functools.cache(lambda source: compile_program(source, folder, *CFLAGS, *flags, "-lm", "-pthread"))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return builder(tmp_path_factory.mktemp("cases"), *LIBS)


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    """A copy of the package in which all the C, kernels included, is instrumented."""
    tree = copy_checkout(tmp_path_factory.mktemp("sanitized") / "tree")
    # Python's own flags include -fwrapv, which would hide signed overflow.
    flags = {"CFLAGS": " ".join([*MEMORY, "-fno-wrapv"]), "POUNCE_OPTIMIZE": "-O1 -g"}
    run(sys.executable, "setup.py", "--quiet", "build_ext", "--inplace", cwd=tree, env=os.environ | flags)
    return tree


@pytest.fixture(scope="module")
def sanitized(tree):
    folder = tree / "pounce" / "lib"
    return builder(tree, *MEMORY, f"-L{folder}", f"-Wl,-rpath,{folder}", "-lpounce_cinterface")


def run_case(program, name, folder, **variables):
    try:
        run_bare(program, name, cwd=folder, **variables)
    finally:
        for output in folder.glob("output.txt"):
            print(output.read_text(errors="replace")[-6000:])


@pytest.mark.parametrize(("source", "name"), CASES)
def test_case(plain, source, name, tmp_path):
    run_case(plain(source), name, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(("source", "name"), SANITIZED_CASES)
def test_case_under_sanitizers(sanitized, source, name, tmp_path):
    # The leak checker cannot see into Python's arenas. The two cases left out above look for leaks.
    run_case(sanitized(source), name, tmp_path, ASAN_OPTIONS="detect_leaks=0")


@pytest.mark.slow
@pytest.mark.parametrize("area", ["ipm", "presolve", "sqp"])
def test_kernels_under_sanitizers(tree, area):
    """Python lays out the arrays of these kernels, so it is the Python tests that can show an overrun."""
    # The C++ runtime has to be there when the sanitizer starts, or SciPy's exceptions abort.
    names = "libasan.so", "libstdc++.so.6"
    runtimes = [run("cc", f"-print-file-name={name}").stdout.strip() for name in names]
    env = os.environ | {"LD_PRELOAD": " ".join(runtimes), "ASAN_OPTIONS": "detect_leaks=0"}
    found = run(sys.executable, "-c", "import pounce; print(pounce.__file__)", cwd=tree).stdout
    assert Path(found).is_relative_to(tree)
    run(sys.executable, "-m", "pytest", "-q", "--capture=sys", f"tests/{area}", cwd=tree, env=env)
