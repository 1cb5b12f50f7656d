import json
import math
import os
import re

import pytest

from pounce import minimize
from pounce.report import theme
from tests.support.command import run_pounce

ESCAPE = re.compile(r"\x1b\[[\d;]*m")


def without_times(text):
    return re.sub(r"Total seconds.*", "", text)


def test_colour_changes_no_column_and_stays_out_of_files(pounce, hs027, folder, monkeypatch):
    plain = pounce(hs027).stdout
    monkeypatch.setenv("CLICOLOR_FORCE", "1")
    monkeypatch.setenv("COLORTERM", "truecolor")
    coloured = pounce(hs027, "output_file=log").stdout
    assert without_times(ESCAPE.sub("", coloured)) == without_times(plain)
    assert re.search(r"48;2;110;38;14m +\d+r", coloured) and "\x1b[38;2;210;214;220m" in coloured
    assert "\x1b" not in (folder / "log").read_text()
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in pounce(hs027).stdout


def test_a_terminal_gets_colour_from_the_256_that_it_surely_has(folder):
    screen, terminal = os.openpty()
    run_pounce("--problem", "quadratic", cwd=folder, stdout=terminal, env={"TERM": "xterm"})
    shown = os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)
    assert b"\x1b[38;5;" in shown and b"38;2;" not in shown


@pytest.mark.parametrize(
    ("kind", "restoring", "alpha", "colours"),
    [
        ("f", False, 1, (theme.ALPHA_COOL, None)),
        ("h", False, math.nan, (theme.ALPHA_COOL, None)),
        ("h", False, 0.5, ((0x66, 0x11, 0), None)),
        ("T", False, -1, (theme.ALPHA_HOT, None)),
        ("s", False, 2, (theme.CREAM, theme.TAN)),
        ("S", False, 1, (theme.CREAM, theme.AMBER)),
        ("R", False, 0, (theme.BRIGHT_YELLOW, theme.RUST_DEEP)),
        ("f", True, 1, (theme.CREAM, theme.RUST_DEEP)),
    ],
)
def test_a_rows_colours_tell_its_step_and_phase(folder, kind, restoring, alpha, colours):
    assert theme.row_colours(kind, restoring, alpha) == colours


def test_a_terminal_that_says_it_is_dark_gets_no_black_text(monkeypatch):
    monkeypatch.setenv("COLORFGBG", "15;0")
    assert theme.row_colours("f", False, 1.0) == (theme.STEEL_HIGH, None)


def test_the_wordmark_is_for_people(pounce, hs071):
    mark = theme.wordmark(False)
    assert mark in pounce(hs071).stdout
    assert all(mark not in pounce(hs071, word).stdout for word in ("-AMPL", "sb=yes", "print_level=3"))


def test_json_logs_carry_every_iteration_from_any_face(pounce, hs071, monkeypatch, capsys):
    monkeypatch.setenv("POUNCE_LOG_FORMAT", "json")
    events = [json.loads(line) for line in pounce(hs071, "print_level=0").stderr.splitlines()]
    iterations = [event["fields"] for event in events if event["target"] == "pounce::iteration"]
    assert [fields["iter"] for fields in iterations] == list(range(9))
    assert iterations[-1]["objective"] == pytest.approx(17.014017)
    assert events[-1]["fields"]["status"] == "Solve_Succeeded"
    assert json.loads(pounce("absent.nl").stderr)["level"] == "ERROR"
    minimize(lambda x: (x[0] - 1) ** 2, [0.0])
    assert '"pounce::iteration"' in capsys.readouterr().err


@pytest.mark.parametrize(
    ("variable", "value", "targets"),
    [
        ("POUNCE_LOG", "off", set()),
        ("POUNCE_LOG", "INFO", {"algorithm"}),
        ("RUST_LOG", "hyper=trace,warn", set()),
        ("RUST_LOG", "warn,pounce::restoration=debug", {"restoration"}),
        ("RUST_LOG", "pounce::restoration=debug", {"restoration"}),
        ("RUST_LOG", "hyper=trace", set()),
        ("POUNCE_LOG", "off,pounce::mu", {"mu"}),
        ("RUST_LOG", "pounce=debug", {"algorithm", "iteration", "mu", "linesearch", "linsol", "restoration"}),
    ],
)
def test_the_filter_chooses_subsystems(pounce, hs027, monkeypatch, variable, value, targets):
    monkeypatch.setenv(variable, value)
    done = pounce(hs027)
    assert set(re.findall(r" pounce::(\w+): ", done.stderr)) == targets and "pounce::" not in done.stdout


@pytest.mark.parametrize(
    ("variable", "value"),
    [("POUNCE_LOG", "verbose"), ("POUNCE_LOG", "pounce::mu=loud"), ("POUNCE_LOG_FORMAT", "xml")],
)
def test_a_setting_that_means_nothing_is_named(pounce, hs071, monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    warning = pounce(hs071).stderr.splitlines()[0]
    assert warning.startswith("WARN") and variable in warning and value in warning


@pytest.mark.parametrize("print_level", [0, 12])
def test_auxiliary_diagnostics_go_to_standard_error_at_any_print_level(pounce, hs071, print_level):
    words = "presolve=yes presolve_auxiliary=yes presolve_auxiliary_diagnostics=yes"
    done = pounce(hs071, words, f"print_level={print_level}")
    assert done.stderr.startswith("auxiliary-preprocessing: 0 of 0")
    assert "auxiliary-preprocessing" not in done.stdout
