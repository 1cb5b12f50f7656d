"""Describes libpounce_cinterface to setuptools, with the headers and package files that go beside it.

cffi turns each function of csrc/abi/entry_points.h into a call of Python. This module adds the exported
wrapper, which starts the interpreter and shields the host, and lays pounce/ out as an installation prefix.
"""

import os
import re
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import cffi
from setuptools import Extension
from setuptools.command.build_ext import build_ext

SOURCES = Path("csrc/abi")
BORROWED = ("include/IpoptConfig.h", "csrc/isolate/rebind.inc")
LIBRARY = "libpounce_cinterface"
# By result type. A zero Status would read as Solve_Succeeded.
FAILURES = {"Status": "-199", "Dimension": "-1", "void": ""}
PROTOTYPE = re.compile(r"^(\w+) (\w+)\(([^()]*)\);", re.MULTILINE)


class Prototype(NamedTuple):
    result: str
    name: str
    parameters: str

    def python_side(self) -> str:
        return f"{self.result} py_{self.name}({self.parameters});"

    def wrapper(self) -> str:
        arguments = ", ".join(re.findall(r"[ *](\w+)\s*(?:,|$)", self.parameters))
        keep, give = ("", "") if self.result == "void" else (f"{self.result} result = ", "result")
        failure = FAILURES.get(self.result, "0")
        name = "NULL" if self.result == "void" and "Free" in self.name else f'"{self.name}"'
        return f"""
static {self.python_side()}
__attribute__((visibility("default"))) {self.result} {self.name}({self.parameters}) {{
    pounce_host host;
    if (!pounce_enter(&host, {name})) return {failure};
    if (_setjmp(host.abandon)) return {failure};
    {keep}py_{self.name}({arguments});
    pounce_leave(&host);
    return {give};
}}"""


def write_if_changed(path: Path, text: str) -> None:
    """Keeps the time stamp of an unchanged file, so that nothing is rebuilt for it."""
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def forwarding_to(header: Path) -> str:
    """For clients that include a header as Ipopt installs it, such as <coin-or/IpTNLP.hpp>."""
    return header.read_text() if header.suffix == ".inc" else f'#include "../{header.name}"\n'


def build_facts() -> str:
    version = sysconfig.get_config_var("LDVERSION")
    facts = {
        "POUNCE_PYTHON_VERSION": sysconfig.get_python_version(),
        "POUNCE_LIBPYTHON": f"libpython{version}.so.1.0",
        "POUNCE_MULTIARCH": sysconfig.get_config_var("MULTIARCH") or "",
        "POUNCE_BUILD_PYTHON": sys.executable,
    }
    return "".join(f'#define {name} "{c_escaped(value)}"\n' for name, value in facts.items())


def c_escaped(text: str) -> str:
    plain = re.compile(r"[\w./ -]", re.ASCII)
    return "".join(chr(byte) if plain.match(chr(byte)) else f"\\{byte:03o}" for byte in os.fsencode(text))


def library_extension(generated: Path, declarations: Callable[[Path], str], flags: list[str]) -> Extension:
    entry_points = declarations(SOURCES / "entry_points.h")
    prototypes = [Prototype(*parts) for parts in PROTOTYPE.findall(entry_points)]
    builder = cffi.FFI()
    builder.cdef(PROTOTYPE.sub("", entry_points) + declarations(SOURCES / "callbacks.h"))
    builder.cdef("".join(f'extern "Python" {prototype.python_side()}\n' for prototype in prototypes))
    includes = [f'#include "{name}"' for name in ("callbacks.h", "entry_points.h", "host.h")]
    source = "\n".join([*includes, *(prototype.wrapper() for prototype in prototypes)])
    builder.set_source("pounce._cabi._library", source, compiler_verbose=False)
    glue, facts, exports = generated / "library_glue.c", generated / "build_facts.h", SOURCES / "exports.map"
    builder.emit_c_code(str(glue))
    write_if_changed(facts, build_facts())
    return Extension(
        f"pounce.lib.{LIBRARY}",
        sources=[str(glue), *sorted(map(str, SOURCES.glob("*.c")))],
        depends=sorted(map(str, [*SOURCES.glob("*.h"), exports, facts, *BORROWED])),
        include_dirs=[str(SOURCES), str(generated)],
        libraries=["m", "dl"],
        extra_compile_args=[*flags, "-fexceptions", "-ffunction-sections"],
        extra_link_args=[
            "-pthread",
            f"-Wl,-soname,{LIBRARY}.so",
            f"-Wl,--version-script={exports}",
            "-Wl,-Bsymbolic-functions",  # the Fortran calls must reach us even beside a real Ipopt
            "-Wl,--gc-sections",  # drops the helpers of cffi that would need libpython at link time
            "-Wl,-z,nodelete",  # the interpreter outlives a dlclose
        ],
    )


class BuildWithPrefix(build_ext):
    """Gives the library a plain name, and puts include/, pounce.pc and the CMake package around it."""

    def get_ext_filename(self, fullname: str) -> str:
        if fullname.endswith(LIBRARY):
            return os.path.join(*fullname.split(".")) + ".so"
        return super().get_ext_filename(fullname)

    def run(self) -> None:
        prefix = Path("pounce") if self.inplace else Path(self.build_lib, "pounce")
        for header in Path("include").iterdir():
            write_if_changed(prefix / "include" / header.name, header.read_text())
            for layout in ("coin-or", "coin") if header.name.startswith("Ip") else ():
                write_if_changed(prefix / "include" / layout / header.name, forwarding_to(header))
        for template in SOURCES.glob("package/*.in"):
            folder = "lib/pkgconfig" if template.stem.endswith(".pc") else "lib/cmake/pounce"
            text = template.read_text().replace("@VERSION@", self.distribution.get_version())
            write_if_changed(prefix / folder / template.stem, text)
        write_if_changed(prefix / "lib" / "git-commit.txt", os.environ.get("POUNCE_GIT_COMMIT", ""))
        self.parallel = True
        super().run()
