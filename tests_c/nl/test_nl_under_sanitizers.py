"""The .nl kernel under AddressSanitizer and UndefinedBehaviorSanitizer, which also report leaks."""

import os
from pathlib import Path

import pytest

from tests.support.asl import INCLUDE
from tests.support.c_programs import ROOT, run
from tests.support.nl_samples import build_function_library, sample_files
from tests.support.sanitizers import FAILING_ALLOCATOR, SanitizedKernel


@pytest.fixture(scope="module")
def abuse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nl")
    more = ROOT / "fuzz/nl_target.c", f"-I{ROOT}/fuzz", FAILING_ALLOCATOR
    program = SanitizedKernel("nl", folder).program(Path(__file__).with_name("abuse.c"), *more)
    library = {"NL_FUZZ_LIBRARY": str(build_function_library(folder))} if INCLUDE.is_dir() else {}

    def count_cases(kind, binary):
        paths = []
        for name, content in sample_files(binary).items():
            paths.append(folder / f"{name}.nl")
            paths[-1].write_bytes(content)
        return int(run(*program, kind, *paths, env=os.environ | library).stdout)

    return count_cases


def test_each_failed_allocation_is_reported_and_leaks_nothing(abuse):
    assert abuse("allocations", binary=False) > 1000


@pytest.mark.parametrize("binary", [False, "<"])
def test_a_file_cut_at_any_byte_is_refused(abuse, binary):
    assert abuse("truncations", binary) > 5000


@pytest.mark.parametrize("binary", [False, "<", ">"])
def test_seeded_mutants_break_no_promise(abuse, binary):
    assert abuse("mutations", binary) > 4000
