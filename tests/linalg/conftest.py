from pathlib import Path

import pytest

from pounce.linalg import environment
from tests.support.c_programs import compile_library


@pytest.fixture(scope="session")
def hsl_double(tmp_path_factory):
    """The path of a library with MA57's interface, laid out as CoinHSL installs it."""
    library = tmp_path_factory.mktemp("coinhsl") / "lib" / "libcoinhsl.so"
    library.parent.mkdir()
    return compile_library(Path(__file__).with_name("ma57_double.c"), library, "-O1")


@pytest.fixture(params=list(environment.KERNELS))
def kernels(request, monkeypatch):
    """Forces each instruction set in turn."""
    monkeypatch.setenv("POUNCE_FERAL_KERNELS", request.param)
    if environment.instruction_set() != environment.KERNELS[request.param]:
        pytest.skip(f"this processor lacks {request.param}")
    return environment.KERNELS[request.param]
