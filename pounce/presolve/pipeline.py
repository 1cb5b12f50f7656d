"""The phases of presolve in their order, and what they tell the user."""

from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Flags, Floats
from pounce.core.context import SUMMARY, WARNING, Context
from pounce.model.fixed import FixedVariablesRemoved
from pounce.model.layer import Layer
from pounce.model.nlp import NLP
from pounce.model.row_subset import RowSubset
from pounce.options import Options
from pounce.presolve.elimination import AuxiliaryPass, pin_singletons
from pounce.presolve.licq import check_rank
from pounce.presolve.pattern import indices_of
from pounce.presolve.pins import Pinned, Pins
from pounce.presolve.propagation import Infeasible, Propagation
from pounce.presolve.redundancy import constant_rows, implied_rows
from pounce.presolve.subject import CHANGES, Subject
from pounce.presolve.tightened import ChosenBounds, Tightened

NAMES_SHOWN = 3


class Presolved(NamedTuple):
    layers: list[Layer]  # each wraps the one before it
    # First multipliers for the lower and the upper bounds, zero where the algorithm is to choose.
    bound_hints: Floats | None
    wants_penalty: bool


class _Reduction(NamedTuple):
    pins: Pins
    bounds: ChosenBounds
    is_redundant: Flags


def presolve(nlp: NLP, x: Floats, options: Options, context: Context) -> Presolved:
    """`nlp` has been checked, and `x` is its start. The verdict on feasibility is left to the algorithm."""
    subject = Subject(nlp, x, options, context)
    reduction = _consistent_reduction(subject)
    bounds, is_kept = reduction.bounds, ~(reduction.pins.is_used | reduction.is_redundant)
    verdict, spare = "Skipped", np.empty(0, np.int32)
    if options.presolve_licq_check:
        verdict, spare = check_rank(subject, bounds.lower, bounds.upper, is_kept)
    _announce(subject, reduction, verdict)
    wants_penalty = bool(spare.size) and options.presolve_licq_action == "auto_l1"
    if spare.size:
        names = ", ".join(map(nlp.constraint_name, spare[:NAMES_SHOWN].tolist()))
        more = f" and {len(spare) - NAMES_SHOWN} more" if len(spare) > NAMES_SHOWN else ""
        action = "; switching to the l1 penalty" if wants_penalty else ""
        context.notice(WARNING, f"Presolve: the equalities are rank deficient, at {names}{more}{action}.")
    hints = None
    if options.presolve_warm_z_bounds and bounds.is_new.any():
        hints = np.where(bounds.is_new, options.presolve_bound_mult_init_val, 0.0).reshape(2, nlp.n)
    return Presolved(_layers(subject, reduction, is_kept), hints, wants_penalty)


def _consistent_reduction(subject: Subject) -> _Reduction:
    options, context, pins = subject.options, subject.context, Pins(subject)
    if options.presolve_auxiliary:
        AuxiliaryPass(pins).run()
    has_blocks = bool(pins.batches)
    try:
        return _reduce(pins)
    except Infeasible as proof:
        method, row = proof.method, proof.row
    if has_blocks:
        # A nonlinear block may have other solutions, which the rest would agree with.
        name = subject.nlp.constraint_name(row)
        context.notice(WARNING, f"Presolve: auxiliary blocks rolled back, as their values contradict {name}.")
        try:
            return _reduce(Pins(subject))
        except Infeasible as proof:
            method, row = proof.method, proof.row
    context.notice(
        WARNING,
        f"Presolve: {method} detected infeasibility (witness constraint {row}): "
        f"{subject.nlp.constraint_name(row)} cannot hold. The problem is left as it was given.",
    )
    none = np.zeros(subject.m, bool)
    untouched = Propagation(subject, subject.x_lower, subject.x_upper, ~none)
    return _Reduction(Pins(subject), ChosenBounds(untouched, none), none)


def _reduce(pins: Pins) -> _Reduction:
    subject, options = pins.subject, pins.subject.options
    if options.presolve_linear_eq_reduction:
        pin_singletons(pins)
    is_kept = ~pins.is_used
    propagation = Propagation(subject, *pins.bounds(), is_kept)
    if options.presolve_bound_tightening:
        propagation.through_linear_rows()
    if _has_fbbt(subject):
        propagation.through_expressions()

    removes = options.presolve_redundant_constraint_removal
    is_replaced = propagation.is_singleton & ~subject.is_equality & removes
    while True:
        bounds = ChosenBounds(propagation, is_replaced)
        is_redundant = is_kept & (removes and implied_rows(subject, bounds.lower, bounds.upper))
        sources = bounds.row_of[bounds.is_new]
        if not (is_replaced & ~is_redundant)[sources].any():
            break
        is_replaced &= is_redundant
    if removes or pins.batches:
        is_redundant |= constant_rows(subject, bounds.lower, bounds.upper, is_kept & ~is_redundant)
    return _Reduction(pins, bounds, is_redundant)


def _has_fbbt(subject: Subject) -> bool:
    return subject.options.presolve_fbbt and subject.nlp.expressions is not None


def _layers(subject: Subject, reduction: _Reduction, is_kept: Flags) -> list[Layer]:
    pins, bounds, _ = reduction
    layers: list[Layer] = []

    def top() -> NLP:
        return layers[-1] if layers else subject.nlp

    if pins.batches:
        layers.append(Pinned(top(), pins))
    if bounds.is_new.any():
        layers.append(Tightened(top(), bounds, ~is_kept))
    if not is_kept.all():
        layers.append(RowSubset(top(), indices_of(is_kept)))
    # The user's own fixed variables are left to fixed_variable_treatment.
    is_fixed = (bounds.lower == bounds.upper) & (subject.x_lower < subject.x_upper)
    if is_fixed.any():
        layers.append(FixedVariablesRemoved(top(), is_fixed, True))
    return layers


def _announce(subject: Subject, reduction: _Reduction, verdict: str) -> None:
    (pins, bounds, is_redundant), notice = reduction, subject.context.notice
    propagation = bounds.propagation
    if subject.reports(CHANGES):
        for row in indices_of(is_redundant).tolist():
            subject.say(CHANGES, f"{subject.nlp.constraint_name(row)} is redundant")
    newly_finite = np.count_nonzero(bounds.is_new & np.isinf(propagation.first_box))
    notice(
        SUMMARY,
        f"Presolve: tightened {np.count_nonzero(bounds.is_new)} bounds ({newly_finite} newly-finite), "
        f"dropped {np.count_nonzero(is_redundant)} redundant rows, LICQ={verdict}",
    )
    if _has_fbbt(subject):
        notice(
            SUMMARY,
            f"Presolve FBBT: {propagation.fbbt_sweeps} sweeps, "
            f"{propagation.fbbt_changes} variable tightenings (Σ|Δ|={propagation.fbbt_gain:.1e})",
        )
    if pins.batches:
        count = np.count_nonzero(pins.is_used)
        notice(SUMMARY, f"Presolve elimination: fixed {count} variables and dropped their {count} equalities")
