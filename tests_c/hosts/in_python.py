"""Calls the library from threads and forks. PyDLL holds the GIL in a call, as cyipopt does; CDLL does not."""

import ctypes
import importlib.machinery
import importlib.util
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from ctypes import CFUNCTYPE, POINTER, byref, c_bool, c_double, c_int, c_void_p

library = getattr(ctypes, sys.argv[2])(sys.argv[1])
library.CreateIpoptProblem.restype = c_void_p
DOUBLES, INTS = POINTER(c_double), POINTER(c_int)
Function = CFUNCTYPE(c_bool, c_int, DOUBLES, c_bool, DOUBLES)
Hessian = CFUNCTYPE(
    c_bool, c_int, DOUBLES, c_bool, c_double, c_int, DOUBLES, c_bool, c_int, INTS, INTS, DOUBLES
)


def minimize(centre, intermediate=None):
    """min (x - centre)^2"""

    @Function
    def objective(n, x, new_x, out):
        out[0] = (x[0] - centre) ** 2
        return True

    @Function
    def gradient(n, x, new_x, out):
        out[0] = 2 * (x[0] - centre)
        return True

    @Hessian
    def hessian(n, x, new_x, sigma, m, y, new_y, count, rows, cols, values):
        if values:
            values[0] = 2 * sigma
        else:
            rows[0] = cols[0] = 0
        return True

    nothing, x = CFUNCTYPE(c_bool)(lambda: True), c_double(0)
    sizes = 1, byref(c_double(-99)), byref(c_double(99)), 0, None, None, 0, 1, 0
    problem = c_void_p(library.CreateIpoptProblem(*sizes, objective, nothing, gradient, nothing, hessian))
    library.AddIpoptIntOption(problem, b"print_level", 0)
    library.SetIntermediateCallback(problem, intermediate)
    status = library.IpoptSolve(problem, byref(x), *[None] * 6)
    library.FreeIpoptProblem(problem)
    return status, round(x.value, 6)


def status_in_child(centre=3):
    if not (child := os.fork()):
        signal.alarm(60)
        os._exit(-minimize(centre)[0])
    return -os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


class SlowImport:
    """Holds another thread in its import of one module, and forks meanwhile."""

    def __init__(self, name):
        self.name, self.reached, self.forked = name, threading.Event(), threading.Event()

    def find_spec(self, name, *rest):
        if name == self.name:
            return importlib.util.spec_from_loader(name, self)
        return None

    def create_module(self, spec):
        sys.meta_path.remove(self)
        self.reached.set()
        self.forked.wait()
        self.real = importlib.machinery.PathFinder.find_spec(spec.name, sys.modules[spec.parent].__path__)

    def exec_module(self, module):
        self.real.loader.exec_module(module)

    def status_in_child(self, work):
        sys.meta_path.insert(0, self)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(work)
            self.reached.wait()
            status = status_in_child()
            self.forked.set()
        return status


assert SlowImport("pounce.driver.solve").status_in_child(lambda: minimize(1)) == -199
assert SlowImport("pounce.report.dumps").status_in_child(lambda: __import__("pounce.report.dumps")) == -199

with ThreadPoolExecutor(4) as pool:
    assert list(pool.map(minimize, range(12))) == [(0, centre) for centre in range(12)]
    busy = pool.map(minimize, [1] * 200)
    assert [status_in_child() for _ in range(5)] == [0] * 5
    assert set(busy) == {(0, 1)}

# As a callback, this C function lets the solve go on only if it is called with the GIL.
status, _ = minimize(1, ctypes.pythonapi.PyGILState_Check)
assert status == (0 if sys.argv[2] == "PyDLL" else 5)

# This one acts as Ctrl-C does, which must end the solve and then reach the host.
try:
    minimize(1, ctypes.pythonapi.PyErr_SetInterrupt)
except KeyboardInterrupt:
    print("done")
