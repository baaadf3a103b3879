"""Timing, and tables in reStructuredText."""

import operator
import os
import platform
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import sklearn
from threadpoolctl import threadpool_info

RESULTS = Path(__file__).parents[1] / "doc" / "results"


def machine():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    blas = next(library for library in threadpool_info() if library["user_api"] == "blas")
    return (
        f"{os.cpu_count()} cores of {found[1] if found else platform.machine()}, with Python "
        f"{platform.python_version()}, scikit-learn {sklearn.__version__} and NumPy "
        f"{np.__version__} ({blas['internal_api']}, {blas.get('architecture')})"
    )


def seconds(*jobs, rounds=7, warm_up=True):
    """Each job's median time. They take turns, after a round to warm up that is dropped."""
    times = np.empty((rounds + warm_up, len(jobs)))
    for index in np.ndindex(times.shape):
        if len(jobs) > 1:
            time.sleep(0.15)  # the last job's BLAS or OpenMP threads spin for a while
        start = time.perf_counter()
        jobs[index[1]]()
        times[index] = time.perf_counter() - start
    return np.median(times[-rounds:], axis=0)


def python(*words, folder=None, **environment):
    """Run a new process. It keeps its bytecode, as an installed package has, and may print."""
    kept = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    words = [sys.executable, *words]
    return subprocess.check_output(
        words, cwd=folder, env=kept | environment, stderr=subprocess.PIPE
    )


def show(value):
    if isinstance(value, float | np.floating):
        return f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:#.3g}".rstrip(".")
    return str(value)


def table(title, heading, rows):
    cells = [[show(cell) for cell in row] for row in [heading, *rows]]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    rule = "  ".join("=" * width for width in widths)
    body = "\n".join(f"   {line}" for line in [rule, lines[0], rule, *lines[1:], rule])
    return f".. table:: {title}\n\n{body}\n"


def figures(title, rows):
    """Rows of (what, measured, limit). The limits are checked, and are not in the table."""
    for row in rows:
        check(*row)
    return table(title, ["figure", "measured"], [row[:2] for row in rows])


def check(what, value, limit):
    """Say so if a figure is beyond its limit, which is such as "≤ 0.5", or empty."""
    if limit and not {"≤": operator.le, "≥": operator.ge}[limit[0]](value, float(limit[1:])):
        print(f"MISSED: {what} is {show(value)}, and should be {limit}", file=sys.stderr)
