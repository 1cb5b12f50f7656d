"""Real clients on the drop-in prefix, in an environment of their own under build/clients.

`make test-clients` sets ALL_CLIENTS, which adds the long suites and the clients that have none to run.
"""

import os
import site
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from pounce._cabi import config
from tests.clients.suites import CYIPOPT, LONG, QUICK
from tests.support.asl import INCLUDE
from tests.support.c_programs import ROOT, run
from tests.support.peers import require, require_module, require_program

pytestmark = pytest.mark.slow
RUNS_ALL = bool(os.environ.get("ALL_CLIENTS"))
SUITES = QUICK | LONG if RUNS_ALL else QUICK
PROGRAMS = {"casadi_ampl": "casadi==3.8.2", "pyoptinterface_nlp": "pyoptinterface[nlp]==0.6.1"}


class Clients:
    """The environment sees the packages of this one, so only the clients themselves are fetched."""

    def __init__(self, folder):
        self.python, prefix = folder / "bin" / "python", folder / "prefix"
        if not self.python.exists():
            run(sys.executable, "-m", "venv", "--without-pip", folder)
        (self.packages,) = folder.glob("lib/*/site-packages")
        links = (f"import site; site.addsitedir({path!r})\n" for path in site.getsitepackages())
        (self.packages / "outer.pth").write_text("".join(links))
        assert config.main(["--dropin", str(prefix)]) == 0
        self._libraries = prefix / "lib"
        self.env = os.environ | {
            "PATH": f"{prefix}/bin:{os.environ['PATH']}",
            "LD_LIBRARY_PATH": str(self._libraries),
            "PKG_CONFIG_PATH": str(self._libraries / "pkgconfig"),
            "PYOMO_CONFIG_DIR": str(prefix),
            "IDAES_DATA": str(prefix),
            "OMP_NUM_THREADS": "1",
            "CFLAGS": "-O0",
        }

    def install(self, *requirements):
        if CYIPOPT in requirements:
            require_module("Cython"), require_program("pkg-config")
        flags = "--quiet", "--no-compile", "--no-binary=cyipopt", "--no-cache-dir", "--no-build-isolation"
        done = subprocess.run([self.python, "-m", "pip", "install", *flags, *requirements], env=self.env)
        require(done.returncode == 0, f"the packages {', '.join(requirements)}")

    def find(self, pattern):
        for folder in (self.packages, *map(Path, site.getsitepackages())):
            if found := sorted(folder.glob(pattern)):
                return found
        pytest.fail(f"no package has {pattern}")

    def build_pynumero(self):
        """Its wheel has only the source of its link to the AMPL Solver Library."""
        library = self._libraries / "libpynumero_ASL.so"
        require(INCLUDE.exists(), "the AMPL Solver Library")
        if not library.exists():
            sources = self.find("pyomo/contrib/pynumero/src/AmplInterface.cpp")
            run(
                require_program("g++"),
                "-shared",
                "-fPIC",
                *sources,
                f"-I{INCLUDE}",
                "-lamplsolver",
                "-o",
                library,
            )


@pytest.fixture(scope="module")
def clients():
    return Clients(ROOT / "build" / "clients")


@pytest.mark.parametrize("name", SUITES)
def test_a_clients_suite_fails_only_where_the_manual_says(clients, name, tmp_path):
    suite, report = SUITES[name], tmp_path / "report.xml"
    clients.install(*suite.packages)
    if any(package.startswith("pyomo") for package in suite.packages):
        clients.build_pynumero()
    paths = [path for pattern in suite.paths for path in clients.find(pattern)]
    (tmp_path / "pytest.ini").touch()  # or this project's settings would apply
    flags = "-q", "--tb=short", "-c", "pytest.ini", "--import-mode=importlib", f"--junitxml={report}"
    subprocess.run([clients.python, "-m", "pytest", *flags, *paths], cwd=tmp_path, env=clients.env)
    cases = list(ElementTree.parse(report).iter("testcase"))
    failed = [case.get("name") for case in cases if case.findall("failure") or case.findall("error")]
    assert sorted(failed) == sorted(suite.failures)
    assert sum(len(case) == 0 for case in cases) >= suite.least_passed


if RUNS_ALL:

    @pytest.mark.parametrize("name", PROGRAMS)
    def test_a_program_written_for_a_client(clients, name, tmp_path):
        clients.install(PROGRAMS[name])
        done = run(clients.python, Path(__file__).with_name(f"{name}.py"), cwd=tmp_path, env=clients.env)
        assert done.stdout.endswith("solved\n")
