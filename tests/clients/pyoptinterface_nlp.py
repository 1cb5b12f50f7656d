"""HS071 through PyOptInterface, which loads libipopt.so. Its package on PyPI has no tests."""

from pathlib import Path

import numpy as np
import pyoptinterface as poi
from pyoptinterface import ipopt, nl

model = ipopt.Model()
a, b, c, d = x = [model.add_variable(lb=1, ub=5, start=start) for start in (1, 5, 5, 1)]
model.add_quadratic_constraint(poi.quicksum(each * each for each in x), poi.Eq, 40)
with nl.graph():
    model.add_nl_constraint(nl.exp(nl.log(a) + nl.log(b)) * c * d >= 25)
    model.add_nl_objective(nl.exp(nl.log(a)) * d * (a + b + c) + c)
model.optimize()
assert "libpounce_cinterface" in Path("/proc/self/maps").read_text()
assert (
    model.get_model_attribute(poi.ModelAttribute.TerminationStatus)
    == poi.TerminationStatusCode.LOCALLY_SOLVED
)
assert np.allclose([model.get_value(each) for each in x], [1, 4.743, 3.82115, 1.379408], atol=1e-5)
print("solved")
