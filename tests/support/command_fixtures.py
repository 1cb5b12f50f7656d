"""Fixtures that run the commands inside the test's own process, which is a hundred times quicker."""

import gc
import signal
import sys
from importlib import import_module
from subprocess import CompletedProcess

import pytest

from tests.support import nl_samples
from tests.support.command import SETTINGS
from tests.support.nl_writer import write_nl


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory, and an environment with no settings for POUNCE."""
    monkeypatch.chdir(tmp_path)
    for name in SETTINGS:
        monkeypatch.delenv(name, raising=False)
    return tmp_path


@pytest.fixture
def pounce(folder, monkeypatch, capsys):
    def run(*words, module="main"):
        monkeypatch.setattr(sys, "argv", ["pounce", *map(str, words)])
        handler = signal.getsignal(signal.SIGINT)
        try:
            with pytest.raises(SystemExit) as ending:
                import_module(f"pounce.cli.{module}").main()
        finally:
            signal.signal(signal.SIGINT, handler)
            gc.unfreeze()
            gc.enable()
        return CompletedProcess(words, ending.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def ipopt(pounce):
    return lambda *words: pounce(*words, module="ipopt")


@pytest.fixture
def hs071(folder):
    return write_nl(folder / "hs071.nl", **nl_samples.hs071())


@pytest.fixture
def hs027(folder):
    return write_nl(folder / "hs027.nl", **nl_samples.hs027())
