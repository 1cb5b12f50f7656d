"""Compiles the CasADi plugin. It derives from classes whose headers only CasADi's source archive has."""

import ctypes
import os
import re
import shlex
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from pounce._cabi import casadi_plugin
from pounce._cabi.casadi_plugin import LOADER, SOURCES

_BASE_CLASS = "casadi/core/nlpsol_impl.hpp"
_NEW_STRING_ABI_SYMBOL = "_ZNK6casadi8Function4nameB5cxx11Ev"  # Function::name()
_OLDEST = (3, 7)


class BuildError(Exception):
    """Says what went wrong and what to do."""


def build_plugin(source: Path | None, flags: list[str], say: Callable[[str], None]) -> Path:
    """The plugin's folder. `source` is CasADi's source tree or archive; `flags` build against POUNCE."""
    try:
        casadi = casadi_plugin.import_casadi()
    except ImportError as error:
        raise BuildError(str(error)) from None
    version, folder = casadi.CasadiMeta.version(), casadi_plugin.plugin_folder()
    if _numbers(version) < _OLDEST:
        raise BuildError(f"CasADi {version} is too old for the plugin, which needs 3.7 or later")
    if source is None and casadi_plugin.is_built(version) and _loads(folder):
        return folder
    installed = Path(str(casadi.__file__)).parent
    library, include = _find(installed, "libcasadi.so"), _find(installed, "casadi/config.h").parents[1]
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".build-") as name:
        scratch = Path(name)
        if source is None and not (include / _BASE_CLASS).exists():
            say(f"fetching the source of CasADi {version}, for its headers")
            source = _download(version, scratch)
        headers = include if source is None else _source_tree(source, version, scratch)
        say(f"compiling the plugin for CasADi {version}")
        is_new_abi = hasattr(ctypes.CDLL(str(library)), _NEW_STRING_ABI_SYMBOL)
        layout = [word for word in casadi.CasadiMeta.compiler_flags().split() if word.startswith("-D")]
        layout += [f"-D_GLIBCXX_USE_CXX11_ABI={is_new_abi:d}", "-isystem", headers, "-isystem", include]
        solver = f"{casadi_plugin.solver_prefix()}{version}.so"
        _compile("solver.cpp", scratch / solver, *layout, *flags, library)
        (scratch / "build_facts.h").write_text(_build_facts())
        _compile("loader.cpp", scratch / LOADER, f"-I{scratch}", "-ldl")
        for built in (solver, LOADER):
            (scratch / built).replace(folder / built)
    for stale in folder.glob("solver-*.so"):
        if not stale.name.startswith(casadi_plugin.solver_prefix()):
            stale.unlink(missing_ok=True)
    return folder


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))


def _loads(folder: Path) -> bool:
    """False where CasADi has been replaced by another build of the same version."""
    program = [sys.executable, "-P", "-c", "import casadi; casadi.load_nlpsol('pounce')"]
    return not subprocess.run(
        program, env=os.environ | {"CASADIPATH": str(folder)}, capture_output=True
    ).returncode


def _find(installed: Path, name: str) -> Path:
    """In the wheel's own folder, or in the environment's prefix, where conda puts it."""
    for folder in (installed, installed / "include", Path(sys.prefix, "lib"), Path(sys.prefix, "include")):
        if (folder / name).exists():
            return folder / name
    raise BuildError(f"cannot find CasADi's {name} in {installed} or {sys.prefix}")


def _run(command: list[str], failure: str) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise BuildError(f"{failure}\n{command[0]}: {error.strerror}") from None
    if done.returncode:
        raise BuildError(f"{failure}\n{(done.stderr or done.stdout).strip()[:3000]}")


def _download(version: str, scratch: Path) -> Path:
    flags = ["--quiet", "--no-deps", "--no-binary=casadi", f"--dest={scratch}", f"casadi=={version}"]
    advice = "name a copy of it, as in: pounce-config --casadi FOLDER"
    _run([sys.executable, "-m", "pip", "download", *flags], f"pip cannot fetch CasADi's source; {advice}")
    return next(scratch.glob("casadi-*"))


def _source_tree(source: Path, version: str, scratch: Path) -> Path:
    root = source if source.is_dir() else _unpack(source, scratch / "source")
    if not (root / _BASE_CLASS).exists():
        raise BuildError(f"{source} is not CasADi's source: it has no {_BASE_CLASS}")
    recipe = root / "CMakeLists.txt"
    text = recipe.read_text(errors="replace") if recipe.exists() else ""
    stated = re.findall(r"set\(CASADI_(?:MAJOR|MINOR|PATCH)_VERSION (\d+)\)", text)[:3]
    if tuple(map(int, stated)) != _numbers(version):
        found = f"CasADi {'.'.join(stated)}" if stated else "a CasADi of unknown version"
        raise BuildError(f"{source} is the source of {found}, but {version} is installed")
    return root


def _unpack(archive: Path, root: Path) -> Path:
    """Only the core's headers and CMakeLists.txt, only as plain files, and never outside `root`."""
    try:
        with tarfile.open(archive) as members:
            for member in members:
                parts = PurePosixPath(member.name).parts[1:]
                is_header = parts[:2] == ("casadi", "core") and member.name.endswith((".hpp", ".h"))
                if member.isfile() and ".." not in parts and (is_header or parts == ("CMakeLists.txt",)):
                    path, content = root.joinpath(*parts), members.extractfile(member)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(content.read() if content else b"")
    except (OSError, EOFError, tarfile.TarError) as error:
        reason = getattr(error, "strerror", None) or "it is not a whole tar archive"
        raise BuildError(f"cannot unpack {archive}: {reason}") from None
    return root


def _build_facts() -> str:
    facts = {
        "SOLVER_PREFIX": casadi_plugin.solver_prefix(),
        "REBUILD_COMMAND": casadi_plugin.rebuild_command(),
    }
    escaped = {name: "".join(f"\\{byte:03o}" for byte in os.fsencode(text)) for name, text in facts.items()}
    return "".join(f'#define POUNCE_{name} "{text}"\n' for name, text in escaped.items())


def _compile(name: str, target: Path, *flags: str | Path) -> None:
    compiler = shlex.split(os.environ.get("CXX") or "c++") + shlex.split(os.environ.get("CXXFLAGS", ""))
    common = ["-std=c++17", "-O2", "-shared", "-fPIC", "-pthread", "-fvisibility-inlines-hidden"]
    command = [*compiler, *common, SOURCES / name, "-o", target, *flags]
    _run(
        list(map(str, command)), f"cannot compile {name}; the plugin needs a C++ compiler, which CXX may name"
    )
