"""A cache that is full, damaged or cannot be written only costs time."""

import runpy

import numba
import numpy as np
import pytest
from numba.core.caching import FunctionCache

from sklearn_unmix._runtime.caching import cached
from sklearn_unmix._runtime.compiling import kernel, optional_caches


@pytest.fixture(params=["our kernel", "another package's kernel"])
def run(request, tmp_path, monkeypatch):
    """Return a function that compiles ``x + step`` as a new process would, and calls it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    source = tmp_path / "add.py"

    def compile_and_call(step=1):
        text = f"def add(x):\n    return x + {step}\n"
        if not source.exists() or source.read_text() != text:
            source.write_text(text)
        function = runpy.run_path(source, run_name="builtins")["add"]
        if request.param == "our kernel":
            compiled = kernel(function)
            assert compiled(1) == 1 + step
        else:
            with optional_caches():
                compiled = numba.njit(cache=True)(function)
                assert compiled(1) == 1 + step
            assert "load_overload" not in vars(FunctionCache)
        return "loaded" if compiled._cache_hits else "compiled"

    return compile_and_call


@pytest.mark.parametrize("n_bytes", [100, 4096], ids=["no index", "only the index"])
def test_a_full_disk_leaves_no_outdated_code(run, n_bytes, file_size_limit):
    assert [run(), run()] == ["compiled", "loaded"]
    with file_size_limit(n_bytes):
        run(step=100)
    assert [run(step=100), run(step=100)] == ["compiled", "loaded"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-50], lambda data: bytes(len(data))]
)
def test_a_damaged_cache_is_written_again(run, suffix, damage, tmp_path):
    run()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == ["compiled", "loaded"]


def test_an_unreadable_cache_is_ignored(run, tmp_path):
    run()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert run() == "compiled"


def test_no_cache_folder_is_needed(run, monkeypatch):
    def refuse(*args, **kwargs):
        raise OSError("No space left on device")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    assert [run(), run()] == ["compiled", "compiled"]


def squares(count):
    return np.arange(count) ** 2


@pytest.mark.filterwarnings("ignore:Unable to write")  # from joblib
def test_a_result_is_computed_if_memory_is_full(tmp_path, file_size_limit):
    with file_size_limit(0), pytest.warns(UserWarning, match="Nothing is cached.*too large"):
        assert cached(squares, str(tmp_path))(3).tolist() == [0, 1, 4]
    assert cached(squares, str(tmp_path))(3).tolist() == [0, 1, 4]
    assert list(tmp_path.rglob("output.pkl"))
