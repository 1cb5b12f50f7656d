import sys
import tempfile

import pytest

from tests.support.command_fixtures import folder, pounce  # noqa: F401


@pytest.fixture(autouse=True)
def _confined(folder, monkeypatch):  # noqa: F811
    """No test reaches a real assistant, viewer or history file, or leaves a temporary file behind."""
    for name in ("POUNCE_DBG_LLM", "POUNCE_DBG_VIEWER"):
        monkeypatch.setenv(name, str(folder / "no-such-program"))
    for name in ("HOME", "TMPDIR"):
        monkeypatch.setenv(name, str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))


@pytest.fixture
def stand_in(folder):  # noqa: F811
    """A program that records its arguments and input in `heard.json`. Gives its command line."""
    script = folder / "stand in.py"
    script.write_text(
        "import json, os, sys\n"
        "with open('draft', 'w') as file:\n"
        "    json.dump({'args': sys.argv[1:], 'input': sys.stdin.read()}, file)\n"
        "os.replace('draft', 'heard.json')\n"
        "print('Lower mu_init.')\n"
        "sys.exit('out of credit' if '--fail' in sys.argv else 0)\n"
    )
    return f"'{sys.executable}' -S '{script}'"
