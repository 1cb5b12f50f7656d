"""Writes the .sol file that AMPL, Pyomo and JuMP read back."""

import struct
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pounce._native.nl import ffi, lib
from pounce.core.arrays import Floats, Indices
from pounce.core.files import PathLike, write_atomically
from pounce.core.outcome import Solution
from pounce.core.status import ReturnStatus
from pounce.model.nlp import NLP
from pounce.nl.model import NlModel
from pounce.nl.suffix import TARGETS, Suffix

# Ipopt's numbers, in AMPL's ranges: 0 solved, 200 infeasible, 300 unbounded, 400 a limit, 500 a failure.
_RESULT_NUMBERS = {
    ReturnStatus.Solve_Succeeded: 0,
    ReturnStatus.Solved_To_Acceptable_Level: 1,
    ReturnStatus.Feasible_Point_Found: 2,
    ReturnStatus.Infeasible_Problem_Detected: 200,
    ReturnStatus.Invalid_Problem_Definition: 201,  # no value lies between two bounds
    ReturnStatus.Diverging_Iterates: 300,
    ReturnStatus.Maximum_Iterations_Exceeded: 400,
    ReturnStatus.Maximum_CpuTime_Exceeded: 401,
    ReturnStatus.Maximum_WallTime_Exceeded: 402,
    ReturnStatus.User_Requested_Stop: 403,
    ReturnStatus.Search_Direction_Becomes_Too_Small: 500,
    ReturnStatus.Restoration_Failed: 501,
    ReturnStatus.Invalid_Number_Detected: 550,
    ReturnStatus.Not_Enough_Degrees_Of_Freedom: 551,
    ReturnStatus.Invalid_Option: 552,
    ReturnStatus.Insufficient_Memory: 553,
    ReturnStatus.Unrecoverable_Exception: 554,
    ReturnStatus.NonIpopt_Exception_Thrown: 554,
}
_OTHER_FAILURE = 502


def solve_result_number(status: ReturnStatus) -> int:
    return _RESULT_NUMBERS.get(status, _OTHER_FAILURE)


class _Block(NamedTuple):
    """A suffix as a file holds it: the nonzero values only."""

    kind: int
    name: bytes
    index_of: Indices
    values: Floats


class _Answer(NamedTuple):
    message: bytes
    counts: list[int]  # the options, then m, duals, n, primals; or nothing if the .nl file had no options
    basis_tolerance: float | None
    duals: Floats
    primals: Floats
    result: int | None  # None for a reader that knows neither this nor suffixes
    blocks: list[_Block]


def write_sol(
    path: PathLike,
    model: NLP,
    message: str,
    solve_result_num: int,
    solution: Solution | None,
    suffixes: Iterable[Suffix] = (),
) -> None:
    """Replace `path` with the solution, which comes in the C interface's signs and goes out in AMPL's.

    The file is binary if the model's was and there are duals. Without a solution it has the message and
    number alone.
    """
    answer = _answer(model, message, solve_result_num, solution, suffixes)
    # The AMPL Solver Library refuses a binary file with an empty record of duals, and reads text always.
    binary = isinstance(model, NlModel) and model.is_binary and answer.duals.size
    write_atomically(path, _binary(answer) if binary else _text(answer))


def _answer(
    model: NLP, message: str, result: int, solution: Solution | None, extra: Iterable[Suffix]
) -> _Answer:
    sense, options, tolerance, takes_suffixes = 1, [1, 1, 0], None, True
    if isinstance(model, NlModel):
        sense, options, takes_suffixes = model.sense, model.ampl_options, model.takes_suffixes
        tolerance = model.basis_tolerance if options[1:2] == [3] else None
    duals = primals = upper = lower = np.zeros(0)
    if solution is not None:
        duals, primals = 0.0 - sense * solution.mult_g, solution.x
        upper, lower = -sense * solution.mult_x_upper, sense * solution.mult_x_lower
    # Clients find these two by their position.
    suffixes = [Suffix("ipopt_zU_out", "var", upper), Suffix("ipopt_zL_out", "var", lower), *extra]
    counts = [
        len(options) + 2 * (tolerance is not None),
        *options,
        model.m,
        duals.size,
        model.n,
        primals.size,
    ]
    # An empty line would end the message early.
    lines = [line.encode(errors="replace") for line in message.splitlines() if line.strip()]
    return _Answer(
        b"\n".join([b" ", *lines]),
        counts if options else [],
        tolerance,
        duals,
        primals,
        result if takes_suffixes else None,
        [_block(suffix) for suffix in suffixes if takes_suffixes],
    )


def _block(suffix: Suffix) -> _Block:
    values = np.asarray(suffix.values)
    index = np.flatnonzero(values).astype(np.int32)
    kind = TARGETS.index(suffix.target) + 4 * (values.dtype.kind == "f")
    return _Block(kind, suffix.name.encode(), index, values[index].astype(np.float64))


def _lines(values: Floats, index: Indices | None = None) -> bytes:
    values = np.ascontiguousarray(values, np.float64)
    text = np.empty(values.size * lib.NL_NUMBER_WIDTH, np.uint8)
    places = ffi.NULL if index is None else ffi.from_buffer("int[]", index)
    length = lib.nl_format_lines(
        values.size, places, ffi.from_buffer("double[]", values), ffi.from_buffer(text)
    )
    return text[:length].tobytes()


def _text(answer: _Answer) -> bytes:
    parts = [answer.message, b"\n\n"]
    if answer.counts:
        parts += [b"Options\n", *(b"%d\n" % count for count in answer.counts)]
    if answer.basis_tolerance is not None:
        parts.append(_lines(np.array([answer.basis_tolerance])))
    parts += [_lines(answer.duals), _lines(answer.primals)]
    if answer.result is not None:
        parts.append(b"objno 0 %d\n" % answer.result)
    for kind, name, index, values in answer.blocks:
        parts += [
            b"suffix %d %d %d 0 0\n%b\n" % (kind, index.size, len(name) + 1, name),
            _lines(values, index),
        ]
    return b"".join(parts)


def _record(content: bytes, uncounted: bytes = b"") -> bytes:
    length = struct.pack("i", len(content))
    return b"".join((length, content, uncounted, length))


def _binary(answer: _Answer) -> bytes:
    """Fortran's unformatted records, in this machine's byte order."""
    records = [_record(b"binary"), _record(answer.message), _record(b"")]
    if answer.counts:
        # The AMPL Solver Library leaves the tolerance out of the record's length.
        tolerance = b"" if answer.basis_tolerance is None else struct.pack("d", answer.basis_tolerance)
        records.append(_record(b"Options" + np.array(answer.counts, np.int32).tobytes(), tolerance))
    records += [_record(values.astype(np.float64).tobytes()) for values in (answer.duals, answer.primals)]
    if answer.result is not None:
        records.append(_record(struct.pack("ii", 0, answer.result)))
    for kind, name, index, values in answer.blocks:
        pairs = np.empty(index.size, [("index", np.int32), ("value", np.float64 if kind & 4 else np.int32)])
        pairs["index"], pairs["value"] = index, values
        head = b"\nSuffix\n" + struct.pack("iiii", kind, index.size, len(name) + 1, 0)
        records.append(_record(head + name + b"\0" + pairs.tobytes()))
    return b"".join(records)
