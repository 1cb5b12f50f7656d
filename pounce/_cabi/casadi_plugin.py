"""Where the CasADi plugin is kept: one folder for each installation of POUNCE, a file for each CasADi."""

import os
import shlex
import sys
import zlib
from pathlib import Path
from types import ModuleType

PACKAGE = Path(__file__).parent.resolve().parent
SOURCES = PACKAGE / "casadi"
LOADER = "libcasadi_nlpsol_pounce.so"


def import_casadi() -> ModuleType:
    from pounce.core.extras import import_extra

    return import_extra("casadi", "casadi", "The CasADi plugin")


def plugin_folder() -> Path:
    """Outside the package, which may be read-only. The plugin links this installation's library."""
    data = Path(os.environ.get("XDG_DATA_HOME", ""))
    root = data if data.is_absolute() else Path.home() / ".local/share"
    return root / "pounce" / f"casadi-{zlib.crc32(os.fsencode(PACKAGE)):08x}"


def solver_prefix() -> str:
    """CasADi's version and .so complete the name. It changes with the sources, so an upgrade rebuilds."""
    sources = b"".join(path.read_bytes() for path in sorted(SOURCES.glob("*.[ch]pp")))
    return f"solver-{zlib.crc32(sources):08x}-casadi-"


def is_built(version: str) -> bool:
    folder = plugin_folder()
    return (folder / LOADER).exists() and (folder / f"{solver_prefix()}{version}.so").exists()


def rebuild_command() -> str:
    script = Path(sys.executable).with_name("pounce-config")
    return f"{shlex.quote(str(script)) if script.exists() else script.name} --casadi"


def refusal(version: str) -> str:
    names = plugin_folder().glob(f"{solver_prefix()}*.so")
    others = sorted(path.stem.removeprefix(solver_prefix()) for path in names)
    state = f"was built for CasADi {', '.join(others)}, not" if others else "is not built for CasADi"
    return f"POUNCE's plugin {state} {version}. Build it with: {rebuild_command()}"
