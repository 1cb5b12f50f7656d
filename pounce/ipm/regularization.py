"""The choice of delta_w and delta_c: Algorithm IC of section 3.1.

The first iterations also find out whether the Hessian or the Jacobian needs its regularization every
time, so that later ones can skip the factorization that is bound to fail.
"""

from math import inf

from pounce.core.arrays import power
from pounce.options import Options

DEGENERATE_AFTER = 3  # iterations in a row that needed the regularization


class Regularization:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.delta_w = self.delta_c = 0.0
        self._last_delta_w = 0.0
        self._mu, self._dual_size = -1.0, 0.0
        # None until it is known.
        self._hessian_degenerate: bool | None = None
        self._jacobian_degenerate: bool | None = False if options.perturb_always_cd else None
        self._degenerate_iterations = 0
        self._probing = False

    def begin(self, mu: float) -> bool:
        """Choose the first try for a new matrix. Like the others, false if no choice is left."""
        options = self.options
        if self._probing:
            self._conclude_probe()
        if self.delta_w > 0:
            self._last_delta_w = self.delta_w
        self._probing = self._hessian_degenerate is None or self._jacobian_degenerate is None
        if mu != self._mu:
            size = options.jacobian_regularization_value * power(mu, options.jacobian_regularization_exponent)
            self._mu, self._dual_size = mu, size if size < inf else 0.0
        self.delta_c = self._dual_size if self._jacobian_degenerate or options.perturb_always_cd else 0.0
        self.delta_w = 0.0
        return self._increase() if self._hessian_degenerate else True

    def after_singular(self) -> bool:
        if not self._probing:
            if self.delta_c > 0 or not self._dual_size:
                return self._increase()
            self.delta_c = self._dual_size
            return True
        # Try delta_c alone, then delta_w alone, then both.
        if self.delta_w > 0:
            self.delta_c = self._dual_size
        elif not self.delta_c and self._jacobian_degenerate is None and self._dual_size:
            self.delta_c = self._dual_size
            return True
        elif not self.options.perturb_always_cd:
            self.delta_c = 0.0
        return self._increase()

    def after_wrong_inertia(self) -> bool:
        if self._probing:
            self._conclude_probe()
        if self._increase():
            return True
        if self.delta_c > 0 or not self._dual_size:
            return False
        self.delta_w, self.delta_c = 0.0, self._dual_size
        if self._hessian_degenerate:
            self._hessian_degenerate = None
        return self._increase()

    def _increase(self) -> bool:
        options, last = self.options, self._last_delta_w
        if self.delta_w == 0:
            lowered = max(options.min_hessian_perturbation, last * options.perturb_dec_fact)
            self.delta_w = lowered if last > 0 and lowered > 0 else options.first_hessian_perturbation
        elif last == 0 or 1e5 * last < self.delta_w:
            self.delta_w *= options.perturb_inc_fact_first
        else:
            self.delta_w *= options.perturb_inc_fact
        if self.delta_w <= options.max_hessian_perturbation and self.delta_w < inf:
            return True
        self._last_delta_w = self.delta_w = 0.0
        return False

    def _conclude_probe(self) -> None:
        """Learn from the regularization that made the matrix nonsingular."""
        self._probing = False
        if not self.delta_w and self._hessian_degenerate is None:
            self._hessian_degenerate = False
        if not self.delta_c and self._jacobian_degenerate is None:
            self._jacobian_degenerate = False
        if self._hessian_degenerate is None or self._jacobian_degenerate is None:
            self._degenerate_iterations += 1
            if self._degenerate_iterations >= DEGENERATE_AFTER:
                self._hessian_degenerate = self._hessian_degenerate or self.delta_w > 0
                self._jacobian_degenerate = self._jacobian_degenerate or self.delta_c > 0
