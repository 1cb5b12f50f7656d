"""Whole solves through CasADi, with POUNCE and with the Ipopt of its wheel, at the same options.

Needs `pounce-config --casadi`. The solvers take turns, and each solve counts with its least processor time.
"""

import argparse
import os
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would count as processor time

import casadi as ca
import numpy as np

import pounce.casadi  # noqa: F401

QUIET = {"print_level": 0, "sb": "yes"}


def cart_pole():
    """The state is (position, angle from upright, and their rates); the control is a force."""
    x, u = ca.SX.sym("x", 4), ca.SX.sym("u")
    sin, cos, cart, bob, length, gravity = ca.sin(x[1]), ca.cos(x[1]), 1.0, 0.3, 0.8, 9.81
    acceleration = (u + bob * sin * (length * x[3] ** 2 - gravity * cos)) / (cart + bob * sin**2)
    rates = ca.vertcat(x[2], x[3], acceleration, (gravity * sin - acceleration * cos) / length)
    return ca.Function("rates", [x, u], [rates])


def runge_kutta(rates, h):
    x, u = ca.SX.sym("x", 4), ca.SX.sym("u")
    k1 = rates(x, u)
    k2 = rates(x + h / 2 * k1, u)
    k3 = rates(x + h / 2 * k2, u)
    return ca.Function("step", [x, u], [x + h / 6 * (k1 + 2 * k2 + 2 * k3 + rates(x + h * k3, u))])


def predictive_control(solver_name, options, horizon=40, samples=60):
    """Balance the pole by multiple shooting, each solve starting from the last. It is pushed at times."""
    step, now = runge_kutta(cart_pole(), 0.05), ca.SX.sym("now", 4)
    x, u = ca.SX.sym("x", 4, horizon + 1), ca.SX.sym("u", 1, horizon)
    cost = ca.sumsqr(ca.diag([2, 3, 0.3, 0.3]) @ x) + 0.02 * ca.sumsqr(u)
    gaps = ca.horzcat(x[:, 0] - now, step.map(horizon)(x[:, :-1], u) - x[:, 1:])
    nlp = {"x": ca.veccat(x, u), "p": now, "f": cost, "g": ca.vec(gaps)}
    solver = ca.nlpsol("mpc", solver_name, nlp, {"ipopt": QUIET | options, "print_time": False})
    limits = ca.DM([*[2, np.inf, np.inf, np.inf] * (horizon + 1), *[10] * horizon])
    fixed = {"lbx": -limits, "ubx": limits, "lbg": 0, "ubg": 0}

    def run():
        state, guess, seconds, iterations = ca.DM([1, 0.3, 0, 0]), {}, [], 0
        for sample in range(samples):
            began = time.process_time()
            answer = solver(p=state, **fixed, **guess)
            seconds.append(time.process_time() - began)
            iterations += checked_iterations(solver)
            guess = {"x0": answer["x"], "lam_x0": answer["lam_x"], "lam_g0": answer["lam_g"]}
            state = step(state, answer["x"][4 * (horizon + 1)]) + ca.DM([0, 0, 0, sample % 20 == 10])
        return seconds, iterations, float(answer["f"])

    return run


def collocation(solver_name, options, intervals=500, degree=3):
    """Swing the pole up in four seconds with the least effort, on Radau points."""
    rates, h = cart_pole(), 4 / intervals
    slopes, ends, _ = ca.collocation_coeff(ca.collocation_points(degree, "radau"))
    x, u = ca.SX.sym("x", 4, intervals + 1), ca.SX.sym("u", 1, intervals)
    inner = ca.SX.sym("inner", 4, degree * intervals)
    gaps = [x[:, 0] - ca.DM([0, np.pi, 0, 0]), x[:, -1]]
    for k in range(intervals):
        points = ca.horzcat(x[:, k], inner[:, degree * k : degree * (k + 1)])
        gaps += [points @ slopes - h * rates(points[:, 1:], u[k]), points @ ends - x[:, k + 1]]
    nlp = {"x": ca.veccat(x, inner, u), "f": h * ca.sumsqr(u), "g": ca.veccat(*gaps)}
    solver = ca.nlpsol("swing", solver_name, nlp, {"ipopt": QUIET | options, "print_time": False})
    limits = ca.DM([*[1.5, np.inf, np.inf, np.inf] * (x.size2() + inner.size2()), *[8] * intervals])
    falling = [np.outer([0, 1, 0, 0], np.linspace(np.pi, 0, each.size2())) for each in (x, inner)]
    start = ca.veccat(*falling, ca.DM.zeros(intervals))

    def run():
        began = time.process_time()
        answer = solver(x0=start, lbx=-limits, ubx=limits, lbg=0, ubg=0)
        return [time.process_time() - began], checked_iterations(solver), float(answer["f"])

    return run


def checked_iterations(solver):
    stats = solver.stats()
    if not stats["success"]:
        raise SystemExit(f"{solver.name()} ended with {stats['return_status']}")
    return stats["iter_count"]


CASES = {
    "predictive control": (predictive_control, {}),
    "the same, multipliers too": (predictive_control, {"warm_start_init_point": "yes", "mu_init": 1e-4}),
    "collocation": (collocation, {}),
}


def best_of(turns):
    _, iterations, objective = turns[0]
    return np.min([seconds for seconds, _, _ in turns], axis=0).sum(), iterations, objective


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=5)
    turns = parser.parse_args().turns
    print(f"CasADi {ca.__version__}; seconds, iterations and last objective")
    print(f"{'':28} {'Ipopt':>26} {'POUNCE':>26}  ratio")
    for name, (case, options) in CASES.items():
        runs = [case(solver_name, options) for solver_name in ("ipopt", "pounce")]
        theirs, ours = map(best_of, zip(*([run() for run in runs] for _ in range(turns)), strict=True))
        columns = " ".join("{:7.3f} {:5d} {:12.7g}".format(*each) for each in (theirs, ours))
        print(f"{name:28} {columns}  {ours[0] / theirs[0]:5.2f}")


if __name__ == "__main__":
    main()
