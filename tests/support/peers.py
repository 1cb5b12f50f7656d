"""Peers that a test needs. One that is missing skips the test, except in CI, where it fails it."""

import importlib
import os
import shutil

import pytest


def require(present, what):
    if present:
        return
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must have it")
    pytest.skip(f"needs {what}", allow_module_level=True)


def require_module(name):
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        return require(False, f"the Python package {name}")


def require_program(name):
    path = shutil.which(name)
    require(path, f"the program {name}")
    return path
