"""Every group of options, in the order of the documentation."""

from types import MappingProxyType

from pounce.options.barrier import BarrierOptions
from pounce.options.declaration import Group
from pounce.options.derivative_test import DerivativeTestOptions
from pounce.options.feral import FeralOptions
from pounce.options.general import GeneralOptions
from pounce.options.hessian import HessianOptions
from pounce.options.initialization import InitializationOptions
from pounce.options.l1 import L1Options
from pounce.options.line_search import LineSearchOptions
from pounce.options.linear_solver import LinearSolverOptions
from pounce.options.ma57 import Ma57Options
from pounce.options.other_solvers import OtherSolverOptions
from pounce.options.output import OutputOptions
from pounce.options.penalty import PenaltyOptions
from pounce.options.presolve import PresolveOptions
from pounce.options.problem import ProblemOptions
from pounce.options.restoration import RestorationOptions
from pounce.options.scaling import ScalingOptions
from pounce.options.sensitivity import SensitivityOptions
from pounce.options.sqp import SqpOptions
from pounce.options.step import StepOptions
from pounce.options.termination import TerminationOptions
from pounce.options.warm_start import WarmStartOptions


class AllOptions(
    GeneralOptions,
    TerminationOptions,
    OutputOptions,
    ProblemOptions,
    ScalingOptions,
    InitializationOptions,
    WarmStartOptions,
    BarrierOptions,
    LineSearchOptions,
    LinearSolverOptions,
    StepOptions,
    RestorationOptions,
    HessianOptions,
    DerivativeTestOptions,
    SqpOptions,
    L1Options,
    PresolveOptions,
    SensitivityOptions,
    FeralOptions,
    Ma57Options,
    OtherSolverOptions,
    PenaltyOptions,
):
    """The defaults, as class attributes."""


GROUPS: tuple[type[Group], ...] = AllOptions.__bases__
REGISTRY = MappingProxyType({option.name: option for group in GROUPS for option in group._declared})
