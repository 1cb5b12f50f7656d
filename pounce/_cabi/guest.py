"""What an interpreter that the library has started does to stay out of the host's way. It needs no numpy."""

import os
import sys
from importlib import import_module
from importlib.machinery import ExtensionFileLoader, ModuleSpec
from types import ModuleType

from pounce._cabi._library import ffi, lib

_process = lib.pounce_process
_signal = import_module("_signal")  # `signal` is slow to import, for the sake of its enumerations
_MEGABYTE = 1 << 20
# Address space, measured on the wheels for x86-64: the package with its OpenBLAS, and each thread of that.
_PACKAGE_BYTES = {"numpy": 140 * _MEGABYTE, "scipy": 180 * _MEGABYTE}
_THREAD_BYTES = 42 * _MEGABYTE
_MOST_BLAS_THREADS = 64
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "OMP_NUM_THREADS")

_load_extension = ExtensionFileLoader.create_module
_is_guest = False
_packages_with_room: set[str] = set()
_site_packages: list[bytes] = []


def begin() -> None:
    global _is_guest
    _is_guest = True
    ExtensionFileLoader.create_module = _load_apart  # type: ignore[method-assign, assignment]
    if _process.has_room(1) >= 0:
        # OpenBLAS takes its workspace in its first large product, and there is room for that now.
        square = import_module("numpy").ones((200, 200))
        square @ square  # noqa: B018


def _load_apart(loader: ExtensionFileLoader, spec: ModuleSpec) -> ModuleType:
    """Load an extension so that it calls its own BLAS, whose threads take none of the host's signals."""
    package = spec.name.partition(".")[0]
    if package in _PACKAGE_BYTES and package not in _packages_with_room:
        _require_room(package)
        _packages_with_room.add(package)
    if package == "numpy" and not _site_packages:
        _site_packages.append(os.fsencode(loader.path.rpartition("/numpy/")[0] + "/"))
    mask = _signal.pthread_sigmask(_signal.SIG_BLOCK, _signal.valid_signals())
    try:
        return _load_extension(loader, spec)
    finally:
        _signal.pthread_sigmask(_signal.SIG_SETMASK, mask)
        for folder in _site_packages:
            _process.isolate_folder(folder)


def _require_room(package: str) -> None:
    """OpenBLAS ends the process if it cannot have its memory."""
    asked = [int(value) for name in _THREAD_VARIABLES if (value := os.environ.get(name, "")).isdecimal()]
    threads = min(len(os.sched_getaffinity(0)), next(filter(None, asked), _MOST_BLAS_THREADS))
    needed = _PACKAGE_BYTES[package] + threads * _THREAD_BYTES
    if not _process.has_room(needed):
        raise MemoryError(
            f"{package} needs {needed // _MEGABYTE} MB of address space with {threads} BLAS thread(s): "
            "raise ulimit -v, or lower OPENBLAS_NUM_THREADS"
        )


def follow_environment() -> None:
    """Python copies the environment as it starts, and would not see the host's later setenv."""
    if _is_guest and (entries := _process.changed_environment()):
        variables: dict[bytes, bytes] = {}
        place = 0
        while entry := entries[place]:
            name, _, value = ffi.string(entry).partition(b"=")
            variables.setdefault(name, value)
            place += 1
        known = os.environ._data  # type: ignore[attr-defined]  # os.environ itself would call setenv
        known.update(variables)
        for name in known.keys() - variables.keys():
            del known[name]


def hand_over() -> None:
    """The host has called Py_Initialize, and the interpreter is the host's from now on."""
    global _is_guest
    follow_environment()
    _is_guest = False
    sys.path[:0] = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    # Py_Finalize would wait for ever for the thread state that first imported threading, if it is ours.
    getattr(import_module("threading"), "_shutdown_locks", set()).clear()
