"""Compiles the C parts. Everything else about the distribution is in pyproject.toml."""

import runpy

from setuptools import setup

# Run by path: importing the package would need numpy, which a build environment does not have.
builders = runpy.run_path("pounce/_cabi/builders.py")

setup(**builders["setup_arguments"]())
