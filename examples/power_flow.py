"""AC optimal power flow on a made-up five-bus network, modelled in Pyomo.

The duals of the real-power balances are the price of power at each bus. As demand grows, a line reaches its
limit and the prices part. Needs `pip install 'pounce-nlp[pyomo]' matplotlib`; writes power_flow.png.
"""

import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pe

import pyomo_pounce  # noqa: F401  (registers the solver)

# Per unit on 100 MVA.
DEMAND = {0: 0j, 1: 0.9 + 0.3j, 2: 0.2 + 0.1j, 3: 1.3 + 0.4j, 4: 0.6 + 0.2j}
GENERATORS = {
    0: (4.0, 1400, 60),
    2: (2.0, 3000, 300),
    4: (1.5, 4200, 200),
}  # capacity, linear and square cost
LINES = {  # impedance, and limit on the apparent power
    (0, 1): (0.010 + 0.06j, 1.8),
    (0, 4): (0.012 + 0.08j, 1.0),
    (1, 2): (0.015 + 0.09j, 1.5),
    (1, 3): (0.020 + 0.11j, 1.5),
    (2, 3): (0.010 + 0.07j, 1.5),
    (3, 4): (0.012 + 0.08j, 1.5),
}


def network(load: float) -> pe.ConcreteModel:
    model = pe.ConcreteModel()
    volts = model.volts = pe.Var(list(DEMAND), bounds=(0.94, 1.06), initialize=1)
    angle = model.angle = pe.Var(list(DEMAND), initialize=0)
    angle[0].fix()
    model.real = pe.Var(list(GENERATORS), bounds=lambda _, bus: (0, GENERATORS[bus][0]))
    model.reactive = pe.Var(list(GENERATORS), bounds=(-1.5, 1.5))
    model.limits = pe.ConstraintList()
    real = {bus: model.real[bus] if bus in GENERATORS else 0 for bus in DEMAND}
    reactive = {bus: model.reactive[bus] if bus in GENERATORS else 0 for bus in DEMAND}
    for ends, (impedance, limit) in LINES.items():
        g, b = (1 / impedance).real, (1 / impedance).imag
        for here, there in (ends, ends[::-1]):
            product, gap = volts[here] * volts[there], angle[here] - angle[there]
            along, across = volts[here] ** 2 - product * pe.cos(gap), product * pe.sin(gap)
            p, q = g * along - b * across, -b * along - g * across
            model.limits.add(p**2 + q**2 <= limit**2)
            real[here], reactive[here] = real[here] - p, reactive[here] - q
    model.real_balance = pe.Constraint(list(DEMAND), rule=lambda _, i: real[i] == load * DEMAND[i].real)
    model.reactive_balance = pe.Constraint(
        list(DEMAND), rule=lambda _, i: reactive[i] == load * DEMAND[i].imag
    )
    costs = (
        linear * model.real[i] + square * model.real[i] ** 2 for i, (_, linear, square) in GENERATORS.items()
    )
    model.cost = pe.Objective(expr=sum(costs))
    model.dual = pe.Suffix(direction=pe.Suffix.IMPORT)
    return model


def prices(load: float) -> list[float]:
    """Per MWh, at each bus."""
    model = network(load)
    pe.assert_optimal_termination(pe.SolverFactory("pounce").solve(model))
    return [model.dual[model.real_balance[bus]] / 100 for bus in DEMAND]


if __name__ == "__main__":
    loads = np.linspace(0.5, 1.7, 13)
    table = np.array([prices(load) for load in loads.tolist()])
    print(
        f"Price spread: {np.ptp(table[0]):.2f} at the lowest demand, {np.ptp(table[-1]):.2f} at the highest"
    )
    plt.plot(
        100 * sum(DEMAND.values()).real * loads, table, marker=".", label=[f"bus {bus}" for bus in DEMAND]
    )
    plt.gca().set(xlabel="demand (MW)", ylabel="price (per MWh)", title="Congestion parts the prices")
    plt.legend()
    plt.savefig("power_flow.png")
