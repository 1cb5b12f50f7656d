PYTHON ?= python3
VENV ?= .venv
PREFIX ?= $(HOME)/.local
BIN := $(VENV)/bin
BENCHMARKS := feral growth startup cli_startup resolve sqp_resolve workers debugger_overhead
COMPILED_FROM := setup.py pounce/_version.py $(wildcard pounce/_cabi/*builder*.py include/* csrc/* csrc/*/* csrc/*/*/*)

.PHONY: benchmark build demo doc docs test test-all test-clients test-kernels test-mutations lint install clean

# A second make, because installing compiles too and so renews the stamp.
build: $(VENV)/installed
	@$(MAKE) --no-print-directory --silent build/compiled

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet "setuptools>=77" "cffi>=1.16"
	PYTHONWARNINGS=ignore $(BIN)/python -m pip install --quiet --no-build-isolation --editable ".[test]"
	touch build/compiled $@

build/compiled: $(COMPILED_FROM)
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

demo: build
	$(CC) examples_c/hs071.c -o build/hs071 $(shell $(BIN)/pounce-config --cflags --libs)
	build/hs071

# The large problems are generated. PROBLEMS names further folders of .nl files.
benchmark: build
	$(BIN)/python -m pip install --quiet matplotlib
	mkdir -p build/benchmark
	for set in large $(PROBLEMS); do \
	    $(BIN)/python benchmarks/scoreboard.py $$set --out build/benchmark/$$(basename $$set).tsv || exit; done
	$(BIN)/python benchmarks/profiles.py build/benchmark/*.tsv --out build/benchmark/profiles.png
	$(BIN)/python benchmarks/scoreboard.py large --cli
	for script in $(BENCHMARKS); do $(BIN)/python benchmarks/$$script.py || exit; done

doc docs: build
	$(BIN)/python -m pounce.options.documentation docs/options.md

test: build
	$(BIN)/python -m pytest -m "not slow" $(TESTS)

test-all: build
	$(BIN)/python -m pytest $(TESTS)

test-clients: build
	$(BIN)/python -m pip install --quiet cython
	ALL_CLIENTS=1 $(BIN)/python -m pytest tests/clients tests_c/test_dropin.py $(TESTS)

# Each set of kernels rounds differently. The other targets use the widest that the processor has.
NARROWER_KERNELS := from pounce.linalg.environment import KERNELS, instruction_set; \
    print(*(name for name, width in KERNELS.items() if width < instruction_set()))
# Tests that have a set in their name choose it themselves.
NUMERICAL_TESTS := $(addprefix tests/,certificate driver ipm linalg model presolve sensitivity sqp) \
    $(patsubst %,tests/api/test_%.py,hard_cases minimize problem result) -m "not slow" -k "not portable and not avx"

test-kernels: build
	sets=$$(POUNCE_FERAL_KERNELS= $(BIN)/python -c '$(NARROWER_KERNELS)') && for set in $$sets; do echo "Kernels: $$set"; \
	    POUNCE_FERAL_KERNELS=$$set $(BIN)/python -m pytest $(NUMERICAL_TESTS) $(TESTS) || exit; done

test-mutations: build
	$(BIN)/python tests/mutations.py

# Pinned, since each release of these finds or formats something new.
$(VENV)/linters: Makefile | $(BIN)/python
	$(BIN)/python -m pip install --quiet "ruff==0.17.8" "mypy==2.5.0"
	touch $@

lint: $(VENV)/installed $(VENV)/linters
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy

# An environment of its own under PREFIX, with links to its commands, library and headers.
install:
	$(PYTHON) -m venv "$(PREFIX)/lib/pounce"
	"$(PREFIX)/lib/pounce/bin/python" -m pip install --quiet .
	cd "$(PREFIX)" && mkdir -p bin include && ln -sfr lib/pounce/bin/pounce* bin/ \
	    && library=$$(bin/pounce-config --library) && ln -sfr "$$library" lib/ \
	    && ln -sfrn "$${library%/lib/*}/include" include/pounce

clean:
	rm -rf build dist *.egg-info pounce/include pounce/lib $(VENV)
	find pounce -name '*.so' -delete
