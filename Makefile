PYTHON ?= python3
BIN = .venv/bin
# INSTALLER=uv is three times as fast, but does not read pip's configuration.
INSTALLER ?= pip
PIP_INSTALL = $(BIN)/python -m pip install --quiet --no-compile

# The installation leaves bytecode to the first import. If that could not be saved, every process
# would compile every library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo browser test lint doc bench sweeps package oldest

demo: .venv/has-plot
	$(BIN)/sklearn-unmix demo --overwrite

# Idle BLAS and OpenMP threads would spin on another process's core.
test doc: export OPENBLAS_THREAD_TIMEOUT = 4
test doc: export OMP_WAIT_POLICY = passive

browser:
	bash .ci/browser

# If both are asked for, the tests wait for the browser.
test: .venv/has-dev $(filter browser,$(MAKECMDGOALS))
	$(BIN)/pytest --numprocesses 2 --dist worksteal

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
ifeq ($(INSTALLER),uv)
	$(PIP_INSTALL) uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable '.[$*]' \
		|| $(PIP_INSTALL) --editable '.[$*]'
else
	$(PIP_INSTALL) --editable '.[$*]'
endif
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv
