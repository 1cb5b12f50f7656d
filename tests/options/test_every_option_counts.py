"""No option is accepted and silently ignored."""

import ast
from pathlib import Path

import pytest

import pounce
from pounce.cli.problems import builtin_problem
from pounce.handle.handle import Handle
from pounce.options import REGISTRY
from pounce.options.registry import GROUPS

PACKAGE = Path(pounce.__file__).parent


def names_read():
    """Every NAME in a load of `options.NAME`, outside the package that declares them."""
    sources = (path for path in PACKAGE.rglob("*.py") if PACKAGE / "options" not in path.parents)
    return {
        node.attr
        for path in sources
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Load)
        and ast.unparse(node.value).endswith("options")
    }


def notices(**options):
    problem, parts = builtin_problem("quadratic"), []
    handle = Handle(problem, parts.append)
    for name, value in {"print_level": 2, "option_file_name": "", **options}.items():
        assert handle.set_option(name, value)
    assert handle.solve(problem.start).status == 0
    return "".join(parts).splitlines()


def test_each_option_is_read_by_the_code_or_prints_one_notice():
    silent = []
    for name in sorted(set(REGISTRY) - names_read()):
        value = "penalty" if name == "line_search_method" else REGISTRY[name].default
        if sum(name in line and "no effect" in line for line in notices(**{name: value})) != 1:
            silent.append(name)
    assert silent == []


def test_only_other_solvers_and_the_penalty_searches_are_without_effect():
    idle = {group._title for group in GROUPS for option in group._declared if not option.has_effect}
    assert idle == {"Other linear solvers", "Penalty line searches"}
    assert not any(not REGISTRY[name].has_effect for name in names_read() & set(REGISTRY))


def test_one_notice_names_them_all_and_only_them():
    (line,) = notices(tol=1e-6, mumps_pivtol=0.1, ma57_pivtol=0.1, **{"resto.rho": 0.5})
    assert line.endswith("no effect: ma57_pivtol, mumps_pivtol, resto.rho.")
    assert notices(line_search_method="filter", feral_pivtol=0.1) == []


@pytest.mark.parametrize("name", ["mumps", "ma27", "ma57"])
def test_another_linear_solver_gets_one_notice(name):
    assert (
        sum(
            "FERAL" in line and "running with" not in line
            for line in notices(linear_solver=name, print_level=5)
        )
        == 1
    )
