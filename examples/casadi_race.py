"""The fastest way for a car to cover a track with a slow bend, modelled with CasADi's Opti.

Needs `pounce-config --casadi`. With "ipopt" in place of "pounce" it runs on CasADi's own Ipopt.
"""

import casadi as ca

import pounce.casadi  # noqa: F401 (makes "pounce" a solver)

INTERVALS, LENGTH = 100, 400.0

opti = ca.Opti()
position, speed = opti.variable(INTERVALS + 1), opti.variable(INTERVALS + 1)
thrust, duration = opti.variable(INTERVALS), opti.variable()
bend_speed = opti.parameter()

h, mean_speed = duration / INTERVALS, (speed[1:] + speed[:-1]) / 2
opti.minimize(duration)
opti.subject_to(ca.diff(position) == h * mean_speed)
opti.subject_to(ca.diff(speed) == h * (thrust - 0.002 * mean_speed**2))
opti.subject_to(opti.bounded(-8, thrust, 4))
opti.subject_to(speed <= 60 - (60 - bend_speed) * ca.exp(-(((position - 250) / 60) ** 2)))
opti.subject_to([position[0] == 0, speed[0] == 0, position[-1] == LENGTH, duration >= 1])
opti.set_initial(position, ca.linspace(0, LENGTH, INTERVALS + 1))
opti.set_initial(speed, 15)
opti.set_initial(duration, 25)
opti.solver("pounce", {"expand": True, "print_time": False}, {"print_level": 3, "tol": 1e-9})

times = []
for limit in (15, 20):
    opti.set_value(bend_speed, limit)
    solution = opti.solve()
    opti.set_initial(solution.value_variables())
    times.append(solution.value(duration))
print(f"The lap takes {times[0]:.3f} s, or {times[1]:.3f} s with a faster bend.")
