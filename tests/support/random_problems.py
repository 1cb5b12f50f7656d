"""Small seeded problems whose nature is known by construction, and legal option values to cross them with."""

from random import Random
from typing import NamedTuple

import numpy as np

from pounce.model.nlp import Start, UserScaling
from pounce.options.registry import GROUPS, REGISTRY
from tests.support.algebraic import model, x
from tests.support.nl_writer import exp, log, sin, sqrt


class Case(NamedTuple):
    nlp: object
    start: Start
    nature: str  # "solvable", "infeasible" or "unbounded"
    convex: bool  # then a local verdict is a global one
    sign: int  # -1 if the objective is to be maximized
    settings: dict  # those that say so, by one route or the other
    objective_unit: float


# The ranges of the decimal exponents of the units: the variables', the constraints' and the objective's.
UNITS = {
    "plain": ((0, 0), (0, 0), (0, 0)),
    "mixed": ((-2, 2), (-2, 2), (-2, 2)),
    "wide": ((-6, 6), (-6, 6), (-6, 6)),
    "huge constraints": ((0, 0), (6, 12), (0, 0)),
    "huge objective": ((0, 0), (0, 0), (6, 12)),
    "huge": ((6, 12), (6, 12), (0, 12)),
    "tiny": ((-8, -3), (-3, 0), (-8, 0)),
    "extreme": ((-8, 12), (-8, 12), (-8, 12)),
}


def random_case(seed, units=None, sign=None):
    """It is built around a point that meets every row, unless a contradiction is added.

    One seed gives the same problem in all `units`, and for either `sign`.
    """
    random, exponents = Random(seed), Random(f"units {seed}")
    n, nature = random.randint(1, 5), random.choice(["solvable"] * 4 + ["infeasible", "unbounded"])
    ranges = UNITS[units or exponents.choice(["plain"] * 3 + list(UNITS))]

    def unit(kind):
        return 10.0 ** exponents.randint(*ranges[kind])

    sizes = [unit(0) for _ in range(n)]
    planted = [random.choice([0.0, 1.0, random.uniform(-3, 3)]) for _ in range(n)]
    u = [x[j] * (1 / sizes[j]) - planted[j] for j in range(n)]  # zero at the planted point
    bounds = [_bounds(random, planted[j] * sizes[j], sizes[j]) for j in range(n)]
    start = [(at + random.choice([0, -at, random.gauss(0, 1), random.gauss(0, 10)])) for at in planted]
    start = [at * size for at, size in zip(start, sizes, strict=True)]
    objective, convex = _objective(random, u, bounds)
    rows = []
    for _ in range(random.choice([0, 1, 2, 3, n, n + 1])):
        rows.append(random.choice(rows) if rows and random.random() < 0.1 else _row(random, u))
    convex = convex and all(is_convex for _, is_convex in rows)
    rows = [row for row, _ in rows]
    if nature == "infeasible":
        rows += _contradiction(random, u)
    if nature == "unbounded":
        objective = objective - random.choice([x[n], (x[n] + 1) ** 2, sqrt(x[n] + 1)])
        bounds, start, convex = [*bounds, (0, None)], [*start, 1.0], False
    if random.random() < 0.1:
        bounds, start = [*bounds, random.choice([(None, None), (0, 1)])], [*start, 0.0]  # used by nothing
    drawn, objective_unit = random.choice([1, 1, -1]), unit(2)
    sign = sign or drawn
    rows = [_in_units(row, random.choice([0, 0, 3]), unit(1)) for row in rows]
    nlp = model(sign * objective_unit * objective, start, rows, bounds)

    factors = np.array([10 ** random.uniform(-2, 2) for _ in range(1 + nlp.n + nlp.m)])
    by_scaling = random.random() < 0.5 and sign < 0
    settings = {"nlp_scaling_method": "user-scaling"} if by_scaling else {"obj_scaling_factor": sign}
    factors[0] *= (-1 if by_scaling else 1) / objective_unit
    factors[1 : 1 + n] /= sizes
    nlp.scaling = UserScaling(float(factors[0]), factors[1 : 1 + nlp.n], factors[1 + nlp.n :])
    y, lower, upper = (np.array([random.gauss(0, 2) for _ in range(k)]) for k in (nlp.m, nlp.n, nlp.n))
    start = Start(nlp.start.x, sign * y, sign * abs(lower), sign * abs(upper))
    return Case(nlp, start, nature, convex, sign, settings, objective_unit)


def _bounds(random, at, unit):
    below, above = (unit * random.choice([0, 1e-9, 1, 1, 5, 5, 1e6]) for _ in range(2))
    both = (at - below, at + above)
    return random.choice([(None, None), (None, None), (both[0], None), (None, both[1]), both, both, (at, at)])


def _linear(random, u):
    return sum(random.choice([1, -1, random.gauss(0, 2)]) * each for each in _some(random, u))


def _some(random, u):
    return random.sample(u, random.randint(1, len(u)))


def _objective(random, u, bounds):
    """One that is bounded below, and whether it is convex."""
    bowl = sum((each - random.gauss(0, 2)) ** 2 for each in u)
    boxed = [each for each, sides in zip(u, bounds, strict=True) if None not in sides]
    return random.choice(
        [
            (bowl, True),
            (bowl, True),
            (0 * u[0], True),
            (_linear(random, boxed) if boxed else bowl, True),
            (sum((each - 1) ** 4 for each in u), True),
            (bowl + exp(_linear(random, u)), True),
            (bowl - log(u[0] + 4), True),
            (bowl + sqrt(u[0] + 4), False),
            (bowl + 5 * sin(_linear(random, u)), False),
            (100 * (u[-1] - u[0] ** 2) ** 2 + bowl, False),
        ]
    )


def _row(random, u):
    """One that holds where u is zero, and whether it leaves a convex set."""
    line, room = _linear(random, u), random.choice([0, 0.5, 3])
    centre = [random.gauss(0, 1) for _ in u]
    ball = sum((each - at) ** 2 for each, at in zip(u, centre, strict=True))
    radius, big = sum(at * at for at in centre), 10.0 ** random.randint(4, 9)
    return random.choice(
        [
            ((0, line, 0), True),
            ((0, line, 0), True),
            ((-room, line, None), True),
            ((-room, line, 1), True),
            ((None, line, None), True),
            ((-big, line, room), True),
            ((None, line - big * u[-1], room), True),
            ((0, 0 * u[0], room), True),
            ((None, ball, radius + room), True),
            ((None, exp(line), 1 + room), True),
            ((radius, ball, radius), False),
            ((radius - room, ball, None), False),
            ((0, u[0] * u[-1], 0), False),
            ((0, line + 2 * sin(u[-1]), 0), False),
            ((2, sqrt(u[0] + 4) + line, 2), False),
        ]
    )


def _contradiction(random, u):
    line, gap = _linear(random, u), random.choice([0.1, 1, 30])
    return random.choice(
        [
            [(gap, line, None), (None, line, 0)],
            [(gap, line, gap), (0, line, 0)],
            [(None, sum(each**2 for each in u), -gap)],
            [(None, u[0] ** 2 + u[-1] ** 2, 1), (1 + gap, u[0], None)],
        ]
    )


def _in_units(row, offset, factor):
    return tuple(None if part is None else factor * (part + offset) for part in row)


_SUBJECTS = (
    "Termination Problem Scaling Initialization WarmStart Barrier LineSearch Step Restoration Hessian L1"
)
# These change what the problem is, or are promises about it.
_LEFT_ALONE = (
    "nlp_lower_bound_inf nlp_upper_bound_inf num_linear_variables grad_f_constant jac_c_constant "
    "jac_d_constant hessian_constant obj_scaling_factor max_wall_time max_cpu_time"
)
NAMES = [
    option.name
    for group in GROUPS
    if group.__name__.removesuffix("Options") in _SUBJECTS.split()
    for option in group._declared
    if option.name not in _LEFT_ALONE.split()
]
MODES = [
    {"mu_strategy": "adaptive"},
    {"hessian_approximation": "limited-memory"},
    {"warm_start_init_point": "yes"},
    {"nlp_scaling_method": "user-scaling"},
    {"l1_exact_penalty_barrier": "yes"},
    {"l1_fallback_on_restoration_failure": "yes"},
    {"presolve": "yes"},
    {"algorithm": "active-set-sqp"},
    {"recovery": "no"},
    {"start_with_resto": "yes"},
    {"replace_bounds": "yes"},
    {"dependency_detector": "mumps"},
    {"fixed_variable_treatment": "make_constraint"},
    {"fixed_variable_treatment": "relax_bounds"},
    {"honor_original_bounds": "yes"},
    {"nlp_scaling_method": "equilibration-based"},
    {"presolve": "yes", "presolve_fbbt": "yes", "presolve_auxiliary": "yes"},
]


def random_modes(seed):
    """Choices of method, none of which excuses a false verdict."""
    random = Random(f"modes {seed}")
    return {k: v for mode in random.sample(MODES, random.choice([0, 1, 1, 2, 3])) for k, v in mode.items()}


def random_settings(seed, count):
    """Any legal values, to the ends of their ranges."""
    random = Random(f"settings {seed}")
    return {
        random.choice(["", "", "", "resto."]) + name: _legal_value(random, REGISTRY[name])
        for name in random.sample(NAMES, count)
    }


def _legal_value(random, option):
    if option.choices:
        return random.choice(option.choices)
    if option.kind == "integer":
        values = [-1, 0, 1, 2, 5, 40]
    else:
        values = [0.0, 1e-300, 1e-14, 1e-6, 0.01, 0.4, 0.9, 1.5, 100.0, 1e8, 1e30, 1e300, np.inf]
    while True:
        try:
            return option.convert(random.choice(values))
        except ValueError:
            continue
