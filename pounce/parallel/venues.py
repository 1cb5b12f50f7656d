"""The places where tasks can run, behind one interface."""

import copy
import pickle
import sys
import threading
import warnings
from abc import ABC, abstractmethod
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any

from pounce.linalg.environment import usable_cores
from pounce.parallel.processes import Processes
from pounce.parallel.travel import Failure, Task, WorkerLost, attempt, pack, perform


def is_dask_client(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


class Venue(ABC):
    """Runs one function on many items. As written here, they go to other processes."""

    width: int  # about how many tasks run at once

    def prepare(self, item: Any, name: str) -> Any:
        return pack(item, name)

    @abstractmethod
    def submit(self, prepared: Any) -> Any:
        """A future, with `result` and `cancel`."""

    def is_loss(self, error: BaseException) -> bool:
        """Whether a worker died under the task, which may be no fault of the task's."""
        return isinstance(error, WorkerLost)

    def collect(self, future: Any, prepared: Any) -> Any:
        """The task's result, or a Failure. A task whose worker died is tried once more."""
        try:
            try:
                return pickle.loads(future.result())
            except Exception as error:
                if not self.is_loss(error):
                    raise
            return pickle.loads(self.submit(prepared).result())
        except Exception as error:
            return Failure(WorkerLost(str(error)) if self.is_loss(error) else error)

    def close(self) -> None:  # noqa: B027
        """Stop what was started here. The user's executor stays open."""


class OwnProcesses(Venue):
    def __init__(self, count: int, parcel: bytes) -> None:
        self.width = count
        self._processes = Processes(count, parcel)

    def submit(self, prepared: bytes) -> Future[bytes]:
        return self._processes.submit(prepared)

    def close(self) -> None:
        self._processes.close()


class ForeignExecutor(OwnProcesses):
    """One death breaks a whole process pool. Our own workers then take over what it had left."""

    def __init__(self, executor: Executor, parcel: bytes) -> None:
        super().__init__(getattr(executor, "_max_workers", usable_cores()), parcel)
        self._executor: Executor | None = executor
        self._parcel = parcel
        self._handed_over: dict[Future[bytes], bytes] = {}
        self._replacements: dict[Future[bytes], Future[bytes]] = {}

    def submit(self, prepared: bytes) -> Future[bytes]:
        if self._executor is not None:
            try:
                future = self._executor.submit(perform, self._parcel, prepared)
            except BrokenExecutor:
                self._take_over()
            else:
                self._handed_over[future] = prepared
                return future
        return super().submit(prepared)

    def collect(self, future: Future[bytes], prepared: bytes) -> Any:
        if self._executor is not None and _broke(future):
            self._take_over()
        self._handed_over.pop(future, None)
        return super().collect(self._replacements.pop(future, future), prepared)

    def _take_over(self) -> None:
        self._executor = None
        warnings.warn(
            "The executor lost a worker and is broken. Its remaining tasks run in new local processes.",
            RuntimeWarning,
            stacklevel=2,
        )
        for future, prepared in self._handed_over.items():
            if not future.done() or _broke(future):
                self._replacements[future] = self.submit(prepared)


def _broke(future: Future[bytes]) -> bool:
    try:
        return isinstance(future.exception(), BrokenExecutor)
    except CancelledError:
        return False


class DaskCluster(Venue):
    def __init__(self, client: Any, parcel: bytes) -> None:
        self._client = client
        self.width = max(sum(client.nthreads().values()), usable_cores())
        # As a task's result it is sent once, and unlike scattered data it outlives the worker that holds it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._parcel = client.submit(bytes, parcel, pure=False)

    def submit(self, prepared: bytes) -> Any:
        return self._client.submit(perform, self._parcel, prepared, pure=False)

    def is_loss(self, error: BaseException) -> bool:
        """Dask moves a dead worker's tasks, but gives up on any that were queued beside several deaths."""
        return isinstance(error, sys.modules["distributed"].KilledWorker)

    def close(self) -> None:
        self._parcel.release()


class Threads(Venue):
    """Nothing is pickled. A model keeps work arrays, so each thread copies it, or else they take turns."""

    def __init__(self, executor: ThreadPoolExecutor, task: Task, shared: Any, thread_safe: bool) -> None:
        self.width = executor._max_workers
        self._executor, self._task, self._shared, self._thread_safe = executor, task, shared, thread_safe
        self._own = threading.local()
        self._turn = threading.Lock()

    def prepare(self, item: Any, name: str) -> Any:
        return item

    def submit(self, prepared: Any) -> Future[Any]:
        return self._executor.submit(self._run, prepared)

    def collect(self, future: Future[Any], prepared: Any) -> Any:
        try:
            return future.result()
        except (CancelledError, BrokenExecutor) as error:
            return Failure(error)

    def _run(self, item: Any) -> Any:
        if self._thread_safe:
            return attempt(self._task, self._shared, item)
        if not hasattr(self._own, "shared"):
            with self._turn:
                try:
                    self._own.shared = copy.deepcopy(self._shared)
                except Exception:
                    return attempt(self._task, self._shared, item)
        return attempt(self._task, self._own.shared, item)
