# Each target sets up .venv first. `make sweep ARGS="--workers 4"` passes options on.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: sweep test lint format golden

sweep: .venv/installed
	$(BIN)/sweep run scenarios/*.toml $(ARGS)

test: lint
	$(BIN)/python -c "from solver.solve import compile_kernels; compile_kernels()"
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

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

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("sweep needs Python 3.11 or newer; name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/installed
