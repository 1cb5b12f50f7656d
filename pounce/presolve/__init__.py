"""Reductions of a problem before it is solved, as layers that undo themselves."""
