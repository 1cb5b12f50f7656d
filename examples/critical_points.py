"""Find and classify every stationary point of Himmelblau's function: four minima, four saddles, one maximum.

Needs matplotlib; writes critical_points.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import pounce


def height(z: np.ndarray) -> np.ndarray:
    x, y = z
    return (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2


def gradient(z: np.ndarray) -> np.ndarray:
    x, y = z
    first, second = x**2 + y - 11, x + y**2 - 7
    return np.array([4 * x * first + 2 * second, 2 * first + 4 * y * second])


def hessian(z: np.ndarray) -> np.ndarray:
    x, y = z
    return np.array([[12 * x**2 + 4 * y - 42, 4 * (x + y)], [4 * (x + y), 12 * y**2 + 4 * x - 26]])


if __name__ == "__main__":
    found = pounce.find_critical_points(
        height, [1.0, 1.0], grad=gradient, hess=hessian, bounds=[(-5, 5)] * 2, n_points=9, method="multistart"
    )
    if len(found.points) < 9:
        raise SystemExit(f"Only {found}")
    for point in found.points:
        print(f"{point.kind:8} at {point.x.round(4)}, height {point.f:.4f}")
    print(f"The maximum's height: {found.maxima[0].f:.3f}")
    grid = np.array(np.meshgrid(*[np.linspace(-5, 5, 200)] * 2))
    plt.contour(*grid, np.log1p(height(grid)), 20, colors="lightgrey")
    for kind, marker in (("minima", "o"), ("saddles", "x"), ("maxima", "^")):
        plt.plot(*np.transpose([point.x for point in getattr(found, kind)]), marker, label=kind)
    plt.gca().set(xlabel="x", ylabel="y", title="The stationary points of Himmelblau's function")
    plt.legend()
    plt.savefig("critical_points.png")
