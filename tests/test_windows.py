"""What differs on Windows, imitated so that it is tested on every system."""

import ctypes
import struct
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_unmix._runtime import memory
from sklearn_unmix._scene import gather, tiles


@pytest.mark.parametrize(
    ("installed", "free", "address_space"), [(3e9, 9e9, 1e14), (8e9, 3e9, 1e14), (8e9, 9e9, 3e9)]
)
def test_the_memory_limit_comes_from_the_system(installed, free, address_space, monkeypatch):
    def global_memory_status(pointer):
        assert struct.unpack("I", ctypes.string_at(pointer, 4)) == (64,)
        sizes = map(int, (installed, 1e6, 2e10, free, 1e14, address_space, 0))
        ctypes.memmove(pointer, struct.pack("II7Q", 64, 50, *sizes), 64)
        return 1

    kernel32 = SimpleNamespace(GlobalMemoryStatusEx=global_memory_status)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(memory, "_cgroup_limits", list)
    monkeypatch.setattr(memory, "_slurm_limit", int)
    memory.require_memory(2e9, "This", "Crop it.")
    with pytest.raises(MemoryError, match=r"4\.0 GB of memory, but 3\.0 GB is available"):
        memory.require_memory(4e9, "This", "Crop it.")
    kernel32.GlobalMemoryStatusEx = lambda pointer: 0
    assert memory.available_bytes() == np.inf


class NumPyOnWindows:
    """NumPy 1 on Windows, which makes 32-bit arrays of Python's integers unless given a dtype."""

    def __getattr__(self, name):
        function = getattr(np, name)
        if name not in ("arange", "array", "asarray", "floor_divide", "prod", "subtract"):
            return function

        def narrowed(*args, **kwargs):
            result = function(*args, **kwargs)
            is_default = "dtype" not in kwargs and not any(hasattr(a, "dtype") for a in args)
            return result.astype(np.int32) if is_default and result.dtype == np.int64 else result

        return narrowed


def test_values_beyond_two_billion_are_gathered(monkeypatch):
    cube = np.zeros((2200, 1000, 1000), np.uint8)  # only the pages that are written take memory
    cube[-1, -2:, -1] = 7, 9
    monkeypatch.setattr(gather, "np", NumPyOnWindows())
    # Without compiling, an offset that has overflowed raises instead of crashing.
    monkeypatch.setattr(gather, "_gather", gather._gather.py_func)
    gatherer = gather.Gatherer(cube)
    last_band = np.arange(1000) == 999
    for pixels in (slice(2_199_998, 2_200_000), np.array([-2, -1], np.int32)):
        assert_array_equal(gatherer.take(pixels, last_band), [[7], [9]])


def test_pixels_beyond_two_billion_are_numbered(monkeypatch):
    monkeypatch.setattr(tiles, "np", NumPyOnWindows())
    assert tiles.pixel_numbers((50_000, 50_000), np.s_[-1:, -1:]).tolist() == [[50_000**2 - 1]]
