"""The interior-point filter line-search method of Waechter and Biegler (2006). Internal.

Equation and section numbers in this package refer to that paper unless another is named.
"""
