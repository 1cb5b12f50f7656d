import re

import pytest


def limit(done):
    return int(re.search(r"Number of Iterations\.*: (\d+)", done.stdout)[1])


def test_each_source_overrides_the_one_before(pounce, hs071, folder, monkeypatch):
    (folder / "ipopt.opt").write_text("max_iter 1")
    assert limit(pounce(hs071)) == 1
    monkeypatch.setenv("ipopt_options", "max_iter 2")
    assert limit(pounce(hs071)) == 2
    monkeypatch.setenv("pounce_options", 'sb="yes" MAX_ITER=3')
    assert limit(pounce(hs071)) == 3
    assert limit(pounce(hs071, "max_iter=4")) == 4


def test_a_named_file_replaces_ipopt_opt(pounce, hs071, folder):
    (folder / "ipopt.opt").write_text("not an option file")
    (folder / "réglages.opt").write_text("max_iter 2\r\n", encoding="utf-16")
    assert limit(pounce(hs071, "--options-file", "réglages.opt")) == 2
    assert limit(pounce(hs071, "option_file_name=réglages.opt")) == 2
    assert limit(pounce(hs071, "max_iter=3", "--options-file", "réglages.opt")) == 3
    assert limit(pounce(hs071, "option_file_name=")) == 8
    assert "absent.opt does not exist" in pounce(hs071, "option_file_name=absent.opt").stderr


@pytest.mark.parametrize("words", [["max_iter", "2"], ["max_iter 2"], ["sb=yes max_iter='2'"], ["maxit=2"]])
def test_a_pair_may_be_written_as_ampl_allows(pounce, ipopt, hs071, words):
    assert limit(pounce(hs071, *words)) == limit(ipopt(hs071, *words)) == 2


@pytest.mark.parametrize("word", ["output_file=my log #1.txt", 'output_file="my log #1.txt"'])
def test_a_path_with_blanks_may_come_quoted_or_not(pounce, hs071, folder, word):
    pounce(hs071, word)
    assert "EXIT" in (folder / "my log #1.txt").read_text()
