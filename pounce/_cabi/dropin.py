"""A prefix that stands in for an Ipopt installation."""

import errno
import os
import re
import shlex
import sys
from pathlib import Path

from pounce.core.files import write_atomically
from pounce.report.statuses import IPOPT_VERSION

# A program linked with -lipopt records the library's own name, so that must be there too.
LIBRARY_NAMES = ("libipopt.so", "libipopt.so.1", "libipopt.so.3", "libpounce_cinterface.so")
PROGRAM_NAMES = ("ipopt", "ipopt_sens")  # one program, which answers sIPOPT's suffixes under either name
HEADER_FOLDERS = ("include/coin-or", "include/coin")


def write_dropin(folder: Path, library: Path, headers: Path) -> None:
    """Safe to repeat. Refuses, before writing anything, a folder that holds a real Ipopt."""
    prefix = folder.absolute()
    links = [prefix / "lib" / name for name in LIBRARY_NAMES]
    programs = {prefix / "bin" / name: launcher(name) for name in PROGRAM_NAMES}
    texts = {prefix / "lib/pkgconfig/ipopt.pc": pkg_config_module(prefix), **programs}
    for header in sorted(headers.glob("*.*")):
        texts |= {prefix / place / header.name: header.read_text() for place in HEADER_FOLDERS}

    foreign = [link for link in links if link.exists() and link.resolve().name != library.name]
    foreign += [path for path in texts if path.exists() and b"POUNCE" not in path.read_bytes()]
    if foreign:
        reason = "it belongs to another installation; choose a new folder"
        raise FileExistsError(errno.EEXIST, reason, str(foreign[0]))

    for path, text in texts.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, text)
    for program in programs:
        program.chmod(0o755)
    for link in links:
        if link != library:
            replace_link(link, library)


def replace_link(link: Path, target: Path) -> None:
    draft = link.with_name(f".pounce-{os.urandom(8).hex()}")
    draft.symlink_to(target)
    draft.replace(link)


def pkg_config_module(prefix: Path) -> str:
    escaped = re.sub(r"""([\s"'\\#])""", r"\\\1", str(prefix))
    return f"""prefix={escaped}
libdir=${{prefix}}/lib
includedir=${{prefix}}/include/coin-or

Name: Ipopt
Description: POUNCE, standing in for Ipopt's C, C++ and Fortran interfaces
Version: {IPOPT_VERSION}
Cflags: -I${{includedir}} -I${{prefix}}/include
Libs: -L${{libdir}} -Wl,-rpath,${{libdir}} -lipopt
"""


def launcher(name: str) -> str:
    """A shell script, because a #! line cannot hold a space. -E and -P keep the caller's modules out."""
    code = f"import sys; sys.argv[0] = '{name}'; from pounce.cli.ipopt import main; main()"
    return f"""#!/bin/sh
# POUNCE, standing in for Ipopt's AMPL executable.
exec {shlex.quote(sys.executable)} -E -P -c "{code}" "$@"
"""
