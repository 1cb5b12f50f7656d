"""Sparse symmetric indefinite linear solvers. Internal."""
