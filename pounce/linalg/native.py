"""What the callers of csrc/feral share."""

from pounce._native.feral import ffi, lib

DOUBLES = ffi.typeof("double[]")
INTEGERS = ffi.typeof("int32_t[]")


def check(status: int) -> None:
    if status == lib.FERAL_OUT_OF_MEMORY:
        raise MemoryError("not enough memory for the sparse factorization")
    if status == lib.FERAL_STOPPED:
        from pounce.linalg.interruption import raise_if_stopped

        raise_if_stopped()
    if status != lib.FERAL_OK:
        raise ValueError("FERAL was given an index out of range, or asked to solve without factors")
