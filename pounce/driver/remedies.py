"""What an expert would try after each kind of failure, in the order of how often it works."""

from collections.abc import Mapping
from enum import Enum, auto
from math import inf
from types import MappingProxyType
from typing import NamedTuple

from pounce.options.declaration import Value


class Origin(Enum):
    START = auto()  # the user's
    NEAR_START = auto()
    FAR_FROM_START = auto()
    AHEAD = auto()  # further along the way that the best run was creeping
    FEASIBLE = auto()  # the feasible point nearest to the best one
    BEST = auto()  # the best point so far, taken as a cold start
    BEST_WARM = auto()  # the same with its multipliers, and without being pushed from its bounds


class Remedy(NamedTuple):
    """It is passed over if the user has set one of its settings, or if they would change nothing."""

    action: str
    origin: Origin
    settings: Mapping[str, Value] = MappingProxyType({})
    penalized: bool = False
    iterations: float = inf  # at most
    radius: float = inf  # of a box around the start, as a multiple of the start's size or 1


RESCALE = Remedy("rescaling at the best point", Origin.BEST_WARM, iterations=25)
LEAP = Remedy("leaping ahead along the way that the iterates creep", Origin.AHEAD)
ADAPTIVE = Remedy("changing to the adaptive barrier update", Origin.START, {"mu_strategy": "adaptive"})
MONOTONE = Remedy("changing to the monotone barrier update", Origin.START, {"mu_strategy": "monotone"})
LOW_MU = Remedy("starting with a low barrier parameter", Origin.START, {"mu_init": 1e-5})
HIGH_MU = Remedy("starting with a high barrier parameter", Origin.START, {"mu_init": 100.0})
CAREFUL = Remedy(
    "tightening the pivoting and regularizing the rows",
    Origin.BEST,
    {"feral_pivtol": 1e-2, "perturb_always_cd": True},
)
# Relaxed bounds let the iterates out to where a root or a logarithm is undefined. Just inside, its
# curvature is beyond the usual limit of the regularization.
EXACT_BOUNDS = Remedy(
    "keeping within the bounds as given",
    Origin.START,
    {"bound_relax_factor": 0.0, "max_hessian_perturbation": 1e60},
)
SCALE_UP = Remedy("scaling up the rows", Origin.START, {"nlp_scaling_constr_target_gradient": 1.0})
NEWTON = Remedy("taking Newton's steps whole", Origin.START, {"accept_every_trial_step": True})
NEWTON_ON = Remedy("taking Newton's steps whole from the best point", Origin.BEST_WARM, NEWTON.settings)
NEAR_ROWS = Remedy("keeping nearer to the constraints", Origin.START, {"theta_max_fact": 1.0})
FEASIBLE_FIRST = Remedy("seeking feasibility first", Origin.START, {"start_with_resto": True})
PENALTY = Remedy("taking the penalty form", Origin.START, penalized=True)
PENALTY_BESIDE = Remedy("taking the penalty form beside the start", Origin.NEAR_START, penalized=True)
DEEP_INSIDE = Remedy(
    "starting well inside the bounds", Origin.NEAR_START, {"bound_push": 1e3, "bound_frac": 0.45}
)
PENALTY_ON = Remedy("taking the penalty form at the best point", Origin.BEST, penalized=True)
STEP_OFF = Remedy("stepping off the start", Origin.NEAR_START)
PROJECT = Remedy("starting from the nearest feasible point", Origin.FEASIBLE)
NEAR_BOX = Remedy("keeping within a box around the start", Origin.START, radius=10.0)
FAR_BOX = Remedy("keeping within a wider box", Origin.START, radius=1e4)
GO_ON = Remedy("going on from the best point", Origin.BEST_WARM)
ELSEWHERE = Remedy("starting elsewhere", Origin.FAR_FROM_START)

# What would only repeat the first run on a problem with no rows, or with no bounds and inequalities.
FOR_ROWS = (CAREFUL, NEAR_ROWS, FEASIBLE_FIRST, PENALTY, PENALTY_BESIDE, PENALTY_ON)
FOR_BOUNDS = (ADAPTIVE, MONOTONE, LOW_MU, HIGH_MU, EXACT_BOUNDS, DEEP_INSIDE)

# Of the two barrier updates, the one that was not in use applies.
_OTHER_BARRIER = (ADAPTIVE, MONOTONE)
_LAST_RESORTS = (FEASIBLE_FIRST, STEP_OFF, LOW_MU, NEWTON, NEAR_ROWS, HIGH_MU, *[ELSEWHERE] * 6)

UNDEFINED_START = (STEP_OFF, STEP_OFF, ELSEWHERE)
ONLY_ACCEPTABLE = (RESCALE, PENALTY_ON, *_OTHER_BARRIER, CAREFUL, NEWTON_ON, PENALTY, *_LAST_RESORTS)
DEAD_END = (*_OTHER_BARRIER, RESCALE, PENALTY_ON, EXACT_BOUNDS, DEEP_INSIDE, CAREFUL, *_LAST_RESORTS)
NOT_FEASIBLE = (DEEP_INSIDE, PENALTY, *_OTHER_BARRIER, ELSEWHERE, PENALTY_BESIDE, CAREFUL, *_LAST_RESORTS)
DIVERGED = (PENALTY, NEAR_BOX, FAR_BOX, FEASIBLE_FIRST, DEEP_INSIDE, LOW_MU, ELSEWHERE)
STALLED = (PENALTY_ON, *_OTHER_BARRIER, PENALTY_BESIDE, NEWTON_ON, DEEP_INSIDE, CAREFUL, *_LAST_RESORTS)
CREEPING = (LEAP, NEWTON_ON, PENALTY_ON, STEP_OFF, LEAP, *_OTHER_BARRIER, *_LAST_RESORTS)
