"""The active-set SQP method. docs/sqp.md describes it."""
