"""The worker processes behind `workers=N`.

A ProcessPoolExecutor will not do. One death breaks all of it; forking is unsafe beside JAX or BLAS threads;
and spawning runs the user's script again in each worker unless it has a `__main__` guard. Here a
ThreadPoolExecutor hands out the tasks, and each of its threads talks to one fresh interpreter.
"""

import contextlib
import functools
import os
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection, Pipe

from pounce.parallel.travel import WorkerLost, perform, unpack

# Ctrl-C reaches the whole process group, and it is the parent that answers it.
_BOOT = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[2:]; "
    "from pounce.parallel.processes import serve; serve(int(sys.argv[1]))"
)
# The workers already fill the cores. The count is not shared out among them, since BLAS rounds by it.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def serve(descriptor: int) -> None:
    """A worker's life: one parcel, then items until the parent hangs up."""
    os.set_inheritable(descriptor, False)
    load = functools.lru_cache(1)(unpack)
    with Connection(descriptor) as parent, contextlib.suppress(EOFError, ConnectionError):
        parcel = parent.recv_bytes()
        while True:
            reply = perform(parcel, parent.recv_bytes(), load)
            sys.stdout.flush()
            parent.send_bytes(reply)


def _import_path() -> list[str]:
    """The parent's. An entry relative to the working folder, as a prompt has, is for the user's own modules:
    it goes last, where it cannot stand in for one that the parent imported before it came to that folder."""
    return sorted(map(str, sys.path), key=lambda entry: not os.path.isabs(entry))


class _Worker:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        self.has_parcel = False
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, str(theirs.fileno()), *_import_path()],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env={**dict.fromkeys(_ONE_THREAD, "1"), **os.environ},
            )

    def ask(self, parcel: bytes, item: bytes) -> bytes:
        try:
            if not self.has_parcel:
                self.connection.send_bytes(parcel)
                self.has_parcel = True
            self.connection.send_bytes(item)
            return self.connection.recv_bytes()
        except (EOFError, OSError):
            code = self.end()
            how = f"was ended by signal {-code}" if code < 0 else f"exited with status {code}"
            raise WorkerLost(f"The worker process {how}.") from None

    def end(self) -> int:
        """Give it a moment to run its exit handlers, and return its exit status."""
        self.connection.close()
        try:
            return self.process.wait(1.0)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()


class Processes:
    """Up to `count` workers, started as they are needed and replaced when they die."""

    def __init__(self, count: int, parcel: bytes) -> None:
        self._parcel = parcel
        self._threads = ThreadPoolExecutor(count, thread_name_prefix="pounce-worker")
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def submit(self, item: bytes) -> Future[bytes]:
        return self._threads.submit(self._run, item)

    def _run(self, item: bytes) -> bytes:
        with self._lock:
            if self._closed:
                raise WorkerLost("The workers have been stopped.")
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy.add(worker)
        try:
            return worker.ask(self._parcel, item)
        finally:
            with self._lock:
                self._busy.remove(worker)
                if not worker.connection.closed:
                    self._idle.append(worker)

    def close(self) -> None:
        """Tasks that are still running are not waited for."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._idle:
            worker.connection.close()
        for worker in self._idle:
            worker.end()
