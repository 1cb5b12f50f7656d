"""The bounds that the algorithm is given, and the way back from their multipliers to the rows'."""

import numpy as np

from pounce.core.arrays import Flags, Floats, Indices
from pounce.core.outcome import Solution, WorkingSet
from pounce.model.layer import Layer
from pounce.model.nlp import NLP, Start
from pounce.presolve.propagation import Propagation, Stage

# A bound that is active along with the row that implies it makes the multipliers ambiguous, and one that
# closes on its opposite leaves no interior. So unless it replaces its row, it stands this far back.
MARGIN = 1e-2
LARGEST_LOOSE_BOUND = 1e8  # a barrier term so far away does nothing but harm
CLOSED = 1e-12  # bounds that are relatively this near are equal but for rounding


class ChosenBounds:
    """`stage_of` and `row_of` give each side's origin: -1 where the bound is the problem's own."""

    def __init__(self, propagation: Propagation, is_replaced: Flags) -> None:
        self.propagation, n = propagation, propagation.subject.n
        box = propagation.first_box.copy()
        self.stage_of, self.row_of = np.full((2, 2 * n), -1, np.int32)
        largest = min(LARGEST_LOOSE_BOUND, propagation.largest)
        for index, (sides, rows, _, after) in enumerate(propagation.stages):
            loose = after + MARGIN * np.maximum(np.abs(after), 1.0)
            limits = np.where(is_replaced[rows], after, np.where(np.abs(loose) < largest, loose, np.inf))
            better = limits < box[sides]
            sides = sides[better]
            box[sides], self.stage_of[sides], self.row_of[sides] = limits[better], index, rows[better]
        self.is_new = self.stage_of >= 0
        lower, upper = 0.0 - box[:n], box[n:] + 0.0
        is_closed = (upper - lower < CLOSED * np.abs(upper)) & (self.is_new[:n] | self.is_new[n:])
        value = np.where(self.is_new[:n], upper, lower)
        self.lower, self.upper = np.where(is_closed, value, lower), np.where(is_closed, value, upper)


class Tightened(Layer):
    def __init__(self, inner: NLP, bounds: ChosenBounds, is_dropped: Flags) -> None:
        super().__init__(inner)
        self.x_lower, self.x_upper = bounds.lower, bounds.upper
        self._bounds, self._propagation = bounds, bounds.propagation
        subject = self._subject = bounds.propagation.subject

        # The entries of the rows that have become bounds.
        is_source = np.zeros(self.m, bool)
        is_source[bounds.row_of[bounds.is_new]] = True
        pattern, first_box = subject.linear.pattern, bounds.propagation.first_box
        is_free = -first_box[: self.n] < first_box[self.n :]
        entries = (is_source & is_dropped & bounds.propagation.is_singleton)[pattern.rows]
        entries &= is_free[pattern.columns]
        self._replaced = pattern.rows[entries], pattern.columns[entries], subject.linear.coefficients[entries]

    def start(self, start: Start) -> Start:
        """A row that has become a bound hands its multiplier on."""
        if not self._subject.options.warm_start_init_point or start.mult_g is None:
            return start
        rows, variables, slopes = self._replaced
        push = np.bincount(variables, start.mult_g[rows] * slopes, self.n)
        lower, upper = start.mult_x_lower, start.mult_x_upper
        return start._replace(
            mult_x_lower=None if lower is None else lower + np.maximum(-push, 0.0),
            mult_x_upper=None if upper is None else upper + np.maximum(push, 0.0),
        )

    def working_set(self, guess: WorkingSet) -> WorkingSet:
        """And its place in the working set."""
        rows, variables, slopes = self._replaced
        codes, bounds = guess.constraints[rows], guess.bounds.copy()
        at_lower, at_upper = 1, 2
        active = (codes == at_lower) | (codes == at_upper)
        bounds[variables[active]] = np.where(slopes > 0, codes, at_lower + at_upper - codes)[active]
        return guess._replace(bounds=bounds)

    def undo(self, solution: Solution) -> Solution:
        """Last stage first, a bound's multiplier goes to its row and to the bounds that the row relied on."""
        subject, bounds, n = self._subject, self._bounds, self.n
        given = np.concatenate((solution.mult_x_lower, solution.mult_x_upper))
        transfer = _Transfer(self._propagation, solution)
        for index, stage in reversed(list(enumerate(self._propagation.stages))):
            transfer.undo(stage, np.where(bounds.stage_of[stage.sides] == index, given[stage.sides], 0.0))
        on_bounds = np.where(bounds.is_new, 0.0, given) + np.where(
            np.isfinite(transfer.box), transfer.owed, 0.0
        )
        return subject.with_multipliers(solution, transfer.mult_g, on_bounds[:n], on_bounds[n:])


class _Transfer:
    """z e_j = y grad g_i - sum over k other than j of y (dg_i/dx_k) e_k, where y = z / (dg_i/dx_j).

    Stationarity is kept by this identity. A linear row keeps complementarity too: the bound's distance is a
    positive combination of the row's and of the other bounds'. A nonlinear row does so only near its bound.
    """

    def __init__(self, propagation: Propagation, solution: Solution) -> None:
        subject = self._subject = propagation.subject
        self.box = propagation.box.copy()
        self.owed = np.zeros(len(self.box))  # multipliers on the sides of `box`
        self.mult_g = solution.mult_g.copy()
        self._sides_at = np.concatenate((-solution.x, solution.x))
        rooms = np.concatenate((solution.g - subject.g_lower, subject.g_upper - solution.g))
        self._row_errors = np.where(np.isinf(rooms), np.inf, rooms.clip(0.0, 1.0))
        self._values = np.append(subject.jacobian(solution.x), 0.0)  # the last is for a missing entry

    def undo(self, stage: Stage, given: Floats) -> None:
        subject, sides = self._subject, stage.sides
        amounts = self.owed[sides] + given
        self.owed[sides], self.box[sides] = 0.0, stage.before
        entries = subject.entry_at(stage.rows, sides % subject.n)
        wanted = np.where(sides < subject.n, -amounts, amounts) / self._values[entries]
        chosen = np.isfinite(wanted) & (wanted != 0)
        if chosen.any():
            self._give(stage.rows[chosen], entries[chosen], wanted[chosen])

    def _give(self, own_rows: Indices, own_entries: Indices, wanted: Floats) -> None:
        """Add to the multipliers of these rows for these entries' sake, and balance their other entries."""
        subject, pattern = self._subject, self._subject.pattern
        # A dense row may have bounded every variable, so each side of a row is visited once for all.
        own_sides = own_rows + subject.m * (wanted > 0)
        row_sides = np.bincount(own_sides).nonzero()[0].astype(np.int32)
        rows, signs = row_sides % subject.m, np.where(row_sides < subject.m, -1.0, 1.0)
        entries, places = pattern.entries_of(rows)
        own_places = row_sides.searchsorted(own_sides)
        own = places.searchsorted(own_places) + (own_entries - pattern.first[own_rows])
        pushes = -signs[places] * self._values[entries]
        sides, slopes = pattern.columns[entries] + subject.n * (pushes > 0), np.abs(pushes)

        # The error that the row's multiplier would make, against that of dropping the bound's.
        errors = slopes * np.minimum(np.maximum(self.box[sides] - self._sides_at[sides], 0.0), 1.0)
        row_errors = np.bincount(places, errors) + self._row_errors[row_sides]
        pays = subject.linear.whole[own_rows] | (row_errors[own_places] - errors[own] < slopes[own])

        shares = np.bincount(own, np.abs(wanted) * pays, len(entries))
        totals = np.bincount(places, shares)
        np.add.at(self.mult_g, rows, signs * totals)
        np.add.at(self.owed, sides, (totals[places] - shares) * slopes)
