"""`ask` and `viz`, which only ever start stand-ins here."""

import json
import sys
import time

import pytest

from pounce.debugger import external
from tests.support import debugging as models
from tests.support.debugging import debug

QUESTION = "why; $(touch made) `touch made` > made # and it's {} stalling?"


def heard(folder):
    deadline = time.monotonic() + 60
    while not (folder / "heard.json").exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    return json.loads((folder / "heard.json").read_text())


@pytest.mark.parametrize("placeholder", ["", " --ask={}"])
def test_a_question_stays_text_and_comes_with_the_state(folder, stand_in, monkeypatch, placeholder):
    monkeypatch.setenv("POUNCE_DBG_LLM", stand_in + placeholder)
    run = debug(models.duplicated_balance(folder), "s", "si", "si", f"ask {QUESTION}")
    assert run.data(f"ask {QUESTION}")["reply"] == "Lower mu_init." and not (folder / "made").exists()
    said = heard(folder)
    (prompt,) = said["args"] or [said["input"]]
    assert bool(said["input"]) != bool(placeholder) and prompt.endswith(f"Question: {QUESTION}\n")
    assert all(
        part in prompt
        for part in ("after_search_dir", "inf_du", "alpha_pr", "dims", "inertia", "mass_balance_dup")
    )


def test_a_failing_or_missing_assistant_is_an_error(folder, stand_in, monkeypatch):
    assert "cannot start" in debug(models.hs071(folder), "ask").error("ask")
    monkeypatch.setenv("POUNCE_DBG_LLM", "'unclosed")
    assert "$POUNCE_DBG_LLM cannot be read" in debug(models.hs071(folder), "ask").error("ask")
    monkeypatch.setenv("POUNCE_DBG_LLM", stand_in + " --fail")
    assert "out of credit" in debug(models.hs071(folder), "ask").error("ask")
    assert "what should I change?" in heard(folder)["input"]


@pytest.mark.parametrize("placeholder", ["", " {}"])
def test_the_viewer_gets_a_path_as_one_argument(folder, stand_in, monkeypatch, placeholder):
    odd = folder / "a b; $(touch made)"
    odd.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(odd))
    monkeypatch.setenv("POUNCE_DBG_VIEWER", stand_in + placeholder)
    run = debug(models.hs071(folder), "s", "viz dx", "p dx")
    (artifact,) = odd.iterdir()
    assert heard(folder) == {"args": [str(artifact)], "input": ""} and not (folder / "made").exists()
    content = json.loads(artifact.read_text())
    assert (content["values"], content["names"]) == (run.data("p dx")["values"], list("abcd"))


def test_a_missing_viewer_still_leaves_the_file(folder):
    run = debug(models.hs071(folder), "viz x")
    assert "could not be started" in run.error("viz x") and list(folder.glob("pounce-dbg-x-*.json"))


def test_which_commands_would_be_started(monkeypatch):
    monkeypatch.delenv("POUNCE_DBG_LLM")
    monkeypatch.delenv("POUNCE_DBG_VIEWER")
    assert external.assistant_command() == ["claude", "-p"]
    monkeypatch.setattr(external.shutil, "which", lambda name: name)
    monkeypatch.setattr(external, "find_spec", lambda name: True)
    assert external.viewer_command("f") == ["pounce-dbg-viz", "f"]
    monkeypatch.setattr(external, "find_spec", lambda name: None)
    assert external.viewer_command("f") == ["open" if sys.platform == "darwin" else "xdg-open", "f"]


def test_a_pause_does_not_count_towards_a_time_limit(folder, monkeypatch):
    real, waited = time.perf_counter, []
    monkeypatch.setattr("pounce.core.budget.perf_counter", lambda: real() + sum(waited))
    monkeypatch.setattr(external, "_start_viewer", lambda words: waited.append(1000.0))
    outcome = debug(models.hs071(folder), "viz x", max_wall_time=500).outcome
    assert waited and outcome.status == 0 and outcome.statistics.seconds < 500
