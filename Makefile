PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
COMPILED_FROM := setup.py pounce/_version.py $(wildcard pounce/_cabi/*builder*.py include/* csrc/* csrc/*/* csrc/*/*/*)

.PHONY: build demo docs test lint clean

build: build/compiled

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet "setuptools>=77" "cffi>=1.16"
	$(BIN)/python -m pip install --quiet --no-build-isolation --editable ".[test]"
	touch $@

build/compiled: $(VENV)/installed $(COMPILED_FROM)
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

demo: build
	$(CC) examples_c/hs071.c -o build/hs071 $(shell $(BIN)/pounce-config --cflags --libs)
	build/hs071

docs: build
	$(BIN)/python -m pounce.options.documentation docs/options.md

test: build
	$(BIN)/python -m pytest $(TESTS)

lint:
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy

clean:
	rm -rf build dist *.egg-info pounce/include pounce/lib $(VENV)
	find pounce -name '*.so' -delete
