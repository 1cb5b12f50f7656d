"""What this installation was built from, and for."""

import os
import sysconfig


def target_triple() -> str:
    return str(sysconfig.get_config_var("HOST_GNU_TYPE") or "unknown")


def git_commit() -> str | None:
    """The revision that POUNCE_GIT_COMMIT named when the package was built, if it did."""
    package = os.path.dirname(os.path.dirname(__file__))
    try:
        with open(os.path.join(package, "lib", "git-commit.txt"), encoding="utf-8") as file:
            return file.read().strip() or None
    except OSError:
        return None
