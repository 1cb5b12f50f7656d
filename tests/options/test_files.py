import random

import pytest

from fuzz.options_file import SEEDS, check
from pounce.options import OptionError, Options
from pounce.options.text import read_option_file

TEXT = (
    '# réglages\nTOL 1d-6  # tight\n\n\tmu_strategy\tAdaptive\noutput_file "journal d\'été.txt"\nmax_iter 7'
)
MEANT = {"tol": 1e-6, "mu_strategy": "adaptive", "output_file": "journal d'été.txt", "max_iter": 7}


def read(tmp_path, content, options=None):
    options, path = options or Options(), tmp_path / "ipopt.opt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return options, read_option_file(options, path)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_files_as_people_save_them_read_alike(tmp_path, encoding, line_end):
    options, warnings = read(tmp_path, TEXT.replace("\n", line_end).encode(encoding))
    assert (options.chosen(), warnings) == (MEANT, [])


@pytest.mark.parametrize(
    "text", ["tol=2", "tol = 2", "tol\n# why\n2", "tol 2#why not", '"tol" "2"', "tol\u00a02", "tol 2\n#"]
)
def test_a_pair_may_be_written_in_several_ways(tmp_path, text):
    assert read(tmp_path, text)[0].chosen() == {"tol": 2.0}


def test_a_hash_may_be_part_of_a_file_name(tmp_path):
    options, _ = read(tmp_path, "output_file run#1.txt tol 2 # the first\n")
    assert options.chosen() == {"output_file": "run#1.txt", "tol": 2.0}


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("tolerance 1", "Unknown option"),
        ("max_iter -1", "must be an integer >= 0"),
        ("max_iter", "has no value"),
        ("max_iter=\n3", "has no value"),
        ('output_file "a b', "no closing quote"),
        ("= 3", "no option name"),
    ],
)
def test_a_fault_names_its_line_and_applies_nothing(tmp_path, line, complaint):
    options = Options()
    with pytest.raises(OptionError, match=f"ipopt.opt, line 3: .*{complaint}"):
        read(tmp_path, f"tol 1\n\n{line}\n", options)
    assert options.tol == 1e-8


def test_the_first_value_stands_and_is_locked(tmp_path):
    options, warnings = read(tmp_path, "tol 1\ntol 2\ntol 1\n")
    assert len(warnings) == 1 and "line 2" in warnings[0]
    assert not options.set("tol", 3)
    assert options.tol == 1


def test_an_endless_file_is_refused():
    with pytest.raises(OptionError, match="too large"):
        read_option_file(Options(), "/dev/zero")


def test_damaged_files_are_applied_or_refused_cleanly():
    rng, verdicts = random.Random(0), set()
    for _ in range(1000):
        data = bytearray(rng.choice(SEEDS))
        for _ in range(rng.randint(0, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = rng.choice([rng.randbytes(1), b'"', b"=", b"#", b"\n", b""])
        verdicts.add(check(bytes(data)))
    assert verdicts == {True, False}
