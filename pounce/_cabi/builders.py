"""Describes the compiled parts to setuptools. Paths are relative to the root of the source tree."""

import os
import re
import runpy
from pathlib import Path
from typing import Any

import cffi
from setuptools import Extension

GENERATED = Path("build/generated")
# A function that Python implements. The header has it in a comment, since the C compiler would reject it.
PYTHON_CALLBACK = re.compile(r'^/\* (extern "Python" .*;) \*/$', re.MULTILINE)
# Contraction is off so that every processor rounds alike; a kernel that wants FMA asks for it by name.
COMPILE_FLAGS = [
    "-std=gnu11",
    *os.environ.get("POUNCE_OPTIMIZE", "-O3 -g0").split(),  # as in "-O1 -g", for a debugger or sanitizer
    "-Wall",
    "-Wextra",
    "-fvisibility=hidden",
    "-fno-math-errno",
    "-ffp-contract=off",
    "-pthread",
]


def declarations(header: Path) -> str:
    """The header as cffi reads it: of the preprocessor lines, only integer constants stay."""
    keep = re.compile(r"(?!\s*#)|#define \w+ -?\d+\s*(/\*.*\*/)?$")
    return "\n".join(line for line in header.read_text().splitlines() if keep.match(line))


def kernel_extension(header: Path) -> Extension:
    """csrc/NAME/*.c as the module pounce._native.NAME, which exposes what csrc/NAME/NAME.h declares."""
    folder, module = header.parent, f"pounce._native.{header.stem}"
    builder = cffi.FFI()
    builder.cdef(declarations(header) + "\n".join(PYTHON_CALLBACK.findall(header.read_text())))
    builder.set_source(module, f'#include "{header.name}"', compiler_verbose=False)
    glue = GENERATED / f"{header.stem}_glue.c"
    builder.emit_c_code(str(glue))
    return Extension(
        module,
        sources=[str(glue), *sorted(map(str, folder.glob("*.c")))],
        depends=sorted(map(str, [*folder.parent.glob("*/*.h"), *folder.glob("*.inc")])),  # some are shared
        include_dirs=[str(folder)],
        libraries=["m", "dl"],
        extra_compile_args=COMPILE_FLAGS,
        extra_link_args=["-pthread"],
    )


def setup_arguments() -> dict[str, Any]:
    GENERATED.mkdir(parents=True, exist_ok=True)
    headers = [header for header in sorted(Path("csrc").glob("*/*.h")) if header.stem == header.parent.name]
    library = runpy.run_path("pounce/_cabi/library_builder.py")
    extensions = [kernel_extension(header) for header in headers]
    extensions.append(library["library_extension"](GENERATED, declarations, COMPILE_FLAGS))
    return {"ext_modules": extensions, "cmdclass": {"build_ext": library["BuildWithPrefix"]}}
