"""AMPL's .nl problem files and .sol solution files."""
