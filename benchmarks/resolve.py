"""Model-predictive control: `Solver.resolve()` against cold solves, and against Ipopt's best warm start.

    python benchmarks/resolve.py [--ipopt LIBIPOPT] [--horizon 60] [--steps 100] [--rounds 3]

Targets: at most 1/3 of the time of cold solves, and less than Ipopt's. Everything gets the same NumPy
callbacks and the same sequence of measured states. Ipopt gets the fastest of a grid of warm-start options.
Times are processor times, the least of the rounds.
"""

import argparse
import ctypes
import itertools
import time

import numpy as np

import pounce


class Vehicle:
    """A unicycle chases a point along a figure of eight, with limits on y, speed and rate of turn.

    Each stage holds (x, y, heading, speed, turn). The first three rows set the first stage's state.
    """

    period = 0.1
    weights = np.array([10.0, 10.0, 1.0, 0.5, 0.2])

    def __init__(self, horizon):
        self.stages, self.n, self.m = horizon, 5 * horizon, 3 * horizon
        self.lb = np.tile([-np.inf, -1.3, -np.inf, 0.0, -1.2], horizon)
        self.ub = np.tile([np.inf, 1.3, np.inf, 1.6, 1.2], horizon)
        self.lb[1:20:5], self.ub[1:20:5] = -np.inf, np.inf  # a disturbance takes a few stages to undo
        self.offset = np.zeros(3)  # Ipopt's C interface cannot change a bound, so its state goes here
        self.aim(0)

    def aim(self, step):
        angle = 0.45 * self.period * np.arange(step, step + self.stages)
        self.target = np.zeros((self.stages, 5))
        self.target[:, 0], self.target[:, 1] = 3 * np.sin(angle), 1.5 * np.sin(2 * angle)
        bearing = np.arctan2(np.cos(2 * angle), np.cos(angle))
        self.target[:, 2] = np.where(bearing > 1, bearing - 2 * np.pi, bearing)

    def advance(self, stage):
        x, y, heading, speed, turn = stage.T
        reach = self.period * speed
        return np.array(
            [x + reach * np.cos(heading), y + reach * np.sin(heading), heading + self.period * turn]
        ).T

    def objective(self, v):
        return float(((v.reshape(-1, 5) - self.target) ** 2 @ self.weights).sum())

    def gradient(self, v):
        return (2 * self.weights * (v.reshape(-1, 5) - self.target)).ravel()

    def constraints(self, v):
        stages = v.reshape(-1, 5)
        rows = stages[:, :3].copy()
        rows[0] -= self.offset
        rows[1:] -= self.advance(stages[:-1])
        return rows.ravel()

    def jacobianstructure(self):
        stage = np.arange(self.stages - 1)
        own = np.arange(self.m)
        rows = 3 * stage + 3 + np.array([[0], [1], [2], [2], [0], [0], [1], [1]])
        cols = 5 * stage + np.array([[0], [1], [2], [4], [2], [3], [2], [3]])
        return np.append(own, rows), np.append(own // 3 * 5 + own % 3, cols)

    def jacobian(self, v):
        heading, speed = v[2:-5:5], v[3:-5:5]
        cosine, sine, count = self.period * np.cos(heading), self.period * np.sin(heading), self.stages - 1
        constant = np.repeat([1.0, -1.0, -self.period], [self.m, 3 * count, count])
        return np.concatenate((constant, speed * sine, -cosine, -speed * cosine, -sine))

    def hessianstructure(self):
        heading = 5 * np.arange(self.stages - 1) + 2
        return np.append(np.arange(self.n), heading + 1), np.append(np.arange(self.n), heading)

    def hessian(self, v, lagrange, obj_factor):
        heading, speed, along_x, along_y = v[2:-5:5], v[3:-5:5], lagrange[3::3], lagrange[4::3]
        cosine, sine = self.period * np.cos(heading), self.period * np.sin(heading)
        diagonal = np.tile(2 * obj_factor * self.weights, self.stages)
        diagonal[2:-5:5] += speed * (along_x * cosine + along_y * sine)
        return np.concatenate((diagonal, along_x * sine - along_y * cosine))

    def sides(self, state):
        return np.concatenate((state, np.zeros(self.m - 3)))

    def at_rest(self, state):
        return np.tile([*state, 0.0, 0.0], self.stages)

    def problem(self, state):
        problem = pounce.Problem(self.n, self.m, self, self.lb, self.ub, self.sides(state), self.sides(state))
        problem.add_option("print_level", 0)
        return problem


def shifted(x, mult_g, lower, upper):
    """The last plan, one stage on."""
    return [np.concatenate((v[k:], v[-k:])) for v, k in ((x, 5), (mult_g, 3), (lower, 5), (upper, 5))]


def plan_of(info):
    return info["x"], info["mult_g"], info["mult_x_L"], info["mult_x_U"]


def closed_loop(vehicle, steps):
    """The measured states of a disturbed vehicle under this controller, and the optimal values."""
    rng, states, values = np.random.default_rng(0), [np.array([0.0, -0.5, 0.3])], []
    solver, start = pounce.Solver(vehicle.problem(states[0])), [vehicle.at_rest(states[0])]
    for step in range(steps + 1):
        vehicle.aim(step)
        x, info = solver.resolve(*start, cl=vehicle.sides(states[-1]), cu=vehicle.sides(states[-1]))
        start = shifted(*plan_of(info))
        values.append(info["obj_val"])
        states.append(vehicle.advance(x[:5]) + rng.normal(0, 0.005, 3))
    return states[:-1], values


def cold(vehicle, shift):
    def step(state, plan):
        start = shifted(*plan)[0] if shift and plan else vehicle.at_rest(state)
        return vehicle.problem(state).solve(start)[1]

    return step


def warm(vehicle, shift):
    solver = pounce.Solver(vehicle.problem(np.zeros(3)))

    def step(state, plan):
        start = [vehicle.at_rest(state)] if plan is None else shifted(*plan) if shift else []
        sides = vehicle.sides(state)
        return solver.resolve(*start, cl=sides, cu=sides)[1]

    return step


class Ipopt:
    """A library with Ipopt's C interface, on the vehicle's callbacks."""

    def __init__(self, path, vehicle, warm_options):
        self.vehicle, self.warm_options, self.iterations = vehicle, warm_options, 0
        self.library = library = ctypes.CDLL(path)
        library.CreateIpoptProblem.restype = ctypes.c_void_p
        n, m, zeros = vehicle.n, vehicle.m, np.zeros(vehicle.m)
        self.structures = vehicle.jacobianstructure(), vehicle.hessianstructure()
        sizes = [len(rows) for rows, _ in self.structures]
        self.callbacks = self.make_callbacks()
        bounds = n, address(vehicle.lb), address(vehicle.ub), m, address(zeros), address(zeros)
        self.handle = ctypes.c_void_p(library.CreateIpoptProblem(*bounds, *sizes, 0, *self.callbacks[:5]))
        self.set({"print_level": 0, "sb": "yes"})

    def make_callbacks(self):
        vehicle = self.vehicle

        def view(pointer, size, kind=ctypes.c_double):
            return np.frombuffer((kind * size).from_address(pointer), kind)

        def dense(function):
            def call(n, x, new, *rest):
                values = function(view(x, n))
                view(rest[-2], np.size(values))[:] = values
                return True

            return call

        def sparse(structure, count, rows, cols, out, values):
            if out:
                view(out, count)[:] = values()
            else:
                view(rows, count, ctypes.c_int)[:], view(cols, count, ctypes.c_int)[:] = structure
            return True

        def jacobian(n, x, new, m, *where):
            return sparse(self.structures[0], *where[:4], lambda: vehicle.jacobian(view(x, n)))

        def hessian(n, x, new, factor, m, y, new_y, *where):
            return sparse(
                self.structures[1], *where[:4], lambda: vehicle.hessian(view(x, n), view(y, m), factor)
            )

        def count(mode, iteration, *rest):
            self.iterations = iteration
            return True

        kinds = {"i": ctypes.c_int, "p": ctypes.c_void_p, "b": ctypes.c_bool, "d": ctypes.c_double}
        signatures = (
            (dense(vehicle.objective), "ipbpp"),
            (dense(vehicle.constraints), "ipbipp"),
            (dense(vehicle.gradient), "ipbpp"),
            (jacobian, "ipbiipppp"),
            (hessian, "ipbdipbipppp"),
            (count, "iiddddddddip"),
        )
        return [ctypes.CFUNCTYPE(ctypes.c_int, *map(kinds.get, letters))(f) for f, letters in signatures]

    def set(self, options):
        for name, value in options.items():
            kind, argument = {
                str: lambda text: ("Str", text.encode()),
                int: lambda whole: ("Int", whole),
                float: lambda real: ("Num", ctypes.c_double(real)),
            }[type(value)](value)
            assert getattr(self.library, f"AddIpopt{kind}Option")(self.handle, name.encode(), argument) & 1, (
                name
            )

    def __call__(self, state, plan):
        vehicle, value = self.vehicle, ctypes.c_double()
        first = [vehicle.at_rest(state), np.zeros(vehicle.m), np.zeros(vehicle.n), np.zeros(vehicle.n)]
        x, *multipliers = first if plan is None else shifted(*plan)
        vehicle.offset = state
        self.library.SetIntermediateCallback(self.handle, self.callbacks[5])
        arrays = address(x), None, ctypes.byref(value), *map(address, multipliers), None
        status = self.library.IpoptSolve(self.handle, *arrays)
        vehicle.offset = np.zeros(3)
        if plan is None:
            self.set(self.warm_options)
        found = dict(zip(("x", "mult_g", "mult_x_L", "mult_x_U"), (x, *multipliers), strict=True))
        return {**found, "status": status, "obj_val": value.value, "iter_count": self.iterations}


def address(array):
    return ctypes.c_void_p(array.ctypes.data)


def ipopt_grid():
    pushes = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
    barriers = [{"mu_init": mu} for mu in (1e-3, 1e-5, 1e-7, 1e-9)] + [{"mu_strategy": "adaptive"}]
    for barrier, push in itertools.product(barriers, (1e-3, 1e-6, 1e-9)):
        yield {"warm_start_init_point": "yes", **barrier, **{f"warm_start_{name}": push for name in pushes}}


def replay(controller, vehicle, states, values):
    """Seconds and mean iterations, leaving out the first solve, and how many ended at another value."""
    plan, seconds, iterations, strays = None, 0.0, 0, 0
    for step, (state, value) in enumerate(zip(states, values, strict=True)):
        vehicle.aim(step)
        began = time.process_time()
        info = controller(state, plan)
        if plan is not None:
            seconds += time.process_time() - began
            iterations += info["iter_count"]
        plan = plan_of(info)
        strays += info["status"] != 0 or abs(info["obj_val"] - value) > 1e-6 * abs(value)
    return seconds, iterations / (len(states) - 1), strays


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--ipopt", help="the path of libipopt")
    parser.add_argument("--horizon", type=int, default=60)
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    vehicle = Vehicle(arguments.horizon)
    trace = closed_loop(vehicle, arguments.steps)
    makers = {
        "resolve, plan shifted": lambda: warm(vehicle, True),
        "resolve, plan as it was": lambda: warm(vehicle, False),
        "cold, from rest": lambda: cold(vehicle, False),
        "cold, from the shifted x": lambda: cold(vehicle, True),
    }
    if arguments.ipopt:
        best = min(ipopt_grid(), key=lambda o: replay(Ipopt(arguments.ipopt, vehicle, o), vehicle, *trace)[0])
        print("Ipopt's best options:", *(f"{name}={value}" for name, value in best.items()))
        makers["Ipopt warm, plan shifted"] = lambda: Ipopt(arguments.ipopt, vehicle, best)
    rounds = [[replay(make(), vehicle, *trace) for make in makers.values()] for _ in range(arguments.rounds)]
    results = [min(runs) for runs in zip(*rounds, strict=True)]
    print(f"{'':26}{'ms a step':>10}{'iterations':>12}{'other answers':>15}{'resolve / this':>16}")
    for name, (seconds, iterations, strays) in zip(makers, results, strict=True):
        step = 1e3 * seconds / arguments.steps
        print(f"{name:26}{step:10.2f}{iterations:12.1f}{strays:15}{results[0][0] / seconds:16.3f}")


if __name__ == "__main__":
    main()
