"""The .nl kernel under AddressSanitizer and UndefinedBehaviorSanitizer, which also report leaks."""

import os
import subprocess
from pathlib import Path

import pytest

from tests.support.asl import INCLUDE
from tests.support.nl_samples import build_function_library, sample_files
from tests.support.peers import require

ROOT = Path(__file__).resolve().parents[2]
SANITIZE = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


@pytest.fixture(scope="module")
def abuse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nl")
    program = folder / "abuse"
    probe = ["cc", *SANITIZE, "-x", "c", "-", "-o", program]
    built = subprocess.run(probe, input=b"int main(void) { return 0; }", capture_output=True)
    require(built.returncode == 0 and subprocess.run([program]).returncode == 0, "a compiler with sanitizers")

    sources = [Path(__file__).with_name("abuse.c"), ROOT / "fuzz/nl_target.c", *ROOT.glob("csrc/nl/*.c")]
    flags = ["-std=gnu11", "-g1", "-Wall", "-Wextra", "-Werror", f"-I{ROOT}/csrc/nl", f"-I{ROOT}/fuzz"]
    wrapping = "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc"
    subprocess.run(["cc", *SANITIZE, *flags, *sources, wrapping, "-o", program, "-lm", "-ldl"], check=True)
    library = {"NL_FUZZ_LIBRARY": str(build_function_library(folder))} if INCLUDE.is_dir() else {}

    def run(kind, binary):
        paths = []
        for name, content in sample_files(binary).items():
            paths.append(folder / f"{name}.nl")
            paths[-1].write_bytes(content)
        done = subprocess.run(
            [program, kind, *paths], capture_output=True, text=True, env=os.environ | library
        )
        assert done.returncode == 0, done.stderr
        return int(done.stdout)

    return run


def test_each_failed_allocation_is_reported_and_leaks_nothing(abuse):
    assert abuse("allocations", binary=False) > 1000


@pytest.mark.parametrize("binary", [False, "<"])
def test_a_file_cut_at_any_byte_is_refused(abuse, binary):
    assert abuse("truncations", binary) > 5000


@pytest.mark.parametrize("binary", [False, "<", ">"])
def test_seeded_mutants_break_no_promise(abuse, binary):
    assert abuse("mutations", binary) > 4000
