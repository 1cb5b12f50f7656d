"""Swing a pendulum upright with a motor too weak to lift it, by trapezoidal collocation.

    min  integral of torque^2   s.t.  angle' = rate,  rate' = torque - sin(angle),  |torque| <= 0.4

It shows `pounce.Problem` with sparse derivatives. Needs matplotlib; writes optimal_control.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import pounce

STEPS, DURATION, TORQUE = 400, 14.0, 0.4
NODES, H = STEPS + 1, DURATION / STEPS


class SwingUp:
    """The variables are all the angles, then all the rates, then all the torques."""

    weights = H * np.r_[0.5, np.ones(STEPS - 1), 0.5]

    def objective(self, x: np.ndarray) -> float:
        return self.weights @ x[2 * NODES :] ** 2

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return np.r_[np.zeros(2 * NODES), 2 * self.weights * x[2 * NODES :]]

    def constraints(self, x: np.ndarray) -> np.ndarray:
        angle, rate, torque = x.reshape(3, NODES)
        states, slopes = np.array([angle, rate]), np.array([rate, torque - np.sin(angle)])
        return (np.diff(states) - H / 2 * (slopes[:, :-1] + slopes[:, 1:])).ravel()

    def jacobianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        # Which block of rows depends on which block of variables, at both ends of each step.
        blocks, step = [(0, 0), (0, 1), (1, 1), (1, 2), (1, 0)], np.arange(STEPS)
        rows = [row * STEPS + step for row, _ in blocks for _ in (0, 1)]
        columns = [column * NODES + step + end for _, column in blocks for end in (0, 1)]
        return np.concatenate(rows), np.concatenate(columns)

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        gravity = H / 2 * np.cos(x[:NODES])
        return np.r_[np.repeat([-1, 1, -H / 2, -H / 2] * 2, STEPS), gravity[:-1], gravity[1:]]

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        diagonal = np.r_[np.arange(NODES), 2 * NODES + np.arange(NODES)]
        return diagonal, diagonal

    def hessian(self, x: np.ndarray, multipliers: np.ndarray, factor: float) -> np.ndarray:
        at_nodes = np.convolve(multipliers[STEPS:], [1, 1])
        return np.r_[-H / 2 * np.sin(x[:NODES]) * at_nodes, 2 * factor * self.weights]


if __name__ == "__main__":
    upper = np.repeat([[np.inf], [np.inf], [TORQUE]], NODES, axis=1)
    lower = -upper
    lower[:2, [0, -1]] = upper[:2, [0, -1]] = [[0, np.pi], [0, 0]]
    zeros, time = np.zeros(2 * STEPS), np.linspace(0, DURATION, NODES)
    problem = pounce.Problem(3 * NODES, 2 * STEPS, SwingUp(), lower.ravel(), upper.ravel(), zeros, zeros)
    guess = np.pi * time / DURATION * np.cos(DURATION - time)
    x, info = problem.solve(np.r_[guess, np.gradient(guess, H), np.zeros(NODES)])
    if not info["result"].success:
        raise SystemExit(info["result"].message)
    print(f"Effort: {info['obj_val']:.4f}")
    plt.plot(time, x.reshape(3, NODES).T, label=["angle", "rate", "torque"])
    plt.gca().set(xlabel="time", title="The motor pumps the swing")
    plt.legend()
    plt.savefig("optimal_control.png")
