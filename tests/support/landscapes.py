"""Surfaces whose critical points are known, as keyword arguments of the searches."""

import numpy as np


def camel(z):
    x, y = z[0], z[1]
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (-4 + 4 * y**2) * y**2


def camel_gradient(z):
    x, y = z
    return np.array([8 * x - 8.4 * x**3 + 2 * x**5 + y, x - 8 * y + 16 * y**3])


def camel_hessian(z):
    x, y = z
    return np.array([[8 - 25.2 * x**2 + 10 * x**4, 1], [1, -8 + 48 * y**2]])


CAMEL = {"fun": camel, "jac": camel_gradient, "hess": camel_hessian, "bounds": [(-2, 2), (-1.5, 1.5)]}
CAMEL_VALUES = [-1.0316285, -1.0316285, -0.2154638, -0.2154638, 2.1042503, 2.1042503]

# Four minima at (+-1, +-1), four saddles between them, and a maximum at the origin.
FOUR_WELLS = {
    "fun": lambda x: ((x**2 - 1) ** 2).sum(),
    "grad": lambda x: 4 * x * (x**2 - 1),
    "hess": lambda x: np.diag(12 * x**2 - 4),
    "bounds": [(-1.5, 1.5)] * 2,
}

# Mueller and Brown, Theoretica Chimica Acta 53, 75 (1979): the sum of A exp(d' Q d / 2), d = x - centre.
_HEIGHTS = np.array([-200.0, -100, -170, 15])
_CENTRES = np.array([[1, 0], [0, 0.5], [-0.5, 1.5], [-1, 1]])
_FORMS = np.array(
    [[[-2, 0], [0, -20]], [[-2, 0], [0, -20]], [[-13, 11], [11, -13]], [[1.4, 0.6], [0.6, 1.4]]]
)


def _terms(x):
    offsets = x - _CENTRES
    slopes = np.einsum("kij,kj->ki", _FORMS, offsets)
    return _HEIGHTS * np.exp((offsets * slopes).sum(axis=1) / 2), slopes


def _mueller_brown_hessian(x):
    values, slopes = _terms(x)
    return np.einsum("k,kij->ij", values, _FORMS + slopes[:, :, None] * slopes[:, None, :])


MUELLER_BROWN = {
    "fun": lambda x: _terms(x)[0].sum(),
    "grad": lambda x: np.matmul(*_terms(x)),
    "hess": _mueller_brown_hessian,
    "bounds": [(-1.5, 1.2), (-0.5, 2.2)],
}


def for_minima(surface):
    return {"jac" if name == "grad" else name: value for name, value in surface.items()}
