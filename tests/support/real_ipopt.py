"""The system's Ipopt, run on one of our models through its C interface."""

import ctypes.util

import cffi
import numpy as np

from pounce.model.nlp import EvaluationError
from tests.support.peers import require

DECLARATIONS = """
void *CreateIpoptProblem(int, double *, double *, int, double *, double *, int, int, int,
                         void *, void *, void *, void *, void *);
void FreeIpoptProblem(void *);
bool AddIpoptStrOption(void *, char *, char *);
bool AddIpoptNumOption(void *, char *, double);
bool AddIpoptIntOption(void *, char *, int);
bool SetIntermediateCallback(void *, void *);
int IpoptSolve(void *, double *, double *, double *, double *, double *, double *, void *);
"""


def ipopt_objectives(nlp, **options):
    """Ipopt's status, and the objective at each iteration: NaN in restoration, where versions differ."""
    path = ctypes.util.find_library("ipopt")
    require(path, "Debian's coinor-libipopt-dev")
    ffi = cffi.FFI()
    ffi.cdef(DECLARATIONS)
    lib, objectives = ffi.dlopen(path), {}

    def view(pointer, count, kind=np.float64):
        return np.frombuffer(ffi.buffer(pointer, count * np.dtype(kind).itemsize), kind)

    def callback(arguments, function):
        def call(*given):
            try:
                function(*given)
            except EvaluationError:
                return 0
            return 1

        return ffi.callback(f"int({arguments})", call)

    def matrix(structure, evaluate, count, rows, columns, out):
        if out:
            evaluate(view(out, count))
        elif count:
            view(rows, count, np.int32)[:], view(columns, count, np.int32)[:] = structure

    def f(n, x, new, out):
        out[0] = nlp.objective(view(x, n))

    def jacobian(n, x, new, m, *rest):
        matrix(nlp.jacobian_structure(), lambda out: m and nlp.jacobian(view(x, n), out), *rest)

    def hessian(n, x, new, factor, m, y, new_y, *rest):
        matrix(nlp.hessian_structure(), lambda out: nlp.hessian(view(x, n), factor, view(y, m), out), *rest)

    head, tail = "int, double *, bool", "int, int *, int *, double *"
    callbacks = [
        callback(f"{head}, double *", f),
        callback(
            f"{head}, int, double *", lambda n, x, _, m, g: m and nlp.constraints(view(x, n), view(g, m))
        ),
        callback(f"{head}, double *", lambda n, x, _, out: nlp.gradient(view(x, n), view(out, n))),
        callback(f"{head}, int, {tail}", jacobian),
        callback(f"{head}, double, int, double *, bool, {tail}", hessian),
    ]
    watch = callback(
        "int, int, double",
        lambda mode, iteration, value: objectives.update({iteration: np.nan if mode else value}),
    )
    bounds = [list(side) for side in (nlp.x_lower, nlp.x_upper, nlp.g_lower, nlp.g_upper)]
    counts = len(nlp.jacobian_structure()[0]), len(nlp.hessian_structure()[0])
    problem = lib.CreateIpoptProblem(nlp.n, *bounds[:2], nlp.m, *bounds[2:], *counts, 0, *callbacks)
    for name, value in {"print_level": 0, "sb": "yes", **options}.items():
        setter = {str: lib.AddIpoptStrOption, float: lib.AddIpoptNumOption, int: lib.AddIpoptIntOption}
        assert setter[type(value)](
            problem, name.encode(), value.encode() if isinstance(value, str) else value
        )
    lib.SetIntermediateCallback(problem, watch)
    status = lib.IpoptSolve(problem, list(nlp.start.x), *[ffi.NULL] * 6)
    lib.FreeIpoptProblem(problem)
    return status, list(objectives.values())
