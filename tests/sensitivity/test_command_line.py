import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.command import read_sol
from tests.support.command_fixtures import folder, ipopt, pounce  # noqa: F401
from tests.support.nl_writer import variables, write_nl

# ruff: noqa: F811

SUFFIXES = {
    ("sens_init_constr", "con"): {2: 1, 3: 2},
    ("sens_state_1", "var"): {3: 1, 4: 2},
    ("sens_state_value_1", "var"): {3: 4.5, 4: 1.0},
}
PERTURBED = np.array([113, 74, -9, 882, 196]) / 196


def write_parametric(suffixes=SUFFIXES, pin=1.0, sense=1, last_side=1):
    """The example of Pirnay, Lopez-Negrete and Biegler (2012). `pin` multiplies the first pinned row."""
    a, b, c, p, q = variables(5)
    rows = [
        (0, 6 * a + 3 * b + 2 * c - p, 0),
        (1, q * a + b - c, 1),
        (5 * pin, pin * p, 5 * pin),
        (1, q, last_side),
    ]
    bounds = [(0, None)] * 3 + [(None, None)] * 2
    objective = sense * (a**2 + b**2 + c**2)
    write_nl("m.nl", 5, objective, rows, bounds, [0.15, 0.15, 0, 0, 0], maximize=sense < 0, suffixes=suffixes)


def perturbed(number=1):
    values = read_sol(Path("m.sol")).suffixes[f"sens_sol_state_{number}"]
    return [values.get(index, 0.0) for index in range(5)]


def printed(label, text):
    return np.array(re.findall(rf"^{label}\[.*\]= *(\S+)$", text, re.MULTILINE), float)


@pytest.mark.parametrize("variant", [{}, {"pin": -1e4}, {"sense": -1}])
def test_the_suffixes_alone_bring_the_perturbed_solution(pounce, variant):
    write_parametric(**variant)
    done = pounce("m.nl", "--json-output", "m.json", "--json-detail", "full")
    assert (done.returncode, done.stderr) == (0, "")
    assert_allclose(perturbed(), PERTURBED, rtol=0, atol=1e-7)
    reported = json.loads(Path("m.json").read_text())["solution"]["suffixes"][0]
    assert reported == {"name": "sens_sol_state_1", "target": "var", "kind": "real", "values": perturbed()}


def test_the_ipopt_command_takes_sipopts_options(ipopt):
    write_parametric()
    assert ipopt("m", "-AMPL", "run_sens=yes", "sens_boundcheck=yes").returncode == 0
    assert_allclose(perturbed(), np.maximum(PERTURBED, 0), rtol=0, atol=1e-7)
    ipopt("m", "-AMPL", "run_sens=no")
    assert "sens_sol_state_1" not in read_sol(Path("m.sol")).suffixes


def test_each_numbered_state_gets_its_own_step(pounce):
    write_parametric({**SUFFIXES, ("sens_state_2", "var"): {3: 1}, ("sens_state_value_2", "var"): {3: 5.5}})
    pounce("m.nl")
    assert_allclose(np.add(perturbed(1), perturbed(2)) / 2, read_sol(Path("m.sol")).x, atol=1e-9)
    pounce("m.nl", "n_sens_steps=1")
    assert "sens_sol_state_2" not in read_sol(Path("m.sol")).suffixes


@pytest.mark.parametrize(
    ("flags", "third"),
    [(["--sens-boundcheck"], 0), (["--sens-bound-eps", "1e-3"], 0), (["--sens-bound-eps=0.1"], PERTURBED[2])],
)
def test_the_bound_check_clamps_violations_beyond_its_tolerance(pounce, flags, third):
    write_parametric()
    pounce("m.nl", *flags)
    assert_allclose(perturbed(), [*PERTURBED[:2], third, 4.5, 1], rtol=0, atol=1e-7)


def test_presolve_is_turned_off_with_one_warning(pounce):
    write_parametric()
    assert pounce("m.nl", "presolve=yes").stderr.count("disabling presolve") == 1
    assert_allclose(perturbed(), PERTURBED, rtol=0, atol=1e-7)


def test_the_reduced_hessian_is_sipopts_matrix_in_the_users_units(pounce):
    x, weight = variables(3), 1e4
    objective = weight * ((x[0] - 1) ** 2 + (x[1] - 2) ** 2 + (x[2] - 3) ** 2)
    rows = [(0, 1e3 * (x[0] + 2 * x[1] + 3 * x[2]), 0)]
    write_nl("m.nl", 3, objective, rows, suffixes={("red_hessian", "var"): {2: 1, 1: 2}})
    null_space = np.array([[-3, 0, 1], [-2, 1, 0]])  # with x[2] and x[1], in that order, as the free ones
    expected = np.linalg.inv(2 * weight * null_space @ null_space.T)

    assert "RedHessian" not in pounce("m.nl").stdout
    text = pounce("m.nl", "--compute-red-hessian").stdout
    assert_allclose(printed("RedHessian unscaled", text), expected.ravel(), rtol=1e-10)
    assert "Eigenvalues" not in text

    text = pounce("m.nl", "--rh-eigendecomp", "--json-output", "m.json").stdout
    values, vectors = printed("Eigenvalues", text), printed("Eigenvectors", text).reshape(2, 2)
    assert_allclose(vectors * values @ vectors.T, expected, rtol=1e-10)
    section = json.loads(Path("m.json").read_text())["reduced_hessian"]
    assert (section["form"], section["variables"]) == ("inverse", [2, 1])
    assert_allclose(section["matrix"], expected, rtol=1e-10)


def test_a_pinned_variable_gets_the_positive_curvature(pounce):
    (x,) = variables(1)
    write_nl("m.nl", 1, 3.5 * x**2, [(8, 4 * x, 8)], suffixes={("red_hessian", "var"): {0: 1}})
    assert_allclose(printed("RedHessian unscaled", pounce("m.nl", "--compute-red-hessian").stdout), [7])


@pytest.mark.parametrize(
    ("model", "flags", "complaint"),
    [
        ({"last_side": 2}, [], "g[3] has the suffix sens_init_constr, but is not an equality"),
        (
            {"suffixes": {("sens_state_1", "var"): {3: 1}}},
            [],
            "x[3] has the suffix sens_state_1, but is in no",
        ),
        ({}, ["--compute-red-hessian"], "suffix red_hessian"),
        ({}, ["--sens-bound-eps", "-1"], "--sens-bound-eps"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_before_the_solve(pounce, model, flags, complaint):
    write_parametric(**model)
    done = pounce("m.nl", *flags)
    assert done.returncode != 0 and complaint in done.stderr
    assert not Path("m.sol").exists()


def test_a_solve_that_did_not_converge_has_no_sensitivities(pounce):
    write_parametric()
    assert "did not converge" in pounce("m.nl", "max_iter=1").stderr
    assert "sens_sol_state_1" not in read_sol(Path("m.sol")).suffixes
