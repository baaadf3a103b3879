"""Refuse work that cannot fit in memory, before the system kills the process for it."""

import ctypes
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MIN_CHECKED_BYTES = 2**26  # smaller requests are not worth reading the system's limits for
_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")


class _MemoryStatus(ctypes.Structure):
    """The MEMORYSTATUSEX structure of Windows."""

    _fields_ = [
        ("dwLength", ctypes.c_uint32),
        ("dwMemoryLoad", ctypes.c_uint32),
        ("ullTotalPhys", ctypes.c_uint64),
        ("ullAvailPhys", ctypes.c_uint64),
        ("ullTotalPageFile", ctypes.c_uint64),
        ("ullAvailPageFile", ctypes.c_uint64),
        ("ullTotalVirtual", ctypes.c_uint64),
        ("ullAvailVirtual", ctypes.c_uint64),
        ("ullAvailExtendedVirtual", ctypes.c_uint64),
    ]


def _system_limits() -> Iterator[int]:
    """Yield the installed memory, the free memory with its swap space, and the process's limits."""
    if sys.platform == "win32":
        status = _MemoryStatus(dwLength=ctypes.sizeof(_MemoryStatus))
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(ctypes.byref(status)):
            yield from (status.ullTotalPhys, status.ullAvailPageFile, status.ullAvailVirtual)
    else:
        import resource

        yield os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        with suppress(OSError):  # macOS has no such file
            text = Path("/proc/meminfo").read_text()
            yield 1024 * sum(map(int, re.findall(r"(?:MemAvailable|SwapFree):\s*(\d+)", text)))
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA, resource.RLIMIT_RSS):
            yield resource.getrlimit(kind)[0]


def _cgroup_limits() -> Iterator[int]:
    """Yield the limits of the Linux control groups that hold this process.

    A container limits the root group. A scheduler may limit any group above the process.
    """
    groups = {Path()}
    with suppress(OSError):
        for path in re.findall(r"(?m)^\d+:(?:[^:]*memory[^:]*)?:/(.*)$", _OWN_CGROUPS.read_text()):
            groups |= {Path(path), *Path(path).parents}
    for group in groups:
        for file in (group / "memory.max", "memory" / group / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                yield int((_CGROUPS / file).read_text())


def _slurm_limit() -> int:
    """Return the limit of a Slurm job, or zero. Slurm may enforce it without a control group."""
    names = ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    given = (os.environ.get(f"SLURM_{name}", "") for name in names)
    per_node, per_cpu, n_cpus = (int(text) if text.isdecimal() else 0 for text in given)
    return 2**20 * (per_node or per_cpu * n_cpus)


def available_bytes() -> float:
    """Return the lowest limit on this process's memory, or infinity if none is known."""
    limits = [float("inf"), _slurm_limit(), *_cgroup_limits(), *_system_limits()]
    return min(limit for limit in limits if limit > 0)


def require_memory(n_bytes: float, what: str, hint: str) -> None:
    """Raise a ``MemoryError`` with the estimate and the hint, if there is too little memory."""
    if n_bytes <= _MIN_CHECKED_BYTES:
        return
    available = available_bytes()
    if n_bytes > available:
        raise MemoryError(
            f"{what} needs at least {n_bytes / 1e9:,.1f} GB of memory, but {available / 1e9:,.1f} "
            f"GB is available. {hint}"
        )
