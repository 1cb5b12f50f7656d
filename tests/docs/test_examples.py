"""The programs in examples/ solve their models and draw their plots."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.peers import require_module

EXAMPLES = Path(__file__).parents[2] / "examples"


def figures_printed_by(name, folder):
    """The numbers on the last line."""
    require_module("matplotlib")
    environment = os.environ | {"MPLBACKEND": "agg"}
    words = [sys.executable, EXAMPLES / f"{name}.py"]
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    return [float(number) for number in re.findall(r"\d+\.\d+", done.stdout.splitlines()[-1])]


def test_congestion_parts_the_prices(tmp_path):
    require_module("pyomo")
    uncongested, congested = figures_printed_by("power_flow", tmp_path)
    assert uncongested < 1 < 5 < congested


def test_the_pendulum_is_swung_up_with_less_than_full_torque(tmp_path):
    (effort,) = figures_printed_by("optimal_control", tmp_path)
    assert 0.1 < effort < 0.4**2 * 14


def test_the_fit_recovers_the_true_rates(tmp_path):
    assert figures_printed_by("parameter_estimation", tmp_path) == pytest.approx([1.3, 0.4], rel=0.05)


def test_himmelblaus_function_has_nine_critical_points_with_the_known_maximum(tmp_path):
    assert figures_printed_by("critical_points", tmp_path) == pytest.approx([181.617], abs=1e-3)


def test_the_barriers_out_of_the_intermediate_state_are_the_published_ones(tmp_path):
    assert figures_printed_by("reaction_barrier", tmp_path) == pytest.approx([40.10, 8.52], abs=0.01)
