"""tests/mutations.py counts a change as caught only if an assertion fails because of it."""

import pytest

from tests import mutations

SOURCE = "def double(x):\n    return 2 * x\n"
TEST = "from pounce.doubling import double\n\n\ndef test_double():\n    assert double(3) == {}\n"


@pytest.mark.parametrize(
    "old, new, expected, line",
    [
        ("2 * x", "3 * x", 6, "caught  change: test_double"),
        ("2 * x", "x + x", 6, "survives"),
        ("4 * x", "3 * x", 6, "does not apply"),
        ("2 * x", "2 *", 6, "breaks the code"),
        ("2 * x", "x.twice", 6, "breaks the code"),
        ("2 * x", "3 * x", 7, "fail with no change"),
    ],
)
def test_only_a_failed_assertion_catches_a_change(tmp_path, monkeypatch, capsys, old, new, expected, line):
    sources = {"pounce/__init__.py": "", "pounce/doubling.py": SOURCE, "pyproject.toml": ""}
    for name, text in (sources | {"tests/test_double.py": TEST.format(expected)}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(mutations, "ROOT", tmp_path)
    passed = mutations.check([mutations.Change("change", "doubling.py", old, new, "test_double.py")])
    assert passed == line.startswith("caught") and line in capsys.readouterr().out
    assert (tmp_path / "pounce/doubling.py").read_text() == SOURCE
