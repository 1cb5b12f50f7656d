"""What a model takes from its files besides the functions."""

import codecs
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pounce.nl.model import NlModel
from tests.support.nl_samples import dense, hs071, sample_files
from tests.support.nl_writer import nl_bytes, variables, write_nl

x, y = variables(2)


def everything(model):
    arrays = [
        *dense(model, model.start.x),
        *model.start,
        model.x_lower,
        model.x_upper,
        model.g_lower,
        model.g_upper,
    ]
    return [np.asarray(array).tolist() for array in arrays + [suffix.values for suffix in model.suffixes]]


def test_a_missing_start_is_zero_projected_into_the_bounds(model_of):
    model = model_of(4, x, bounds=[(2, 3), (None, -1), (-1, 1), (0, 1)], start={3: 7})
    assert model.start.x.tolist() == [2, -1, 0, 7]
    assert model.start.mult_x_lower.tolist() == model.start.mult_x_upper.tolist() == [1] * 4


@pytest.mark.parametrize("sense", [1, -1])
def test_initial_multipliers_change_from_ampl_signs(model_of, sense):
    suffixes = {("ipopt_zL_in", "var"): {0: 2.0 * sense}, ("ipopt_zU_in", "var"): {1: -3.0 * sense}}
    model = model_of(2, x * y, [(0, x, 1), (0, y, 1)], duals={1: 5}, suffixes=suffixes, maximize=sense < 0)
    assert [array.tolist() for array in model.start[1:]] == [[0, -5 * sense], [2, 0], [0, 3]]
    assert model.objective(np.array([2.0, 3.0])) == 6 * sense


def test_scaling_factors_that_are_missing_or_not_positive_are_one(model_of):
    factors = {"var": {0: 0.5, 1: -2.0}, "con": {1: 10}, "obj": [-3.0]}
    suffixes = {("scaling_factor", target): values for target, values in factors.items()}
    scaling = model_of(2, x, [(0, x, 1), (0, y, 1)], suffixes=suffixes).scaling
    assert (scaling.objective, scaling.x.tolist(), scaling.g.tolist()) == (-3, [0.5, 1], [1, 10])
    assert model_of(2, x).scaling is None


def test_suffixes_keep_their_target_and_type(model_from):
    suffixes = model_from(sample_files(False)["segments"]).suffixes
    assert [(name, target, values.dtype.kind, values.tolist()) for name, target, values in suffixes] == [
        ("scaling_factor", "var", "f", [0, 0.5, 0, 0, 0]),
        ("rank", "con", "i", [3, 4, 0, 0]),
        ("tag", "problem", "i", [7]),
    ]


def test_what_is_relaxed_or_ignored_is_said(model_of):
    model = model_of(2, [x * y, y**2], integers=2, suffixes={("sosno", "var"): [1, 1]})
    assert model.objective(np.array([2.0, 5.0])) == 10
    assert model.warnings == [
        "2 integer variables are treated as continuous",
        "the file has 2 objectives, and only the first is used",
        "special ordered sets (SOS) are ignored",
    ]


def test_no_objective_is_zero(model_of):
    model = model_of(2, None, [(0, x * y, 1)])
    assert (model.objective_count, *dense(model, [1, 2])[1]) == (0, 0, 0)


def test_a_model_with_no_variables_as_pyomo_writes_it(model_from):
    model = model_from(nl_bytes(0, 4).replace(b"k0", b"k-1"))
    assert dense(model, [])[0] == 4


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_names_with_accents_in_a_folder_with_accents(tmp_path, encoding):
    (tmp_path / "é ü").mkdir()
    path = write_nl(tmp_path / "é ü" / "Débit.v2.NL", 2, x, [(0, y, 1)])
    path.with_suffix(".col").write_bytes("débit['a b']\r\ny".encode(encoding))
    path.with_suffix(".row").write_bytes("größe\ncoût\n\n".encode(encoding))
    model = NlModel(path)
    assert (model.variable_names, model.constraint_names) == (["débit['a b']", "y"], ["größe"])
    assert model.objective_name == "coût"


def test_names_of_another_model_are_ignored_with_a_warning(model_of):
    model = model_of(2, x, variable_names=["a", "b", "c"])
    assert model.variable_name(1) == "x[1]"
    assert model.warnings == ["the .col file is ignored: it has 3 names for 2 variables"]


SAVED = {
    "CRLF": lambda text: text.replace(b"\n", b"\r\n"),
    "CR": lambda text: text.replace(b"\n", b"\r"),
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text,
    "UTF-16": lambda text: text.decode().replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.decode().encode("utf-16-be"),
    "no last newline": lambda text: text.rstrip(),
    "blank lines": lambda text: b"\n" + text.replace(b"\n", b"\n \n"),
    "blanks": lambda text: text.replace(b" ", b" \t").replace(b"\n", b"  \n  "),
    "comments": lambda text: text.replace(b"\n", "\t# é\n# v1\n".encode()),
    "Fortran exponents": lambda text: text.replace(b"0.5\n", b"+5D-1\n").replace(b"0.25", b".025d1"),
    "infinite bounds": lambda text: text.replace(b"\n1 2.0\n2 -1.0\n", b"\n0 -Infinity 2\n0 -1 inf\n"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it(model_from, way):
    clean = sample_files(False)["segments"]
    assert SAVED[way](clean) != clean
    assert everything(model_from(SAVED[way](clean))) == everything(model_from(clean))


@pytest.mark.parametrize("order", "<>")
def test_binary_of_either_byte_order_equals_text(model_from, order):
    binary, text = (model_from(sample_files(form)["segments"]) for form in (order, False))
    assert everything(binary) == everything(text)


def test_numbers_are_rounded_correctly(model_from):
    rng = np.random.default_rng(0)
    words = [repr(float(v)) for v in rng.normal(size=5000) * 10.0 ** rng.integers(-30, 30, 5000)]
    words += [f"{digits}e{power}" for digits, power in rng.integers([0, -30], [2**63 - 1, 30], (5000, 2))]
    # Ties, near ties that a wider format would round onto one, and the ends of the range.
    words += [f"{2**53 + k}{tail}" for k in (1, 3) for tail in ("", ".0001", "." + "0" * 900 + "1")]
    words += [
        "2.4703282292062328e-324",
        "1.7976931348623158e308",
        "1e999",
        "1e-999",
        "0e99999999999999999999",
    ]
    start = "".join(f"{k} {word}\n" for k, word in enumerate(words))
    model = model_from(nl_bytes(len(words), 0) + f"x{len(words)}\n{start}".encode())
    assert model.start.x.tolist() == [float(word) for word in words]


def test_a_model_pickles_by_content(tmp_path):
    path = write_nl(tmp_path / "a.nl", **hs071(variable_names="abcd"))
    model = NlModel(path)
    saved = pickle.dumps(model)
    for file in tmp_path.iterdir():
        file.unlink()
    again = pickle.loads(saved)
    assert (everything(again), again.variable_names) == (everything(model), list("abcd"))


@pytest.mark.parametrize("is_shared", [False, True])
def test_threads_get_the_results_of_a_serial_run(model_of, is_shared):
    models = [model_of(**hs071())] * 4 if is_shared else [model_of(**hs071()) for _ in range(4)]

    def run(k):
        return [dense(models[k], [1, 2, k, step])[4].tolist() for step in range(200)]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(4))) == [run(k) for k in range(4)]
