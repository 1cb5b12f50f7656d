"""What FERAL takes from environment variables and from the machine."""

import os

from pounce._native.feral import lib
from pounce.core import environment
from pounce.options import REGISTRY, Options

ORDERING_VARIABLE = "POUNCE_FERAL_ORDERING"
KERNELS_VARIABLE = "POUNCE_FERAL_KERNELS"
KERNELS = {"portable": lib.FERAL_PORTABLE, "avx2": lib.FERAL_AVX2, "avx512": lib.FERAL_AVX512}
_WIDEST: int = lib.feral_widest_instructions()
_ORDERINGS = REGISTRY["feral_ordering"].choices
# Beyond this the top of the tree, which threads share less well, takes most of the time.
_MOST_DEFAULT_THREADS = 8


def _setting(name: str) -> str:
    return environment.variable(name).strip().lower()


def ordering(options: Options) -> str:
    name = _setting(ORDERING_VARIABLE)
    chosen = options.feral_ordering != "auto" or options.is_set("feral_ordering")
    return name if name in _ORDERINGS and not chosen else options.feral_ordering


def instruction_set() -> int:
    return min(KERNELS.get(_setting(KERNELS_VARIABLE), _WIDEST), _WIDEST)


def complaints() -> list[str]:
    """A line for each variable whose value means nothing."""
    return [
        f"{variable}={value!r} is ignored: it must be one of {', '.join(known)}."
        for variable, known in ((ORDERING_VARIABLE, _ORDERINGS), (KERNELS_VARIABLE, KERNELS))
        if (value := _setting(variable)) and value not in known
    ]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    cores = usable_cores()
    # OpenMP allows a list, with one count for each level of nesting.
    asked = _setting("OMP_NUM_THREADS").partition(",")[0].strip()
    if asked.isdecimal() and int(asked) > 0:
        return min(cores, int(asked))
    return min(cores, _MOST_DEFAULT_THREADS)


def dgemm_address() -> int:
    """The BLAS matrix product that scipy exports to Cython."""
    import ctypes

    from scipy.linalg import cython_blas

    capsule = cython_blas.__pyx_capi__["dgemm"]
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    name = name_of(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    return int(pointer_of(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name))
