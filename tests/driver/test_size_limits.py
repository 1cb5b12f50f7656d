"""A problem that 32-bit indices cannot hold is refused before a kernel sees it."""

from pounce import ReturnStatus
from pounce.model import problem as model
from tests.support.algebraic import hs071, solve


def test_too_many_variables_are_refused_before_anything_is_allocated():
    nlp = hs071()
    nlp.n = 2**30
    outcome = solve(nlp)
    assert outcome.status == ReturnStatus.Insufficient_Memory
    assert "1,073,741,826 variables and constraints, and the limit is 500,000,000" in outcome.cause


def test_the_jacobian_the_hessian_and_the_diagonal_count_towards_the_limit_on_entries(monkeypatch):
    monkeypatch.setattr(model, "MOST_KKT_ENTRIES", 8 + 10 + 6)
    assert solve(hs071()).status == ReturnStatus.Solve_Succeeded
    monkeypatch.setattr(model, "MOST_KKT_ENTRIES", 23)
    outcome = solve(hs071())
    assert outcome.status == ReturnStatus.Insufficient_Memory and "24 entries" in outcome.cause
