"""Each way of installing, into a new environment, with the source gone before anything is run."""

import os
import shlex
import shutil
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from pounce import __version__
from tests.support.c_programs import (
    EXAMPLES,
    assert_solved_hs071,
    compile_program,
    copy_checkout,
    pkg_config,
    run,
    run_bare,
)
from tests.support.peers import require, require_program

pytestmark = pytest.mark.slow

VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"
DEBIAN_PYTHON = Path(f"/usr/bin/python{VERSION}")
SOLVE = "import pounce; print(round(pounce.minimize(lambda x: (x[0] - 3) ** 2, [0.0]).x[0], 4))"
# The shared wheel is built as users build it. The others differ only in how their source arrives.
QUICK_BUILD = os.environ | {"POUNCE_OPTIMIZE": "-O0"}


class Environment:
    def __init__(self, folder, python=sys.executable, *, dependencies=None, flags=()):
        """`dependencies` is a folder of packages to borrow, which is quicker than installing them."""
        run(python, "-m", "venv", "--without-pip", *flags, folder)
        self.folder, self.bin = folder, folder / "bin"
        self.packages = folder / f"lib/python{VERSION}/site-packages"
        if dependencies:
            (self.packages / "borrowed.pth").write_text(str(dependencies))

    def install(self, *arguments):
        run(
            sys.executable,
            "-m",
            "pip",
            "--python",
            self.bin / "python",
            "install",
            *arguments,
            env=QUICK_BUILD,
        )
        return self

    def config(self, *arguments):
        return run_bare(self.bin / "pounce-config", *arguments).stdout.strip()

    def assert_works(self, scratch, home=None):
        """`home` is where the package should be found, if that is not in the environment."""
        assert Path(self.config("--library")).is_relative_to(home or self.packages)
        assert run_bare(self.bin / "python", "-c", SOLVE, cwd=scratch).stdout == "3.0\n"
        assert "Optimal Solution Found" in run_bare(self.bin / "pounce", "--problem", "rosenbrock").stdout
        flags = shlex.split(self.config("--cflags", "--libs"))
        for example in ("hs071.c", "hs071.f90"):
            assert_solved_hs071(run_bare(compile_program(EXAMPLES / example, scratch, *flags), cwd="/"))


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    checkout = copy_checkout(folder / "checkout")
    build = "import sys; from setuptools import build_meta; build_meta.build_sdist(sys.argv[1])"
    run(sys.executable, "-c", build, folder, cwd=checkout)
    shutil.rmtree(checkout)
    return next(folder.glob("*.tar.gz"))


@pytest.fixture(scope="module")
def wheel(sdist, tmp_path_factory):
    """Built by a Python that is then removed, as if on another machine."""
    folder = tmp_path_factory.mktemp("wheel")
    builder = Environment(folder / "builder")
    python = builder.bin / "python"
    run(sys.executable, "-m", "pip", "--python", python, "wheel", "--no-deps", "--wheel-dir", folder, sdist)
    shutil.rmtree(builder.folder)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """The wheel and just the dependencies that it declares, in a path with a space."""
    return Environment(tmp_path_factory.mktemp("installed") / "my env").install("--no-compile", wheel)


@pytest.fixture(scope="module")
def dependencies(installed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dependencies")
    for package in installed.packages.iterdir():
        if "pounce" not in package.name:
            (folder / package.name).symlink_to(package)
    return folder


def test_from_a_wheel_in_a_path_with_spaces(installed, tmp_path):
    installed.assert_works(tmp_path)
    flags = shlex.split(installed.config("--cflags", "--libs"))
    assert_solved_hs071(run_bare(compile_program(EXAMPLES / "hs071.cpp", tmp_path, *flags)))
    for name in ("include/coin-or/IpTNLP.hpp", "casadi/solver.cpp", "casadi/tape.hpp"):
        assert (installed.packages / "pounce" / name).exists()
    installed.config("--dropin", tmp_path / "my ipopt")
    assert run_bare(tmp_path / "my ipopt/bin/ipopt", "-v").stdout.startswith("Ipopt ")
    assert not (installed.bin / "ipopt").exists()


def test_from_an_sdist(sdist, dependencies, tmp_path):
    Environment(tmp_path / "env", dependencies=dependencies).install("--no-cache-dir", sdist).assert_works(
        tmp_path
    )


def test_from_a_git_url(dependencies, tmp_path):
    git, checkout = require_program("git"), copy_checkout(tmp_path / "checkout")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Everything"]):
        run(git, *command, cwd=checkout)
    environment = Environment(tmp_path / "env", dependencies=dependencies, flags=["--copies"])
    environment.install(f"git+{checkout.as_uri()}")
    shutil.rmtree(checkout)
    environment.assert_works(tmp_path)


def test_editable(dependencies, tmp_path):
    checkout = copy_checkout(tmp_path / "my checkout")
    environment = Environment(tmp_path / "env", dependencies=dependencies).install("--editable", checkout)
    environment.assert_works(tmp_path, home=checkout)


def test_the_same_wheel_in_debians_own_python(wheel, dependencies, tmp_path):
    require(DEBIAN_PYTHON.exists(), str(DEBIAN_PYTHON))
    environment = Environment(tmp_path / "env", DEBIAN_PYTHON, dependencies=dependencies).install(wheel)
    environment.assert_works(tmp_path)
    # Debian's executable has the interpreter linked in, and the library must use that one.
    host = EXAMPLES.parent / "tests_c/hosts/in_python.py"
    run_bare(environment.bin / "python", host, environment.config("--library"), "PyDLL")


def test_make_install(dependencies, tmp_path):
    checkout, prefix = copy_checkout(tmp_path / "checkout"), tmp_path / "my prefix"
    Environment(prefix / "lib/pounce", dependencies=dependencies)
    run("make", "install", f"PREFIX={prefix}", f"PYTHON={sys.executable}", cwd=checkout, env=QUICK_BUILD)
    shutil.rmtree(checkout)
    assert __version__ in run_bare(prefix / "bin/pounce", "--version").stdout
    flags = f"-I{prefix}/include/pounce", f"-L{prefix}/lib", "-lpounce_cinterface"
    program = compile_program(EXAMPLES / "hs071.c", tmp_path, *flags)
    assert_solved_hs071(run_bare(program, LD_LIBRARY_PATH=prefix / "lib"))


def test_a_build_through_pkg_config(installed, tmp_path):
    flags = pkg_config(
        "--cflags", "--libs", f"pounce = {__version__}", path=installed.config("--pkgconfigdir")
    )
    assert_solved_hs071(run_bare(compile_program(EXAMPLES / "hs071.c", tmp_path, *flags)))


def test_a_build_through_cmake(installed, tmp_path):
    cmake = require_program("cmake")
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.15)
        project(client C)
        find_package(pounce {__version__} REQUIRED)
        add_executable(hs071 "{EXAMPLES}/hs071.c")
        target_link_libraries(hs071 pounce::cinterface)
    """)
    run(cmake, "-S", tmp_path, "-B", tmp_path / "build", f"-Dpounce_DIR={installed.config('--cmakedir')}")
    run(cmake, "--build", tmp_path / "build")
    assert_solved_hs071(run_bare(tmp_path / "build/hs071"))


def test_a_missing_extra_is_named_with_its_command(installed, tmp_path):
    plot = "import pounce; pounce.minimize(lambda x: x @ x, [1.0]).plot()"
    done = run_bare(installed.bin / "python", "-c", plot, cwd=tmp_path, expect=1)
    assert "pip install 'pounce-nlp[viz]'" in done.stderr


def test_the_wheel_has_every_file_of_the_packages(wheel):
    root = EXAMPLES.parent
    sources = [path for package in ("pounce", "pyomo_pounce") for path in (root / package).rglob("*")]
    wanted = {str(path.relative_to(root)) for path in sources if path.is_file() and path.suffix != ".pyc"}
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert shipped == wanted
    assert {"pounce/py.typed", "pounce/include/pounce.h"} <= shipped


def test_the_sdist_has_nothing_built(sdist):
    with tarfile.open(sdist) as archive:
        assert not [name for name in archive.getnames() if name.endswith((".so", ".o", "_glue.c"))]
