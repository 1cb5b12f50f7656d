"""A user who switches gets Ipopt's iterates."""

import numpy as np
import pytest

from tests.support import algebraic
from tests.support.algebraic import solve
from tests.support.real_ipopt import ipopt_objectives

SETTINGS = [
    {},
    {"mu_strategy": "adaptive"},
    {"mu_strategy": "adaptive", "mu_oracle": "probing"},
    {"mu_strategy": "adaptive", "mu_oracle": "loqo", "adaptive_mu_globalization": "kkt-error"},
    {"hessian_approximation": "limited-memory"},
    {"alpha_for_y": "safer-min-dual-infeas", "bound_mult_init_method": "mu-based"},
    {"max_soc": 0, "nlp_scaling_method": "none", "bound_push": 0.1},
]


def assert_same_path(nlp, settings):
    status, theirs = ipopt_objectives(nlp, **settings)
    outcome = solve(nlp, recovery="no", **settings)
    ours = [record.objective for record in outcome.history]
    assert outcome.status == status
    known = ~np.isnan(theirs)
    np.testing.assert_allclose(np.array(ours)[known], np.array(theirs)[known], rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("settings", SETTINGS, ids=lambda settings: "-".join(map(str, settings.values())))
@pytest.mark.parametrize("build", [algebraic.hs071, algebraic.maratos, algebraic.nonconvex])
def test_every_iterate_is_ipopts(build, settings):
    assert_same_path(build(), settings)


@pytest.mark.parametrize("build", [algebraic.rosenbrock, algebraic.steep])
def test_backtracking_and_scaling_are_ipopts(build):
    assert_same_path(build(), {})


@pytest.mark.parametrize("build", [algebraic.hs071, algebraic.twisted_start])
def test_restoration_ends_where_ipopts_does(build):
    assert_same_path(build(), {"start_with_resto": "yes"})
