# Each target sets up .venv first. `make sweep ARGS="--workers 4"` passes options on.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

.PHONY: sweep test test-all test-bounds lint format golden

sweep: .venv/installed
	$(BIN)/sweep run scenarios/*.toml $(ARGS)

test: lint test-all test-bounds

test-all: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

# Mostly compiling, which one process does at a time. `make -j 2 test` runs it beside the rest.
test-bounds: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest tests/solver --ignore tests/solver/test_kernels.py $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: .venv/installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# After a change that alters results: raises the algorithm's version and records the new results.
golden: .venv/installed-dev
	$(BIN)/python -m tests.sweep.golden

.venv/made:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("sweep needs Python 3.11 to 3.14; name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/installed: pyproject.toml | .venv/made
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | .venv/made
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/installed
