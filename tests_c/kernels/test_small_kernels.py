"""The presolve kernel when memory runs out. The vector and SQP kernels never ask for any."""

import re
from pathlib import Path

import pytest

from tests.support.c_programs import ROOT, run
from tests.support.sanitizers import FAILING_ALLOCATOR, SanitizedKernel


def test_each_failed_allocation_is_reported_and_leaks_nothing(tmp_path):
    source = Path(__file__).with_name("presolve_allocations.c")
    program = SanitizedKernel("presolve", tmp_path).program(source, FAILING_ALLOCATOR)
    assert run(*program).stdout.split() == ["2", "1", "1", "1"]


@pytest.mark.parametrize(("name", "allocates"), [("presolve", True), ("vector", False), ("sqp", False)])
def test_only_a_kernel_that_is_tested_without_memory_allocates(name, allocates):
    text = "".join(path.read_text() for path in (ROOT / "csrc" / name).glob("*.[ch]"))
    assert bool(re.search(r"alloca?\(|memalign\(|mmap\(", text)) == allocates
