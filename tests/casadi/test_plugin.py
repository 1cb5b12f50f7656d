"""Building the CasADi plugin, keeping it, and refusing one that does not fit."""

import io
import os
import shutil
import sys
import tarfile
from pathlib import Path

import pytest

from pounce._cabi import casadi_compile
from tests.support.c_programs import ROOT, run
from tests.support.peers import require_program
from tests.support.wheels import CASADI_VERSIONS, installed_wheel, source_archive

NEW, OLD = CASADI_VERSIONS
CONFIG = [sys.executable, "-c", "import sys; from pounce._cabi.config import main; sys.exit(main())"]
LOAD = "import casadi; casadi.load_nlpsol('pounce')"


def environment(version, data, **others):
    wheel = installed_wheel("casadi", version)
    own = {"PYTHONPATH": wheel, "XDG_DATA_HOME": data, "CASADIPATH": "", "CXXFLAGS": "-Wall -Wextra -Werror"}
    return os.environ | {name: str(value) for name, value in (own | others).items()}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """For each version, a data folder and the plugin's folder in it. Only one is given its source."""
    require_program("c++")
    folders = {}
    for version, source in ((NEW, []), (OLD, [source_archive("casadi", OLD)])):
        data = tmp_path_factory.mktemp("data") / "it's kept"
        done = run(*CONFIG, "--casadi", *source, env=environment(version, data))
        folders[version] = data, Path(done.stdout.removesuffix("\n"))
    return folders


@pytest.mark.slow
@pytest.mark.parametrize("version", CASADI_VERSIONS)
def test_it_gives_what_casadis_own_ipopt_gives(built, version):
    tests = Path(__file__).with_name("beside_ipopt.py")
    run(sys.executable, "-m", "pytest", "-q", tests, cwd=ROOT, env=environment(version, built[version][0]))


@pytest.mark.slow
def test_it_is_kept_and_found_on_casadipath(built):
    data, folder = built[NEW]
    done = run(*CONFIG, "--casadi", env=environment(NEW, data, CXX="false"))
    assert (done.stdout, done.stderr) == (f"{folder}\n", "")
    assert len(list(folder.iterdir())) == 2
    run(sys.executable, "-c", LOAD, env=environment(NEW, "/nowhere", CASADIPATH=folder))


@pytest.mark.slow
@pytest.mark.parametrize(("running", "built_for"), [(NEW, OLD), (OLD, NEW)])
def test_a_plugin_for_another_version_is_refused_with_the_command(built, tmp_path, running, built_for):
    data, folder = built[built_for]
    disguised = shutil.copytree(folder, tmp_path / "disguised")
    solver = next(disguised.glob("solver-*"))
    solver.rename(solver.with_name(solver.name.replace(built_for, running)))
    for program, path in (("import pounce.casadi", ""), (LOAD, folder), (LOAD, disguised)):
        done = run(sys.executable, "-c", program, env=environment(running, data, CASADIPATH=path), expect=1)
        last_line = done.stderr.splitlines()[-1]
        assert running in last_line
        assert last_line.endswith("pounce-config --casadi")


@pytest.mark.slow
def test_what_stops_a_build_is_named_and_leaves_nothing(tmp_path):
    archive, data = source_archive("casadi", OLD), tmp_path / "data"
    (tmp_path / "cut.tar.gz").write_bytes(archive.read_bytes()[:5000])
    for version, source, message in (
        (NEW, archive, f"is the source of CasADi {OLD}, but {NEW} is installed"),
        (OLD, tmp_path, "it has no casadi/core/nlpsol_impl.hpp"),
        (OLD, tmp_path / "absent", "No such file"),
        (OLD, tmp_path / "cut.tar.gz", "not a whole tar archive"),
        (OLD, archive, "needs a C++ compiler"),
    ):
        done = run(*CONFIG, "--casadi", source, env=environment(version, data, CXX="/no/compiler"), expect=1)
        assert message in done.stderr
    assert [path for path in data.rglob("*") if path.is_file()] == []


def test_without_casadi_the_command_says_what_to_install():
    hidden = f"import sys; sys.modules['casadi'] = None; {CONFIG[-1]}"
    assert "pounce-nlp[casadi]" in run(sys.executable, "-c", hidden, "--casadi", expect=1).stderr


def test_an_archive_cannot_write_outside_its_folder(tmp_path):
    archive = tmp_path / "source.tar"
    with tarfile.open(archive, "w") as members:
        link = tarfile.TarInfo("top/casadi/core/link.hpp")
        link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path)
        members.addfile(link)
        for name in ("core/good.hpp", "core/../../../escaped.hpp", "interfaces/other.hpp"):
            members.addfile(tarfile.TarInfo(f"top/casadi/{name}"), io.BytesIO())
    casadi_compile._unpack(archive, tmp_path / "root")
    assert list(tmp_path.rglob("*.hpp")) == [tmp_path / "root/casadi/core/good.hpp"]
