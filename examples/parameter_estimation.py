"""Fit the rates of the reactions A -> B -> C to noisy, simulated measurements.

The model is an ODE solver, which has no derivatives, so `pounce.minimize` takes differences. The rates are
bounded, and the first is known to be the faster. Needs matplotlib; writes parameter_estimation.png.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import LinearConstraint

import pounce

TRUE_RATES, NOISE = (1.3, 0.4), 0.02
TIMES = np.linspace(0.25, 8, 24)


def concentrations(rates: np.ndarray, times: np.ndarray) -> np.ndarray:
    change = np.array([[-rates[0], 0, 0], [rates[0], -rates[1], 0], [0, rates[1], 0]])
    return solve_ivp(
        lambda _, c: change @ c, (0, times[-1]), [1, 0, 0], t_eval=times, rtol=1e-10, atol=1e-12
    ).y


if __name__ == "__main__":
    measured = concentrations(np.array(TRUE_RATES), TIMES)
    measured += np.random.default_rng(0).normal(0, NOISE, measured.shape)
    result = pounce.minimize(
        lambda rates: np.sum((concentrations(rates, TIMES) - measured) ** 2),
        x0=[3.0, 2.0],
        bounds=[(0, 10)] * 2,
        constraints=LinearConstraint([[1, -1]], 0, np.inf),
        tol=1e-6,
    )
    if not result.success:
        raise SystemExit(result.message)
    print(f"Rates: {result.x[0]:.3f} and {result.x[1]:.3f}")
    times = np.linspace(0, TIMES[-1], 200)
    for name, curve, points in zip("ABC", concentrations(result.x, times), measured, strict=True):
        (line,) = plt.plot(times, curve, label=name)
        plt.plot(TIMES, points, ".", color=line.get_color())
    plt.gca().set(xlabel="time", ylabel="concentration", title="Measurements and the fitted model")
    plt.legend()
    plt.savefig("parameter_estimation.png")
