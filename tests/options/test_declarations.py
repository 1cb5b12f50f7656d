"""The registry against the table of types, ranges and defaults that Ipopt 3.14 prints."""

import csv
import math
from pathlib import Path

import pytest

from pounce.options import REGISTRY, OptionError, Options
from pounce.options.declaration import as_text
from pounce.options.documentation import renewed_page
from pounce.options.registry import GROUPS

ROOT = Path(__file__).parents[2]
with open(Path(__file__).with_name("ipopt_3_14_options.tsv")) as table:
    IPOPT = list(csv.DictReader(table, delimiter="\t"))


def accepts(name, value):
    try:
        return Options().set(name, value)
    except OptionError:
        return False


def test_every_ipopt_option_has_its_type_and_default():
    assert len(IPOPT) == 290
    for row in IPOPT:
        name, default = row["name"], getattr(Options(), row["name"])
        assert REGISTRY[name].kind == row["type"], name
        if row["type"] != "string":
            assert default == pytest.approx(float(row["default"]), rel=1e-5, abs=0), name
        elif name != "linear_solver":
            assert as_text(default) == row["default"], name


def test_every_ipopt_choice_is_accepted_and_nonsense_is_not():
    for row in IPOPT:
        if row["type"] == "string":
            assert all(accepts(row["name"], choice) for choice in row["allowed"].split()), row
            assert accepts(row["name"], "nonsense") == (row["allowed"] == "*"), row


def test_every_range_ends_where_ipopts_does():
    for row in IPOPT:
        if row["type"] == "string":
            continue
        name, allowed = row["name"], row["allowed"]
        ends = zip(map(float, allowed[1:-1].split(",")), (allowed[0], allowed[-1]), (-1, 1), strict=True)
        for end, bracket, outward in ends:
            if math.isinf(end):
                assert accepts(name, outward * 10**9), name
                continue
            step = outward * (1 if row["type"] == "integer" else 1e-9)
            assert accepts(name, end) == (bracket in "[]"), name
            assert accepts(name, end - step) and not accepts(name, end + step), name


def test_no_option_is_declared_twice_and_every_default_is_allowed():
    assert sum(len(group._declared) for group in GROUPS) == len(REGISTRY)
    for option in REGISTRY.values():
        assert option.convert(as_text(option.default)) == option.default
        assert option.doc or not option.has_effect, option.name


def test_the_options_page_is_current():
    page = (ROOT / "docs" / "options.md").read_text(encoding="utf-8")
    assert page == renewed_page(page), "run `make docs`"
