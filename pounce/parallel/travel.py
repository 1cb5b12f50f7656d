"""How a task and its result pass between processes.

Both go as bytes from cloudpickle, which sends lambdas, closures and whatever `__main__` defines by value. So
they reach the workers of any executor, whichever pickler that uses itself.
"""

import pickle
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

Task = Callable[[Any, Any], Any]  # called with what all tasks share, and with one item


class WorkerLost(RuntimeError):
    """The process that ran a task died, and so did the one that tried it again."""


class Failure(NamedTuple):
    """What stands for the result of a task that raised `error`."""

    error: BaseException


def attempt(task: Task, shared: Any, item: Any) -> Any:
    try:
        return task(shared, item)
    except Exception as error:
        return Failure(error)


def pack(value: Any, name: str) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise TypeError(
            f"{name} cannot be sent to another process ({error}). Lambdas and closures can travel, but not "
            "the files, locks, connections or library handles that they refer to. Create those inside the "
            "function, or move it to a module that the workers can import, or stay in this process with "
            "executor=concurrent.futures.ThreadPoolExecutor()."
        ) from error


def unpack(packed: bytes) -> Any:
    try:
        return pickle.loads(packed)
    except Exception as error:
        raise RuntimeError(
            f"A worker could not load its task ({type(error).__name__}: {error}). Every worker needs the "
            "same Python and POUNCE, and the modules that define the problem: install them there, or send "
            "one along by calling cloudpickle.register_pickle_by_value(module) first."
        ) from error


def perform(parcel: bytes, item: bytes, load: Callable[[bytes], Any] = unpack) -> bytes:
    """A worker's side of a task. `parcel` holds the function and what is shared. It never raises."""
    try:
        task, shared = load(parcel)
        return pack(task(shared, unpack(item)), "A result")
    except (Exception, SystemExit) as error:
        return _packed_failure(error)


def _packed_failure(error: BaseException) -> bytes:
    """A traceback does not survive pickling, so it goes as a note."""
    note = "In a worker:\n" + "".join(traceback.format_exception(error)).rstrip()
    try:
        error.add_note(note)
        packed = pack(Failure(error), "An exception")
        pickle.loads(packed)  # fails for a class whose constructor does not take its own `args`
    except Exception:
        substitute = RuntimeError(f"{type(error).__name__}: {error}")
        substitute.add_note(note)
        return pickle.dumps(Failure(substitute))
    return packed
