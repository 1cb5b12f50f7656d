import itertools

import pytest

from pounce.nl.model import NlModel
from tests.support.asl import INCLUDE, Asl
from tests.support.nl_samples import build_function_library
from tests.support.nl_writer import write_nl
from tests.support.peers import require


@pytest.fixture(scope="session")
def asl(tmp_path_factory):
    require(INCLUDE.is_dir(), "libamplsolver-dev")
    return Asl(tmp_path_factory.mktemp("asl"))


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    require(INCLUDE.is_dir(), "libamplsolver-dev")
    return build_function_library(tmp_path_factory.mktemp("functions"))


@pytest.fixture
def model_of(tmp_path):
    """Makes an NlModel from the arguments of write_nl."""
    numbers = itertools.count()

    def make(*arguments, libraries=(), **keywords):
        return NlModel(write_nl(tmp_path / f"m{next(numbers)}.nl", *arguments, **keywords), libraries)

    return make


@pytest.fixture
def model_from(tmp_path):
    """Makes an NlModel from a file's content."""

    def make(content):
        (tmp_path / "model.nl").write_bytes(content)
        return NlModel(tmp_path / "model.nl", ())

    return make
