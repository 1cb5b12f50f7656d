from pathlib import Path

import numpy as np
import pytest

from pounce.options import OptionError, Options


@pytest.mark.parametrize(
    ("name", "given", "stored"),
    [
        ("max_wall_time", 20, 20.0),
        ("max_wall_time", np.inf, np.inf),
        ("tol", np.float32(0.5), 0.5),
        ("TOL", "1D-8", 1e-8),
        (b"tol", b"1e-3", 1e-3),
        ("max_iter", 1e3, 1000),
        ("max_iter", np.int64(7), 7),
        ("max_iter", "+12", 12),
        ("sb", "YES", True),
        ("sb", np.True_, True),
        ("mu_strategy", "Adaptive", "adaptive"),
        ("output_file", Path("Café/Log.txt"), "Café/Log.txt"),
    ],
)
def test_lossless_conversions_succeed(name, given, stored):
    options = Options()
    options.set(name, given)
    ((key, value),) = options.chosen().items()
    assert value == getattr(options, key) == stored
    assert type(value) is type(stored)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("max_iter", 1.5),
        ("max_iter", np.inf),
        ("max_iter", True),
        ("tol", np.nan),
        ("tol", "nan"),
        ("tol", "1_0"),
        ("tol", "1,5"),
        ("tol", None),
        ("tol", 1 + 1j),
        ("tol", 10**400),
        ("tol", np.ones(2)),
        ("sb", 2),
        ("mu_strategy", 1),
        ("output_file", "a\0b"),
    ],
)
def test_other_values_are_refused_by_name_and_change_nothing(name, value):
    options = Options()
    with pytest.raises(OptionError, match=name):
        options.set(name, value)
    assert vars(options) == {}


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(OptionError, match='"maxiter".*"max_iter"'):
        Options().set("maxiter", 3)


def test_methods_are_not_options():
    with pytest.raises(OptionError):
        Options().set("replaced", 3)


def test_copies_are_independent_and_keep_what_the_user_set():
    options = Options()
    options.set("tol", 1e-3)
    copy = options.with_defaults(tol=1.0, max_iter=5).replaced(mu_init=2.0)
    assert (copy.tol, copy.max_iter, copy.mu_init) == (1e-3, 5, 2.0)
    assert list(copy.chosen()) == ["tol"]
    copy.set("s_max", 1)
    assert not options.is_set("s_max") and options.max_iter == 3000 and Options().tol == 1e-8


def test_resto_values_apply_in_restoration_only_and_beat_its_defaults():
    options = Options()
    for name, value in [("tol", 1e-3), ("mu_init", 5), ("max_soc", 1), ("Resto.tol", 1e-5)]:
        options.set(name, value)
    inner = options.for_restoration(tol=1.0, mu_init=7.0)
    assert (inner.tol, inner.mu_init, inner.max_soc) == (1e-5, 7.0, 1)
    assert options.tol == 1e-3
