PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test lint doc bench sweeps package oldest

demo: .venv/has-plot
	$(BIN)/sklearn-unmix demo --overwrite

# Idle BLAS and OpenMP threads would spin on the other worker's core.
test: .venv/has-dev
	OPENBLAS_THREAD_TIMEOUT=4 OMP_WAIT_POLICY=passive $(BIN)/pytest --numprocesses 2 --dist worksteal

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

doc: .venv/has-dev
	$(BIN)/sphinx-build -q -W --keep-going doc doc/_build

bench: .venv/has-bench
	$(BIN)/python -m benchmarks

sweeps: .venv/has-bench
	$(BIN)/python -m benchmarks sweeps

package:
	PYTHON=$(PYTHON) bash .ci/package

oldest:
	PYTHON=$(PYTHON) bash .ci/oldest

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[$*]'
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv
