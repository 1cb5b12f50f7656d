"""Tuning of the built-in sparse factorization."""

from pounce.options.declaration import Group, option


class FeralOptions(Group, title="FERAL"):
    feral_ordering: str = option(
        "auto",
        choices="auto auto_race amd amf metis scotch kahip",
        doc="The fill-reducing ordering. `auto` chooses from the pattern; `auto_race` tries several and "
        "keeps the sparsest.",
    )
    feral_pivtol: float = option(
        1e-8, at_least=0, at_most=0.5, doc="Pivot threshold. Larger is more stable, smaller is sparser."
    )
    feral_refine: bool = option(
        True,
        doc="Refine solutions iteratively: always in `Factorization`, and in a solve, "
        "which refines on its own, when the factorization was unstable.",
    )
    feral_cascade_break: bool = option(
        True, doc="When delayed pivots pile up, scale by a matching, and failing that lower the threshold."
    )
    feral_fma: bool = option(
        False,
        doc="Use fused multiply-add in the pivot steps and small fronts too, "
        "not only in matrix products and solves.",
    )
    feral_singular_pivot_floor: float = option(
        1e-20,
        at_least=0,
        doc="A scaled pivot smaller than this makes the matrix singular. 0 turns the test off.",
    )
    feral_threads: int = option(
        0,
        at_least=0,
        doc="The most threads of a large factorization. 0 follows OMP_NUM_THREADS, "
        "or else the cores, up to 8.",
    )
