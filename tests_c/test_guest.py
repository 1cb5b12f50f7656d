"""The library beside the host's other libraries, its exceptions, its own Python and its limits."""

import re
import site
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from tests.support.c_programs import (
    CFLAGS,
    EXAMPLES,
    LIBRARY,
    LIBS,
    ROOT,
    compile_library,
    compile_program,
    require_libpython,
    run,
    run_bare,
)
from tests.support.peers import require, require_module, require_program

HOSTS = Path(__file__).parent / "hosts"
SITE = Path(np.__file__).parents[1]
PACKAGES = {"metis": "pymetis", "scotch": "scotchpy", "kahip": "kahip"}


def grid_host(folder, *libraries):
    return compile_program(HOSTS / "grid.c", folder, *CFLAGS, *LIBS, "-lm", "-Wl,--no-as-needed", *libraries)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return grid_host(tmp_path_factory.mktemp("alone"))


def fill(program, ordering, **variables):
    """The entries of L in a solve that succeeds."""
    require_module(PACKAGES.get(ordering, "pounce"))
    done = run_bare(program, "feral_ordering", ordering, **variables)
    assert done.stdout.endswith("status 0\n")
    assert done.stderr == ""
    return int(re.search(r"last_nnz_l: (\d+)", done.stdout)[1])


def system_library(name):
    path = run(require_program("cc"), f"-print-file-name={name}").stdout.strip()
    require(path != name, f"the system's {name}")
    return path


@pytest.mark.parametrize(
    ("library", "ordering"),
    [
        ("libmetis.so.5", "metis"),
        ("libscotch-7.0.so", "scotch"),
        ("libblas.so.3", "metis"),
        ("libipopt.so.1", "scotch"),
    ],
)
def test_a_host_that_links_another_build_gets_the_same_order(alone, tmp_path, library, ordering):
    libraries = [system_library(library)]
    if "scotch" in library:
        libraries.append(system_library("libscotcherr-7.0.so"))
    assert fill(grid_host(tmp_path, *libraries), ordering) == fill(alone, ordering) != fill(alone, "amf")


def test_preloading_replaces_a_real_ipopt_that_has_metis_beside_it(alone, tmp_path):
    real = ["-Wl,--no-as-needed", system_library("libipopt.so.1"), system_library("libmetis.so.5")]
    program = compile_program(HOSTS / "grid.c", tmp_path, *CFLAGS, *real, "-lm")
    assert fill(program, "metis", LD_PRELOAD=LIBRARY) == fill(alone, "metis")


def traps_for(folder, *patterns, leave_out="$^"):
    """A library with a function that crashes for each one that the libraries of these names define."""
    files = [file for pattern in patterns for file in SITE.glob(pattern)]
    require(files, f"the libraries {patterns} of the wheels")
    listing = run(require_program("nm"), "-D", "--defined-only", *files).stdout
    names = {
        name
        for name in re.findall(r" T (\w+)", listing)
        if not re.match(f"PyInit|_init$|_fini$|{leave_out}", name)
    }
    aliases = "".join(f"-Wl,--defsym={name}=trap\n" for name in names)
    (folder / "aliases").write_text(aliases)
    (folder / "traps.c").write_text("void trap(void) { __builtin_trap(); }\n")
    return compile_library(folder / "traps.c", folder / "libtraps.so", f"@{folder}/aliases")


@pytest.mark.parametrize("ordering", PACKAGES)
def test_an_ordering_calls_no_function_of_the_hosts_that_has_the_name_of_its_own(alone, tmp_path, ordering):
    require_module(PACKAGES[ordering])
    traps = traps_for(tmp_path, f"{PACKAGES[ordering]}/*.so")
    assert fill(grid_host(tmp_path, traps), ordering) == fill(alone, ordering)


def test_the_blas_calls_no_kernel_of_the_hosts_openblas(tmp_path):
    """Only the wheels' BLAS has the prefix scipy_, and only on its public functions."""
    traps = traps_for(tmp_path, "numpy.libs/*openblas*", "scipy.libs/*openblas*", leave_out="scipy_")
    host = grid_host(tmp_path, traps)
    done = run_bare(host, "hessian_approximation", "limited-memory", "linear_system_scaling", "mc19")
    assert re.search(r"status [01]\n$", done.stdout)


def test_a_solve_adds_no_ordering_library_to_the_hosts_scope():
    require_module("scotchpy")
    code = """if True:
        import ctypes, pounce, scipy.sparse as sp
        pounce.Factorization(sp.diags([1.0, 4, 1], [-1, 0, 1], (900, 900)), feral_ordering="auto_race")
        names = "SCOTCH_errorPrint", "SCOTCH_graphOrder", "METIS_NodeND"
        print([hasattr(ctypes.CDLL(None), name) for name in names])
    """
    assert run(sys.executable, "-c", code).stdout == "[False, False, False]\n"


@pytest.mark.parametrize(
    "flags", [["-O0"], ["-O2"], ["-O2", "-static-libstdc++", "-static-libgcc"]], ids=" ".join
)
def test_an_exception_from_any_callback_is_a_status_and_is_destroyed(tmp_path, flags):
    program = compile_program(HOSTS / "throwing.cpp", tmp_path, "-std=c++17", *flags, *CFLAGS, *LIBS)
    output = run_bare(program).stdout
    lines = re.findall(r"^status (\S+) calls (\d+) alive (\d+) uncaught (\d+)", output, re.MULTILINE)
    assert [line[:3] for line in lines] == [("-101", "1", "0")] * 8 + [("0", "0", "0")]
    if "-static-libstdc++" not in flags:
        assert {line[3] for line in lines} == {"0"}
        assert "eval_h threw a C++ exception of type Counted" in output
        assert run_bare(program, "bad_alloc").stdout.count("status -102") == 8


@pytest.fixture(scope="module")
def own_python(tmp_path_factory):
    require_libpython()
    folder, version = map(sysconfig.get_config_var, ("LIBDIR", "LDVERSION"))
    python = [
        f"-I{sysconfig.get_path('include')}",
        f"-L{folder}",
        f"-Wl,-rpath,{folder}",
        f"-lpython{version}",
    ]
    return compile_program(HOSTS / "own_python.c", tmp_path_factory.mktemp("own"), *CFLAGS, *LIBS, *python)


@pytest.mark.parametrize(
    ("steps", "output", "complaint"),
    [
        pytest.param("sirstrf", "0 ran 0 0 ran", "", id="started after a solve"),
        pytest.param("tqrsf", "0 ran 0", "", id="started if not running, after a solve in a thread"),
        pytest.param("sdrs", "0 ran 0", "", id="started through dlsym"),
        pytest.param("scrs", "0 ran 0", "PyConfig is not applied", id="started with a configuration"),
        pytest.param("itsrf", "0 0 ran", "", id="started first"),
        pytest.param("isfsirs", "0 -199 ran -199", "has finalized Python", id="finalized and started again"),
        pytest.param("sifirf", "0 ran", "", id="finalized after it was handed over"),
        pytest.param("ix", "-199", "has finalized Python", id="finalized in a callback"),
        pytest.param("iusurf", "0 0 0 ran", "", id="called from a subinterpreter"),
    ],
)
def test_a_host_with_a_python_of_its_own(own_python, steps, output, complaint):
    done = run_bare(
        own_python, steps, PYTHONPATH=":".join(site.getsitepackages()), PYTHONHOME=sys.base_prefix
    )
    assert done.stdout.strip() == output
    assert complaint in done.stderr if complaint else done.stderr == ""


def test_a_namespace_of_its_own_is_refused(tmp_path):
    plugin = compile_library(EXAMPLES / "hs071.c", tmp_path / "plugin.so", "-Dmain=run", *CFLAGS, *LIBS)
    source = tmp_path / "loader.c"
    call = f'((int (*)(void))dlsym(dlmopen(LM_ID_NEWLM, "{plugin}", RTLD_NOW), "run"))()'
    source.write_text(f"#define _GNU_SOURCE\n#include <dlfcn.h>\nint main(void) {{ return {call}; }}\n")
    assert "dlmopen" in run_bare(compile_program(source, tmp_path, "-ldl"), expect=1).stderr


def test_no_limit_on_the_address_space_ends_the_host(alone):
    last_lines = set()
    for megabytes in range(20, 340, 20):
        command = f'ulimit -v {megabytes << 10} && exec "$0"'
        done = run_bare("/bin/sh", "-c", command, alone, OMP_NUM_THREADS=2)
        last_lines.add(last := done.stdout.splitlines()[-1])
        assert last != "refused" or "ulimit -v" in done.stderr
    assert {"refused", "status 0"} <= last_lines <= {"refused", "status 0", "status -102"}


def test_an_installation_of_links_into_a_cache_uses_its_own_environment(tmp_path):
    """As `uv pip install --link-mode symlink` lays it out. It lacks numpy, so the error names it."""
    environment = tmp_path / "environment"
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    (packages,) = environment.glob("lib/*/site-packages")
    run("cp", "--recursive", "--symbolic-link", ROOT / "pounce", packages)
    python = environment / "bin" / "python"
    config = "from pounce._cabi.config import main; main()"
    flags = run(python, "-c", config, "--libs", cwd="/").stdout.split()
    assert flags[0] == f"-L{packages.resolve()}/pounce/lib"
    program = compile_program(EXAMPLES / "hs071.c", tmp_path, *CFLAGS, *flags)
    assert f"cannot load the solver into {python}" in run_bare(program, expect=1).stderr
