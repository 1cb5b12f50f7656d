"""FERAL's C test programs, built from source under the sanitizers."""

import functools
from pathlib import Path

import pytest

from tests.support.c_programs import run
from tests.support.sanitizers import FAILING_ALLOCATOR, MEMORY, RACES, SanitizedKernel


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    @functools.cache
    def kernel(sanitizers):
        return SanitizedKernel("feral", tmp_path_factory.mktemp("feral"), sanitizers)

    def program(name, sanitizers, *flags):
        return kernel(sanitizers).program(Path(__file__).with_name(f"{name}.c"), *flags)

    return program


def test_solves_touch_only_their_own_memory(build):
    run(*build("solves", MEMORY))


def test_each_failed_allocation_is_reported_and_leaks_nothing(build):
    run(*build("allocations", MEMORY, FAILING_ALLOCATOR))


def test_offsets_pass_two_to_the_thirty_one(build):
    run(*build("offsets", MEMORY))


@pytest.mark.parametrize("sanitizers", [MEMORY, RACES], ids=["memory", "races"])
def test_threads_share_no_unguarded_memory(build, sanitizers):
    run(*build("threads", sanitizers))
