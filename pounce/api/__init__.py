"""The Python faces: `Problem`, `Solver`, `minimize` and their results. Import them from `pounce`."""
