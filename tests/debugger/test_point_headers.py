"""A header puts the columns of a file of points in the model's order, or the file is refused."""

import pytest

from pounce.debugger.point_files import parse_table
from pounce.debugger.replies import CommandError

NAMES = ["flow", "recycle", "purge"]


def point(text, names=NAMES):
    (row,) = parse_table(text, "p.txt", names)
    return row.values.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "purge,flow,recycle\n3,1,2\n",
        "# purge,flow,recycle\n3,1,2\n",
        "# purge,flow,recycle\n3 1 2\n",
        "purge flow recycle\n3 1 2\n",
        "Purge,Flow,Recycle\n3,1,2\n",
        '"purge" "flow" "recycle"\n3 1 2\n',
        "purge (kg/s);flow [kg/s];recycle\n3,0;1,0;2,0\n",
        "Run seven\npurge\tflow\trecycle\nkg\tkg\tkg\n\n3\t1\t2\n",
        ",purge,flow,recycle,cost\n0,3,1,2,99\n",
        "first,second,third\n1,2,3\n",
        "flow,recycle,prg\n1,2,3\n",
        "# the flow of today\n1,2,3\n",
    ],
)
def test_the_columns_are_matched_to_the_variables(text):
    assert point(text) == [1, 2, 3]


def test_names_may_hold_commas_or_differ_only_in_case():
    assert point("x[2,1],x[1,1]\n2,1\n", ["x[1,1]", "x[2,1]"]) == [1, 2]
    assert point("T t\n2 1\n", ["t", "T"]) == [1, 2]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("purge,flow,recyle\n3,1,2\n", "p.txt:1: .*no one column .recycle"),
        ("purge,flow,flow\n3,1,2\n", "p.txt:1: the header reorders"),
        ("purge flow recycle\n0 3 1 2\n", "has 3 columns, but the numbers have 4"),
        ("flow;recycle;purge\n1,25;2.000;3\n", "p.txt:2: the point in 2.000 could be"),
    ],
)
def test_a_file_that_is_in_doubt_is_refused(text, complaint):
    with pytest.raises(CommandError, match=complaint):
        point(text)
