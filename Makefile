PYTHON ?= python3
VENV ?= .venv
TESTS ?= tests
BIN = $(VENV)/bin

# Tests keep their compilations apart from the user's, and each process to one thread of linear algebra.
PYTEST = BAYESGAP_CACHE="$${BAYESGAP_CACHE:-$(abspath $(VENV))/compilations}" OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
	$(BIN)/pytest -q -n auto --maxprocesses 8 --dist loadfile
# The quick tests and the conformance test run each program briefly, so they skip the compiler's last, slow passes.
UNOPTIMISED = XLA_FLAGS=--xla_backend_optimization_level=0
CONFORMANCE = tests/uncertainty/test_conformance.py

.PHONY: demo docs test test-slow check-install check-lowest benchmark

demo: $(VENV)/installed
	$(BIN)/bayesgap estimate --horizon 8 --out out

docs: $(VENV)/installed
	$(BIN)/python -m docs.build

test: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(UNOPTIMISED) $(PYTEST) -m "not slow" $(TESTS)

test-slow: $(VENV)/installed
	$(UNOPTIMISED) $(PYTEST) -m slow --dist worksteal $(CONFORMANCE)
	$(PYTEST) -m slow --dist worksteal --ignore $(CONFORMANCE) $(TESTS)

check-install:
	PYTHON=$(PYTHON) bash .ci/check-install

check-lowest:
	PYTHON=$(PYTHON) bash .ci/check-lowest

benchmark: $(VENV)/installed
	$(BIN)/python -m benchmarks

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
