"""Shows that the tests can fail: each change in mutations.toml must make its tests fail an assertion.

    python tests/mutations.py [WORD ...]    # only those with one of the words in their name or file

Each change is made in a temporary copy of the package.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[1]
TIME_LIMIT = 600  # seconds for one run of pytest, since a change can make a loop endless
ASSERTION = re.compile(r"assert |AssertionError|Failed: DID NOT RAISE")
# The driver turns these into a status, on which a test may then fail an assertion.
BROKEN_CODE = re.compile(r"\b(?:Import|ModuleNotFound|Syntax|Indentation|Name|UnboundLocal)Error\b")


class Change(NamedTuple):
    name: str
    file: str  # under pounce/
    old: str
    new: str
    tests: str  # files or tests under tests/, parted by blanks


class NotCaught(Exception):
    pass


def read_changes() -> list[Change]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())
    return [Change(name, **fields) for name, fields in table.items()]


def copy_project(target: Path) -> None:
    for folder in ("pounce", "tests"):
        shutil.copytree(ROOT / folder, target / folder)
    shutil.copy(ROOT / "pyproject.toml", target)


def run_tests(project: Path, tests: list[str]) -> subprocess.CompletedProcess:
    command = [sys.executable, "-m", "pytest", "-qx", "--tb=short", "--junitxml=results.xml"]
    return subprocess.run(
        [*command, *(f"tests/{test}" for test in tests)],
        cwd=project,
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONPATH": str(project)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=TIME_LIMIT,
    )


def catching_test(change: Change, original: Path) -> str:
    """The name of the first test that fails after the change. Raises NotCaught."""
    path = Path("pounce", change.file)
    source = (original / path).read_text() if (original / path).is_file() else ""
    if (count := source.count(change.old)) != 1:
        raise NotCaught(f"does not apply: {path} has {change.old!r} {count} times")
    with tempfile.TemporaryDirectory() as folder:
        project = Path(shutil.copytree(original, Path(folder, "project")))
        (project / path).write_text(source.replace(change.old, change.new))
        try:
            result = run_tests(project, change.tests.split())
        except subprocess.TimeoutExpired:
            raise NotCaught("its tests do not end") from None
        if result.returncode == pytest.ExitCode.OK:
            raise NotCaught(f"survives {change.tests}")
        if result.returncode == pytest.ExitCode.TESTS_FAILED and not BROKEN_CODE.search(result.stdout):
            for case in ElementTree.parse(project / "results.xml").iterfind(".//testcase[failure]"):
                if ASSERTION.match(case.find("failure").get("message")):
                    return case.get("name")
    raise NotCaught(f"breaks the code, which shows nothing about the tests:\n{result.stdout}")


def check(changes: list[Change]) -> bool:
    """Whether all the changes are caught, by tests that pass without them."""
    with tempfile.TemporaryDirectory() as folder:
        original, caught = Path(folder), 0
        copy_project(original)
        result = run_tests(original, sorted({test for change in changes for test in change.tests.split()}))
        if result.returncode:
            print(f"The tests fail with no change:\n{result.stdout}")
            return False
        for change in changes:
            try:
                print(f"caught  {change.name}: {catching_test(change, original)}", flush=True)
                caught += 1
            except NotCaught as reason:
                print(f"FAILED  {change.name}: {reason}", flush=True)
    print(f"{caught} of {len(changes)} changes caught")
    return caught == len(changes)


if __name__ == "__main__":
    words = sys.argv[1:] or [""]
    chosen = [each for each in read_changes() if any(word in f"{each.name} {each.file}" for word in words)]
    if not chosen:
        sys.exit("No change has such a name or file.")
    sys.exit(not check(chosen))
