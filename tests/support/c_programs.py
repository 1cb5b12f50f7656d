"""Building and running C and Fortran programs against libpounce_cinterface."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from pounce._cabi import config
from tests.support.peers import require, require_program

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples_c"
LIBRARY = config.LIBRARY
CFLAGS, LIBS = (config.QUERIES[name][1] for name in ("cflags", "libs"))
HS071_ANSWER = ("status = 0", "f = 17.014017", "x = 1.000000 4.743000 3.821150 1.379408")
WARNINGS = ["-Wall", "-Wextra", "-Werror", "-Wno-unused-parameter"]


def require_libpython():
    require(not config.missing_libpython(), "a Python with a shared libpython")


def run(*command, cwd=None, env=None, expect=0):
    """`env` is the whole environment. A wrong exit status fails the test with the program's output."""
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == expect, f"{command} gave {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


def run_bare(*command, cwd=None, expect=0, **variables):
    """With no variables but those given, and the two that some processors need for OpenBLAS."""
    require_libpython()
    kept = {
        name: os.environ[name] for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE") if name in os.environ
    }
    return run(*command, cwd=cwd, env=kept | {k: str(v) for k, v in variables.items()}, expect=expect)


def compile_program(source, folder, *flags, name=None):
    """The program that C, C++ or Fortran source makes. The flags follow the source."""
    source, program = Path(source), Path(folder, name or Path(source).stem)
    if source.suffix == ".c":
        compiler = [*shlex.split(os.environ.get("CC", "cc")), *WARNINGS]
    elif source.suffix == ".cpp":
        compiler = [require_program("g++"), *WARNINGS]
    else:
        compiler = [require_program("gfortran")]
    run(*compiler, source, "-o", program, *flags, cwd=folder)
    return program


def compile_library(source, library, *flags):
    return compile_program(source, library.parent, "-shared", "-fPIC", *flags, "-lm", name=library.name)


def pkg_config(*arguments, path=None):
    env = os.environ | {"PKG_CONFIG_PATH": str(path or "")}
    return shlex.split(run(require_program("pkg-config"), *arguments, env=env).stdout)


def assert_solved_hs071(done):
    lines = done.stdout.splitlines()
    assert all(line in lines for line in HS071_ANSWER), done.stdout
    assert "POUNCE" in done.stdout
    assert done.stderr == ""


def copy_checkout(destination):
    """The source tree, without what was built in it."""
    built = shutil.ignore_patterns(".*", "__pycache__", "*.so", "*.egg-info", "build", "dist")
    shutil.copytree(ROOT, destination, ignore=built)
    for name in ("lib", "include"):
        shutil.rmtree(destination / "pounce" / name, ignore_errors=True)
    return destination
