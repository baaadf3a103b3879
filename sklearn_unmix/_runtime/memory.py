"""Refuse work that cannot fit in memory, before the system kills the process for it."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_NEGLIGIBLE = 2**26
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _cgroup_limits() -> Iterator[int]:
    """A container limits the root group, and a scheduler any group above the process."""
    own = []
    with suppress(OSError):
        own = re.findall(r"(?m)^\d+:(?:[^:]*memory[^:]*)?:/(.*)$", _OWN_CGROUPS.read_text())
    for group in {Path(), *(above for path in map(Path, own) for above in (path, *path.parents))}:
        for file in (group / "memory.max", "memory" / group / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                yield int((_CGROUPS / file).read_text())


def _slurm_limit() -> int:
    """Slurm may enforce it by watching the job, with no group. Zero is none."""
    names = ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    given = (os.environ.get(f"SLURM_{name}", "") for name in names)
    node, each, n_cpus = (int(text) if text.isdecimal() else 0 for text in given)
    return 2**20 * (node or each * n_cpus)


def available_bytes() -> float:
    """The least of free memory and of the limits on this process. Infinite if none is known."""
    limits = [float("inf"), _slurm_limit(), *_cgroup_limits()]
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        kinds = (resource.RLIMIT_AS, resource.RLIMIT_DATA, resource.RLIMIT_RSS)
        limits += [resource.getrlimit(kind)[0] for kind in kinds]
    with suppress(OSError):
        free = re.findall(r"(?:MemAvailable|SwapFree):\s*(\d+)", Path("/proc/meminfo").read_text())
        limits.append(1024 * sum(map(int, free)))
    return min(limit for limit in limits if limit > 0)


def require_memory(n_bytes: float, what: str, hint: str) -> None:
    """Raise a ``MemoryError`` with the estimate and the way out, if there is too little."""
    if n_bytes > _NEGLIGIBLE and n_bytes > (available := available_bytes()):
        raise MemoryError(
            f"{what} needs at least {n_bytes / 1e9:,.1f} GB of memory, but {available / 1e9:,.1f} "
            f"GB is available. {hint}"
        )
