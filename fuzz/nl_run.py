"""Fuzz the .nl reader and evaluator with libFuzzer, under AddressSanitizer and UndefinedBehaviorSanitizer.

    python fuzz/nl_run.py text|binary [--seconds 600]

Needs clang with its runtime libraries, and libamplsolver-dev for the imported functions. The corpus and any
findings are kept in build/fuzz/, and a later run goes on from there.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tests.support.nl_samples import build_function_library, sample_files  # noqa: E402
from tests.support.nl_writer import OPCODES  # noqa: E402

NUMBERS = ("0", "1", "-1", "2", "0.5", "1e308", "5e-324", "Infinity", "nan", "2147483647", "1d-8")


def dictionary(is_binary):
    if is_binary:
        return [f'"o\\x{code:02x}\\x00\\x00\\x00"' for code in range(83)] + ['"s\\x02\\x00"', '"\\xf0\\x7f"']
    return [f'"o{code}\\x0a"' for code in (*OPCODES.values(), 76, 77, 78)] + [f'"n{n}\\x0a"' for n in NUMBERS]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("form", choices=("text", "binary"))
    parser.add_argument("--seconds", type=int, default=600)
    arguments = parser.parse_args()
    is_binary = arguments.form == "binary"
    folder = ROOT / "build" / "fuzz" / f"nl-{arguments.form}"
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    for k, order in enumerate("<>" if is_binary else [False]):
        for name, content in sample_files(order).items():
            (folder / "corpus" / f"{name}-{k}.nl").write_bytes(content)
    (folder / "words").write_text("\n".join(dictionary(is_binary)) + "\n")

    # The low limit on entries lets small inputs reach the refusals that guard it.
    flags = ["-g", "-O1", "-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"]
    flags += ["-DNL_MAX_ENTRIES=20000", f"-DNL_FUZZ_FORM='{'b' if is_binary else 'g'}'", f"-I{ROOT}/csrc/nl"]
    sources = [ROOT / "fuzz" / "nl_target.c", *sorted((ROOT / "csrc" / "nl").glob("*.c"))]
    subprocess.run(["clang", *flags, *sources, "-o", folder / "target", "-lm", "-ldl"], check=True)
    limits = [f"-max_total_time={arguments.seconds}", "-max_len=4096", "-timeout=20", "-malloc_limit_mb=64"]
    environment = os.environ | {"NL_FUZZ_LIBRARY": str(build_function_library(folder))}
    command = ["./target", "corpus", "-dict=words", "-print_final_stats=1", *limits]
    return subprocess.run(command, cwd=folder, env=environment).returncode


if __name__ == "__main__":
    sys.exit(main())
