# This workflow has not yet run. So far the project has been tested only on Linux, with .ci/run.
# The runners have no real data, so the tests and examples that need it are skipped.
# The tests of view.html use a runner's own Chrome and chromedriver, if both are on its PATH.
name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  lint-and-doc:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make lint doc

  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      # Idle BLAS and OpenMP threads would spin on the other worker's core.
      OPENBLAS_THREAD_TIMEOUT: "4"
      OMP_WAIT_POLICY: passive
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install --editable ".[dev]"
      - run: python -m pytest --numprocesses 2 --dist worksteal
