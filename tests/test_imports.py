"""Imports point one way, and a small solve loads nothing heavy."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import pounce

PACKAGE = Path(pounce.__file__).parent
# A part may import from the levels before its own.
LEVELS = [
    {"_version", "_native"},
    {"core"},
    {"options"},
    {"linalg"},
    {"model"},
    {"nl", "ipm", "sensitivity", "presolve"},
    {"sqp", "certificate"},
    {"driver"},
    {"report"},
    {"handle"},
    {"debugger"},
    {"debug_gate"},
    {"_cabi", "api"},
    {"parallel"},
    {"minima", "jax", "casadi"},
    {"cli"},
    {"studio", "__init__", "__main__"},
]
LEVEL_OF = {part: level for level, parts in enumerate(LEVELS) for part in parts}


def imported_by(node):
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imported_by(child)


def test_no_module_imports_from_its_own_level_or_above():
    upward = []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts[0]
        for name in imported_by(ast.parse(path.read_text())):
            other = name.split(".")[1] if name.startswith("pounce.") else own
            if other != own and LEVEL_OF.get(other, len(LEVELS)) >= LEVEL_OF[own]:
                upward.append(f"{path.relative_to(PACKAGE)} imports {name}")
    assert upward == []


@pytest.mark.parametrize("name", pounce.__all__)
def test_every_public_name_loads(name):
    assert getattr(pounce, name) is not None


def test_a_small_solve_imports_numpy_and_nothing_heavier():
    program = (
        "import sys; from tests.support.python_problems import HS071_START, hs071; "
        "hs071().solve(HS071_START); "
        "print(*{name.split('.')[0] for name in sys.modules})"
    )
    loaded = subprocess.check_output(
        [sys.executable, "-c", program], cwd=Path(__file__).parents[1], text=True
    )
    assert "numpy" in loaded.split()
    assert {"scipy", "pymetis", "jax", "logging", "argparse"}.isdisjoint(loaded.split())


def test_only_the_verdict_names_a_status_below_the_reports():
    """The diagnosis reads one, to choose its advice."""
    parts = ("linalg", "model", "nl", "ipm", "presolve", "sqp", "certificate", "driver")
    paths = (path for part in parts for path in (PACKAGE / part).rglob("*.py"))
    naming = {str(path.relative_to(PACKAGE)) for path in paths if "ReturnStatus" in path.read_text()}
    assert naming == {"driver/verdict.py", "driver/diagnosis.py", "nl/solution.py"}
