"""A file that cannot be used gets an error with its name, the line and the cause."""

import pickle
import re

import pytest

from pounce.nl.errors import NlError
from pounce.nl.model import NlModel
from tests.support.nl_writer import defined, exp, nl_bytes, op, variables

x, y = variables(2)
MODEL = {"n": 2, "objective": x * y, "constraints": [(1.5, defined(exp(x)) + y, None)], "start": [1, 2]}
CLEAN = nl_bytes(**MODEL)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("g3 1 1 0", "var x;", 'expected "g" or "b", with which a .nl file begins, found "var x;"'),
        (" 2 1 1 0 0", " 2000000000 1 1 0 0", "the header claims 2000000000 variables, more than a file of"),
        (" 2 1 1 0 0", " 2 99999999999 1 0 0", "is too large"),
        (" 2 1 1 0 0", " -2 1 1 0 0", "is negative"),
        (" 2 1 1 0 0", " 2 1", "found the end of the line"),
        (" 2 1 1 0 0", " 2 1 1 0 0 3", "the model has logical constraints"),
        (" 1 1", " 1 1 1 0 0 0", "the model has complementarity constraints"),
        (" 2 2", " 500000000 2", "the header claims 500000000 nonzeros in the Jacobian"),
        (" 1 0 0 0 0", " 2000000000 2000000000 0 0 0", "the header claims 4000000000 defined variables"),
        ("o44", "o99", "o99 is not an operator"),
        ("o44", "o59", '"count" (o59) is an operator of constraint programming'),
        ("o44", "f0 1", "a function's number is 0, but must be at least 0 and less than 0"),
        ("v1", "v7", "a variable's number is 7"),
        ("v1", "v1.5", 'expected a variable\'s number, found "1.5"'),
        ("v1", "h3:abc", "a string stands where a number is needed"),
        ("v0", "v2", "v2 is used before its segment V2"),
        ("O0 0", "C0", "segment C0 appears twice"),
        ("x2", "x2000000", "more than the rest of the file can hold"),
        ("x2", "Q2", 'expected the letter of a segment, found "Q2"'),
        ("x2", "L0", "the model has logical constraints"),
        ("2 1.5", "2 1,5", 'expected a bound, found "1,5"'),
        ("2 1.5", "2 1.5 3", 'expected the end of the line, found "3"'),
        ("2 1.5", "5 1 1", "row 0 is a complementarity constraint"),
        ("2 1.5", "21.5", "expected a kind of bound"),
        ("J0 2", "J0 3", "the Jacobian has more than the 2 nonzeros that the header states"),
    ],
)
def test_a_wrong_line_is_named(model_from, old, new, cause):
    lines = CLEAN.decode().split("\n")
    at = lines.index(old)
    lines[at] = new
    with pytest.raises(NlError, match=rf"model\.nl:{at + 1}: .*{re.escape(cause)}") as caught:
        model_from("\n".join(lines).encode())
    assert caught.value.line == at + 1


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (b"", ":1: the file is empty"),
        (b"O0 0\no2\n", "the file ends where an operator, number or variable should be: it may be truncated"),
        (b"C0\nv2\n", "the file ends without segment O0"),
        (b"k1\n1\n", "the file ends without 2 of the Jacobian's nonzeros"),
    ],
)
def test_a_truncated_file_says_so(model_from, last, cause):
    with pytest.raises(NlError, match=re.escape(cause)):
        model_from(CLEAN[: CLEAN.index(last) + len(last)])


def test_a_binary_file_is_refused_at_a_byte(model_from):
    content = nl_bytes(**MODEL, binary=True)
    at = content.index(b"o\x2c")
    with pytest.raises(NlError, match=rf"model\.nl: at byte {at}: expected an operator.*the byte 0x21"):
        model_from(content[:at] + b"!" + content[at + 1 :])


def test_a_piecewise_term_needs_numbers(model_of):
    with pytest.raises(NlError, match="a slope or breakpoint of a piecewise-linear term is not a number"):
        model_of(2, op("piecewise", 1, y, 2, x))


def test_suffixes_past_the_limit_are_refused(model_from):
    with pytest.raises(NlError, match="more than the limit of 1000 suffixes"):
        model_from(CLEAN + b"S0 0 a\n" * 1001)


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.nl"):
        NlModel(tmp_path / "absent.nl")


def test_the_error_crosses_between_processes():
    assert str(pickle.loads(pickle.dumps(NlError("a.nl", 3, "why")))) == "a.nl:3: why"
