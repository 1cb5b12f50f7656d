"""The states, transition states and minimum-energy paths of the Müller-Brown surface, from its values alone.

Needs matplotlib; writes reaction_barrier.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import pounce

BOUNDS = [(-1.5, 1.2), (-0.5, 2.2)]


def energy(z: np.ndarray) -> np.ndarray:
    dx, dy = np.subtract.outer(z[0], [1, 0, -0.5, -1]), np.subtract.outer(z[1], [0, 0.5, 1.5, 1])
    exponents = [-1, -1, -6.5, 0.7] * dx**2 + [0, 0, 11, 0.6] * dx * dy + [-10, -10, -6.5, 0.7] * dy**2
    return np.exp(exponents) @ [-200, -100, -170, 15]


if __name__ == "__main__":
    network = pounce.reaction_network(energy, [-0.5, 1.4], bounds=BOUNDS, n_states=3, n_transition_states=2)
    print(network.summary())
    print(f"Barriers out of the intermediate: {network.barrier(2, 0):.2f} and {network.barrier(2, 1):.2f}")
    grid = np.array(np.meshgrid(*(np.linspace(*sides, 200) for sides in BOUNDS)))
    plt.colorbar(plt.contourf(*grid, energy(grid), np.linspace(-150, 50, 21), extend="max"), label="energy")
    for connection in network.connections:
        plt.plot(*connection.path.T, "w")
    plt.plot(*np.transpose([state.x for state in network.minima]), "wo", mec="k", label="states")
    plt.plot(*np.transpose([ts.x for ts in network.transition_states]), "rx", label="transition states")
    plt.gca().set(xlabel="x", ylabel="y", title="Minimum-energy paths on the Müller-Brown surface")
    plt.legend()
    plt.savefig("reaction_barrier.png")
