"""cyipopt's own tests, with `cyipopt` standing for `pounce`. docs/python.md explains the differences."""

import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.support.cyipopt_source import unpack_cyipopt

# Each test that fails, and what its failure says.
DIFFERENCES = {
    "test_solve_neg_jac": "ValueError: jacobianstructure() put entry 0",
    "test_solve_large_jac": "ValueError: jacobianstructure() put entry 0",
    "test_solve_wrong_jac_structure_size": "ValueError: jacobianstructure() put entry 4",
    "test_solve_wrong_jac_value_size": "ValueError: jacobian() must return 8 values",
    "test_solve_neg_hess_entries": "ValueError: hessianstructure() put entry 0",
    "test_solve_large_hess_entries": "ValueError: hessianstructure() put entry 0",
    "test_solve_wrong_hess_struct_size": "ValueError: hessianstructure() put entry 10",
    "test_solve_wrong_hess_value_size": "ValueError: hessian() must return 10 values",
    "test_solve_triu_hess": "== -12",
    "test_minimize_ipopt_input_validation": "fun must be callable",
}


@pytest.mark.slow
def test_cyipopts_tests_pass_but_for_the_documented_differences(tmp_path):
    folder = shutil.copytree(
        unpack_cyipopt(tmp_path) / "cyipopt" / "tests", tmp_path / "alone" / "suite"
    ).parent
    (folder / "cyipopt.py").write_text("import sys, pounce\nsys.modules['cyipopt'] = pounce\n")
    subprocess.run([sys.executable, "-m", "pytest", "-q", "suite", "--junitxml=report.xml"], cwd=folder)
    cases = list(ElementTree.parse(folder / "report.xml").iter("testcase"))
    failures = {case.get("name"): found.get("message") for case in cases for found in case.findall("failure")}
    assert failures.keys() == DIFFERENCES.keys()
    for name, text in DIFFERENCES.items():
        assert text in failures[name], name
    assert sum(len(case) == 0 for case in cases) >= 49
