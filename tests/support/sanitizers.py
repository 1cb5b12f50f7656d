"""C test programs, linked with a kernel that is built from source under the sanitizers."""

import os
import platform
import subprocess
from concurrent.futures import ThreadPoolExecutor

from tests.support.c_programs import ROOT, run
from tests.support.peers import require, require_program

MEMORY = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
RACES = ("-fsanitize=thread", "-fno-sanitize-recover=all")
# For a program that includes tests_c/failing_allocator.h.
FAILING_ALLOCATOR = "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc"
_FLAGS = ("-std=gnu11", "-Og", "-g1", "-Wall", "-Wextra", "-Werror", "-pthread", f"-I{ROOT}/tests_c")


class SanitizedKernel:
    """csrc/NAME, compiled into `folder`. With MEMORY a leak fails the program too."""

    def __init__(self, name, folder, sanitizers=MEMORY):
        kernel, self._folder = ROOT / "csrc" / name, folder
        self._compiler = [require_program("cc"), *_FLAGS, *sanitizers, f"-I{kernel}"]
        # ThreadSanitizer cannot place its shadow memory under the widest address randomisation.
        self._launcher = [require_program("setarch"), platform.machine(), "-R"] if sanitizers == RACES else []
        require(self._compiler_works(), f"a C compiler with {sanitizers[0]}")
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            self._objects = list(pool.map(self._compile, sorted(kernel.glob("*.c"))))

    def _compiler_works(self):
        source, probe = self._folder / "probe.c", self._folder / "probe"
        source.write_text("int main(void) { return 0; }")
        steps = [*self._compiler, source, "-o", probe], [*self._launcher, probe]
        return all(subprocess.run(step, capture_output=True).returncode == 0 for step in steps)

    def _compile(self, source):
        compiled = self._folder / f"{source.stem}.o"
        run(*self._compiler, "-c", source, "-o", compiled)
        return compiled

    def program(self, source, *more):
        """The command that runs the program. `more` are further sources and flags."""
        program = self._folder / source.stem
        run(*self._compiler, source, *more, *self._objects, "-lm", "-ldl", "-o", program)
        return *self._launcher, program
