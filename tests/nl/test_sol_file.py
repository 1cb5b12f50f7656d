import numpy as np
import pytest

from pounce.core.outcome import Solution
from pounce.core.status import ReturnStatus
from pounce.nl.solution import solve_result_number, write_sol
from pounce.nl.suffix import Suffix
from tests.support.nl_samples import hs071
from tests.support.nl_writer import nl_bytes

X, MULT_G = np.array([1, 0.1, 1e-7, -250.5]), np.array([0.5, -2e22])
LOWER, UPPER = np.array([1.5, 0, 0, 0]), np.array([0, 0, 4.0, 0.001])
SOLUTION = Solution(X, np.zeros(2), 0.0, MULT_G, LOWER, UPPER)


def written(model, solution=SOLUTION, suffixes=(), message="The message"):
    path = f"{model.path}.answer"
    write_sol(path, model, message, 400, solution, suffixes)
    with open(path, "rb") as file:
        return file.read()


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("options", [b"3 1 1 0", b"3 1 3 0 0.001", b"9 0 1 0 4 20130906 0 4 0 240", b"0"])
@pytest.mark.parametrize("flags", [b"0", b"1"])
def test_it_is_byte_for_byte_what_the_asl_writes(asl, model_from, binary, options, flags):
    lines = nl_bytes(**hs071(binary=binary)).split(b"\n")
    lines[0], lines[5] = lines[0][:1] + options, lines[5][:-1] + flags
    model = model_from(b"\n".join(lines))
    assert written(model) == asl.write_sol(model.path, X, -MULT_G, 0 - UPPER, LOWER)


def test_a_maximization_turns_every_sign(model_of):
    assert written(model_of(**hs071(maximize=True))).decode().split("\n") == [
        *(" ", "The message", "", "Options", "3", "1", "1", "0", "2", "2", "4", "4"),
        *("0.5", "-2e+22", "1", "0.1", "1e-07", "-250.5", "objno 0 400"),
        *("suffix 4 2 13 0 0", "ipopt_zU_out", "2 4", "3 0.001"),
        *("suffix 4 1 13 0 0", "ipopt_zL_out", "0 -1.5", ""),
    ]


def test_further_suffixes_follow_the_bound_multipliers(model_of):
    suffixes = [Suffix("rank", "con", np.array([0, 7], np.int32)), Suffix("gap", "problem", np.array([0.25]))]
    tail = b"0 1.5\nsuffix 1 1 5 0 0\nrank\n1 7\nsuffix 7 1 4 0 0\ngap\n0 0.25\n"
    assert written(model_of(**hs071()), suffixes=suffixes).endswith(tail)


def test_without_a_point_the_result_is_still_there(model_of):
    lines = written(model_of(**hs071()), None, message="One\n\nTwo\n").decode().split("\n")
    assert lines[:5] == [" ", "One", "Two", "", "Options"]
    assert lines[9:14] == ["2", "0", "4", "0", "objno 0 400"]


def test_every_number_reads_back_exactly(model_from):
    rng = np.random.default_rng(0)
    ends = [5e-324, 1.7976931348623157e308, np.inf, -np.inf, 0, 1e-4, 1e17, 99999999999999984]
    powers = np.append(10.0 ** np.arange(-300, 300), 2.0 ** np.arange(-1000, 1000))
    x = np.concatenate(
        [rng.integers(0, 2**64, 50_000, np.uint64).view(float), rng.random(20_000), ends, powers]
    )
    x = np.concatenate([x, np.nextafter(powers, 0)])
    nothing = np.zeros(0)
    text = written(model_from(nl_bytes(x.size)), Solution(x, nothing, 0.0, nothing, nothing, nothing))
    assert np.array_equal([float(line) for line in text.split(b"\n")[12 : 12 + x.size]], x, equal_nan=True)


def test_a_failed_write_names_the_file(model_of, tmp_path):
    with pytest.raises(OSError, match=r"absent/a\.sol"):
        write_sol(tmp_path / "absent" / "a.sol", model_of(**hs071()), "", 0, SOLUTION)


def test_only_a_success_gets_a_number_that_clients_read_as_solved():
    solved = {status.name for status in ReturnStatus if solve_result_number(status) < 200}
    assert solved == {"Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found"}


def test_a_binary_model_with_no_duals_gets_text_which_the_asl_can_read(model_of):
    assert b"\nOptions\n" in written(model_of(**hs071(binary=True)), None)
    free = model_of(**hs071(binary=True) | {"constraints": []})
    assert b"\nOptions\n" in written(free, SOLUTION._replace(g=np.zeros(0), mult_g=np.zeros(0)))
