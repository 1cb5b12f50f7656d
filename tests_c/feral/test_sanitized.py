"""FERAL's C test programs, built from source under the sanitizers."""

import functools
import os
import platform
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support.peers import require, require_program

HERE = Path(__file__).parent
SOURCE = HERE.parent.parent / "csrc" / "feral"
FLAGS = ["-std=gnu11", "-Og", "-g1", "-Wall", "-Wextra", "-Werror", "-pthread", "-fno-sanitize-recover=all"]
MEMORY, RACES = "address,undefined", "thread"


def run(*command):
    result = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stderr


def launcher(sanitizers):
    """ThreadSanitizer cannot place its shadow memory under the widest address randomisation."""
    return [require_program("setarch"), platform.machine(), "-R"] if sanitizers == RACES else []


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    @functools.cache
    def library(sanitizers):
        folder = tmp_path_factory.mktemp("feral")
        compiler = [require_program("cc"), *FLAGS, f"-fsanitize={sanitizers}", f"-I{SOURCE}"]
        probe = folder / "probe.c"
        probe.write_text("int main(void) { return 0; }")
        steps = [*compiler, probe, "-o", folder / "probe"], [*launcher(sanitizers), folder / "probe"]
        works = all(subprocess.run(step, capture_output=True).returncode == 0 for step in steps)
        require(works, f"a C compiler with -fsanitize={sanitizers}")
        objects = {source: folder / f"{source.stem}.o" for source in sorted(SOURCE.glob("*.c"))}
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda source: run(*compiler, "-c", source, "-o", objects[source]), objects))
        return folder, compiler, objects.values()

    def program(name, sanitizers, *link_flags):
        folder, compiler, objects = library(sanitizers)
        run(*compiler, HERE / f"{name}.c", *objects, *link_flags, "-lm", "-o", folder / name)
        return *launcher(sanitizers), folder / name

    return program


def test_solves_touch_only_their_own_memory(build):
    run(*build("solves", MEMORY))


def test_each_failed_allocation_is_reported_and_leaks_nothing(build):
    run(*build("allocations", MEMORY, "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc"))


def test_offsets_pass_two_to_the_thirty_one(build):
    run(*build("offsets", MEMORY))


@pytest.mark.parametrize("sanitizers", [MEMORY, RACES])
def test_threads_share_no_unguarded_memory(build, sanitizers):
    run(*build("threads", sanitizers))
