"""Reductions of the problem before it is solved."""

from pounce.options.declaration import Group, option


class PresolveOptions(Group, title="Presolve"):
    presolve: bool = option(False, doc="Turn presolve on. The other options of this group need it.")
    presolve_bound_tightening: bool = option(True, doc="Tighten bounds from the linear rows.")
    presolve_redundant_constraint_removal: bool = option(True, doc="Drop linear rows that the bounds imply.")
    presolve_linear_eq_reduction: bool = option(False, doc="Remove variables that a linear equality fixes.")
    presolve_licq_check: bool = option(True, doc="Look for rank deficiency in the equalities.")
    presolve_licq_action: str = option(
        "warn", choices="warn auto_l1", doc="On finding it, say so, or also switch to the l1 penalty."
    )
    presolve_warm_z_bounds: bool = option(True, doc="Give tightened bounds their own starting multiplier.")
    presolve_bound_mult_init_val: float = option(1.0, above=0, doc="That multiplier.")
    presolve_max_passes: int = option(3, at_least=0, doc="Limit on the passes of bound tightening.")
    presolve_print_level: int = option(0, at_least=0, at_most=12, doc="5 reports each pass, 8 each change.")
    presolve_fbbt: bool = option(
        False, doc="Tighten bounds through nonlinear expressions, for a model that has them."
    )
    fbbt_tol: float = option(1e-6, at_least=0, doc="Least gain in a bound that is worth another sweep.")
    fbbt_max_iter: int = option(10, at_least=0, doc="Limit on the sweeps.")
    fbbt_max_constraints: int = option(0, at_least=0, doc="Limit on the rows in one sweep. 0 is no limit.")
    presolve_auxiliary: bool = option(
        False, doc="Solve small square blocks of equalities beforehand, and remove them."
    )
    presolve_auxiliary_coupling: str = option(
        "safe", choices="none safe aggressive", doc="How closely such a block may be tied to the rest."
    )
    presolve_auxiliary_tol: float = option(1e-8, above=0, doc="Largest residual of a solved block.")
    presolve_auxiliary_max_block_dim: int = option(8, at_least=1, doc="Largest block to try.")
    presolve_auxiliary_wall_time_fraction: float = option(
        0.1, at_least=0, at_most=1, doc="The share of `max_wall_time` that the blocks may take."
    )
    presolve_auxiliary_diagnostics: bool = option(False, doc="Print what became of the blocks.")
