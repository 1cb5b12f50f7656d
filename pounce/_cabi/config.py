"""pounce-config: how to build against the C library, a stand-in for Ipopt, and the CasADi plugin."""

import argparse
import os
import shlex
import sys
import sysconfig
from pathlib import Path

from pounce._cabi.dropin import write_dropin
from pounce._version import __version__

# Only folders are resolved: under uv, each file may be a link into a cache that belongs to no environment.
PREFIX = Path(__file__).parent.resolve().parent
LIBRARY = PREFIX / "lib" / "libpounce_cinterface.so"

# Each query with its help, and the words that it prints.
QUERIES = {
    "library": ("the path of libpounce_cinterface.so", [str(LIBRARY)]),
    "cflags": ("the compiler flags", [f"-I{PREFIX / 'include'}"]),
    "libs": (
        "the linker flags",
        [f"-L{LIBRARY.parent}", f"-Wl,-rpath,{LIBRARY.parent}", "-lpounce_cinterface"],
    ),
    "pkgconfigdir": ("the folder of pounce.pc, for PKG_CONFIG_PATH", [str(LIBRARY.parent / "pkgconfig")]),
    "cmakedir": ("the folder of the CMake package, for pounce_DIR", [str(LIBRARY.parent / "cmake/pounce")]),
}
FLAGS = ("cflags", "libs")


def parser() -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(prog="pounce-config", description="Build against libpounce_cinterface.")
    for name, (meaning, _) in QUERIES.items():
        result.add_argument(
            f"--{name}", dest="queries", action="append_const", const=name, help=f"print {meaning}"
        )
    result.add_argument("--dropin", metavar="DIR", help="write a stand-in for an Ipopt installation in DIR")
    result.add_argument(
        "--casadi",
        nargs="?",
        const="",
        metavar="SOURCE",
        help="build the plugin for the installed CasADi, and print its folder, for CASADIPATH; "
        "SOURCE is the folder or archive of CasADi's source, which pip fetches otherwise",
    )
    result.add_argument("--version", action="version", version=__version__)
    return result


def answer(queries: list[str]) -> list[str]:
    """A line for each path, bare, then one with all the flags, quoted as a shell or make would need."""
    paths = [QUERIES[name][1][0] for name in queries if name not in FLAGS]
    flags = [word for name in queries if name in FLAGS for word in QUERIES[name][1]]
    return [*paths, " ".join(map(quoted, flags))] if flags else paths


def quoted(word: str) -> str:
    """Letters outside ASCII need no quotes, and $(pounce-config --libs) would not remove them."""
    return (
        word if shlex.quote(plain := word.encode("ascii", "ignore").decode()) == plain else shlex.quote(word)
    )


def missing_libpython() -> str:
    """Looks where csrc/abi/locate.c does."""
    name = f"libpython{sysconfig.get_config_var('LDVERSION')}.so.1.0"
    folders = (f"lib/{sysconfig.get_config_var('MULTIARCH') or ''}", "lib64", "lib")
    if any(os.path.exists(os.path.join(sys.base_prefix, folder, name)) for folder in folders):
        return ""
    return (
        f"this Python has no {name}, so only Python programs can load the library. Install it "
        f"(on Debian: apt install libpython{sysconfig.get_python_version()}), "
        "or use a Python built with --enable-shared."
    )


def main(arguments: list[str] | None = None) -> int:
    command_line = parser()
    asked = command_line.parse_args(arguments)
    if not asked.queries and asked.dropin is None and asked.casadi is None:
        command_line.error("say what to print, such as --cflags --libs")
    if not LIBRARY.exists():
        return fail(f"{LIBRARY} is missing: run `make build` in a checkout, or reinstall pounce-nlp")
    if missing := missing_libpython():
        say(f"warning: {missing}")
    if asked.dropin is not None:
        try:
            write_dropin(Path(asked.dropin), LIBRARY, PREFIX / "include")
        except OSError as error:
            return fail(f"cannot write {error.filename2 or error.filename}: {error.strerror}")
    if asked.casadi is not None and (status := build_for_casadi(asked.casadi)):
        return status
    for line in answer(asked.queries or []):
        print(line)
    return 0


def build_for_casadi(source: str) -> int:
    from pounce._cabi.casadi_compile import BuildError, build_plugin

    flags = [word for name in FLAGS for word in QUERIES[name][1]]
    try:
        print(build_plugin(Path(source) if source else None, flags, say))
    except BuildError as error:
        return fail(str(error))
    except OSError as error:
        return fail(
            f"cannot write {error.filename}: {error.strerror}; XDG_DATA_HOME moves the plugin's folder"
        )
    return 0


def say(line: str) -> None:
    print(f"pounce-config: {line}", file=sys.stderr)


def fail(reason: str) -> int:
    say(reason)
    return 1
