"""CasADi's `ampl` plugin, which runs `ipopt -oANSWER MODEL`."""

import casadi
import numpy as np

x = casadi.SX.sym("x", 2)
problem = {"x": x, "f": (x[0] - 1) ** 2 + (x[1] - 2) ** 2, "g": x[0] + x[1]}
answer = casadi.nlpsol("solver", "ampl", problem, {"solver": "ipopt"})(x0=[0, 0], lbg=1, ubg=1)
assert np.allclose(answer["x"].full().ravel(), [0, 1], atol=1e-7) and np.isclose(float(answer["lam_g"]), 2)
print("solved")
