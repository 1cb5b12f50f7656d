"""Tuning of HSL MA57, which counts only when that library is in use."""

from pounce.options.declaration import Group, option


class Ma57Options(Group, title="MA57"):
    ma57_print_level: int = option(0, at_least=0, doc="How much MA57 itself prints.")
    ma57_pivtol: float = option(1e-8, above=0, below=1, doc="Pivot threshold.")
    ma57_pivtolmax: float = option(
        1e-4,
        above=0,
        below=1,
        doc="Largest value to which the threshold is raised when solutions are inaccurate.",
    )
    ma57_pre_alloc: float = option(
        1.05, at_least=1, doc="Factor on the work space that the analysis asks for."
    )
    ma57_pivot_order: int = option(5, at_least=0, at_most=5, doc="The ordering, ICNTL(6).")
    ma57_automatic_scaling: bool = option(False, doc="Let MA57 scale the matrix, ICNTL(15).")
    ma57_block_size: int = option(16, at_least=1, doc="Block size of its BLAS calls, ICNTL(11).")
    ma57_node_amalgamation: int = option(16, at_least=1, doc="Node amalgamation, ICNTL(12).")
    ma57_small_pivot_flag: int = option(0, at_least=0, at_most=1, doc="Set small pivots aside, ICNTL(16).")
