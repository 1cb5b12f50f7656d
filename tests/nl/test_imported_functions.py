import gc
import pickle
import shutil

import numpy as np
import pytest

from pounce.model.nlp import EvaluationError
from pounce.nl.errors import NlError
from tests.support.nl_samples import dense
from tests.support.nl_writer import call, op, variables

x, y = variables(2)
SQUARE_TIMES = call("square_times", x, y)


@pytest.mark.parametrize("variable", ["AMPLFUNC", "ampl_funclibs"])
def test_the_environment_lists_libraries_one_to_a_line(model_of, library, monkeypatch, variable):
    monkeypatch.setenv("AMPLFUNC", "overridden.so")
    monkeypatch.setenv(variable, f"\nabsent.so\r\n{library}\n")
    model = model_of(2, SQUARE_TIMES, libraries=None)
    assert dense(model, [3, 2])[0] == 18
    assert len(model.warnings) == 1 and "absent.so" in model.warnings[0]


@pytest.mark.parametrize(
    ("file", "given"), [("amplfunc.dll", None), ("my lib.so", "my lib.so"), ("a b.so", "'a b'")]
)
def test_a_library_in_the_current_folder(model_of, library, monkeypatch, tmp_path, file, given):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("AMPLFUNC", raising=False)
    shutil.copy(library, file)
    saved = pickle.dumps(model_of(2, SQUARE_TIMES, libraries=given))
    monkeypatch.chdir("/")
    assert dense(pickle.loads(saved), [3, 2])[0] == 18


def test_a_missing_function_is_named_with_the_cause(model_of, library):
    with pytest.raises(NlError, match="function square_times is not available: name its library in AMPLFUNC"):
        model_of(2, SQUARE_TIMES)
    with pytest.raises(NlError, match=r"not available: cannot load a function library: absent\.so"):
        model_of(2, SQUARE_TIMES, libraries="absent.so")
    with pytest.raises(NlError, match=r"function other is not available: it is in none of .*functions\.so"):
        model_of(2, call("other", x), libraries=library)


def test_a_function_that_only_another_objective_calls_is_not_needed(model_of):
    assert dense(model_of(2, [x * y, SQUARE_TIMES]), [3, 2])[0] == 6


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (call("square_times", x), "takes 2 arguments but is given 1"),
        (call("weighted_exp"), "takes at least 1 arguments but is given 0"),
        (call("fussy", "text"), "takes no strings"),
    ],
)
def test_a_call_that_its_library_does_not_allow_is_refused(model_of, library, body, cause):
    with pytest.raises(NlError, match=cause):
        model_of(2, body, libraries=library)


def test_a_string_may_be_chosen_by_a_condition(model_of, library):
    model = model_of(
        2, call("weighted_exp", op("if_symbolic", op("gt", y, 0), "water", "air"), x), libraries=library
    )
    assert [np.log(dense(model, [1, sign])[0]) for sign in (1, -1)] == pytest.approx([0.5, 0.3])


@pytest.mark.parametrize(
    ("at", "part"), [(-2, ""), (0, "the derivative of "), (1, "the second derivative of ")]
)
def test_a_complaint_is_passed_on_for_the_order_that_it_concerns(model_of, library, at, part):
    with pytest.raises(EvaluationError) as caught:
        dense(model_of(2, call("fussy", x), libraries=library), [at, 0])
    expected = f"in the objective, cannot evaluate {part}the imported function fussy ({at} is out of range)"
    assert str(caught.value) == expected


def test_one_call_serves_a_point_and_none_is_made_in_a_branch_not_taken(
    model_of, library, monkeypatch, tmp_path
):
    gc.collect()
    log = tmp_path / "log"
    monkeypatch.setenv("NL_FUNCTIONS_LOG", str(log))
    body = op("if", op("gt", x, 0), 1, op("if", op("gt", y, 0), call("noted", y), 2))
    model = model_of(2, body**2, [(0, body, 1)], libraries=library)
    assert [dense(model, at)[0] for at in ([1, 3], [-1, -3], [-1, 3])] == [1, 4, 9]
    del model
    assert log.read_text().split() == ["called", "finished"]
