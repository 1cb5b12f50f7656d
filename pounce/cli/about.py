"""What `pounce --about` prints: enough to make a bug report exact."""

import os
import platform
import re
import sys
from importlib import metadata

import pounce
from pounce.report.build import git_commit, target_triple
from pounce.report.statuses import IPOPT_VERSION


def about() -> str:
    required, extras = _requirements()
    sections = {
        "Build": {
            "Ipopt interface": IPOPT_VERSION,
            "commit": git_commit() or "not recorded",
            "target": target_triple(),
            "Python": f"{platform.python_version()} ({sys.executable})",
            "installed in": os.path.dirname(pounce.__file__),
            "license": "EPL-2.0",
            **{name: _version(name) or "missing" for name in required},
        },
        "Features": {extra: _extra_state(extra, names) for extra, names in extras.items()},
        "Linear solver backends": {
            "feral": "built in, the default",
            "ma57": "your own HSL library, loaded at run time from hsllib or $COINHSL_DIR",
        },
    }
    return f"pounce {pounce.__version__}\n" + "".join(
        f"\n{title}:\n" + "".join(f"  {label:16} {value}\n" for label, value in rows.items())
        for title, rows in sections.items()
    )


def _requirements() -> tuple[list[str], dict[str, list[str]]]:
    """The packages that are always needed, and those of each extra."""
    by_extra: dict[str, list[str]] = {}
    for requirement in (metadata.requires("pounce-nlp") if _version("pounce-nlp") else None) or ():
        extra = re.search(r"extra == .([\w-]+)", requirement)
        by_extra.setdefault(extra[1] if extra else "", []).append(re.split(r"[^\w.-]", requirement)[0])
    for no_feature in ("test", "dev"):
        by_extra.pop(no_feature, None)
    return by_extra.pop("", []), by_extra


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _extra_state(extra: str, packages: list[str]) -> str:
    versions = {name: _version(name) for name in packages}
    if all(versions.values()):
        return ", ".join(f"{name} {version}" for name, version in versions.items())
    return f"not installed: pip install 'pounce-nlp[{extra}]'"
