"""Clusters, threads, forks and read-only installs."""

import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask.array as da
import joblib
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from threadpoolctl import ThreadpoolController, threadpool_info

import sklearn_unmix as su
from sklearn_unmix._runtime import memory, threads
from sklearn_unmix._runtime.threads import pool_threads
from sklearn_unmix.datasets import make_scene
from sklearn_unmix.model_selection import WholeScene
from tests.estimators import seeded

CUBE = make_scene(3, image_shape=(60, 50), n_bands=24, random_state=0).cube
MODELS = [
    seeded(kind()) for kind in (su.GTVMBOUnmixer, su.NMFTV, su.NLTVClusterer, su.CUSAL, su.RSFoBa)
]


def results(model):
    return clone(model).fit_transform(CUBE)


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_search_on_a_cluster(client):
    search = GridSearchCV(MODELS[1], {"lam_spatial": [0, 0.01, 0.1]}, cv=WholeScene(), n_jobs=2)
    with client.as_current(), joblib.parallel_config("dask", client=client):
        remote = clone(search).fit(CUBE).cv_results_["mean_test_score"]
    assert_allclose(remote, search.set_params(n_jobs=1).fit(CUBE).cv_results_["mean_test_score"])


def test_a_lost_worker_changes_nothing(client, tmp_path):
    mark = tmp_path / "a worker died"

    def die_once(block, block_id=None):
        if block_id[0] == 3 and not mark.exists():
            mark.touch()
            os._exit(1)
        return block

    lazy = da.from_array(CUBE, chunks=(10, 25, -1))
    model = clone(MODELS[0]).fit(CUBE)
    maps = client.compute(model.transform(lazy.map_blocks(die_once, dtype=float))).result()
    assert mark.exists()
    assert_allclose(maps, model.transform(CUBE), atol=1e-9)


def test_any_thread_takes_the_cores_from_blas_and_gives_them_back():
    def limits():
        return {
            library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"
        }

    def inside():
        with pool_threads():
            return limits()

    before = limits()
    if not before:
        pytest.skip("This BLAS reports no limit, as with Apple's Accelerate.")
    with ThreadPoolExecutor(1) as pool:
        assert inside() == pool.submit(inside).result() == inside() == {1}
    assert limits() == before


def test_fits_from_several_threads():
    before = [library["num_threads"] for library in threadpool_info()]
    with ThreadPoolExecutor(5) as pool:
        together = list(pool.map(results, MODELS * 2))
    for found, expected in zip(together, list(map(results, MODELS)) * 2, strict=True):
        assert_array_equal(found, expected)
    assert [library["num_threads"] for library in threadpool_info()][: len(before)] == before


@pytest.mark.skipif(sys.platform != "linux", reason="Windows has no fork; on macOS it is unsafe.")
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_fits_after_a_fork():
    expected = list(map(results, MODELS))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        found = pool.map_async(results, MODELS).get(120)
    for pair in zip(found, expected, strict=True):
        assert_array_equal(*pair)


def test_runs_where_no_cache_can_be_written(tmp_path):
    package = tmp_path / "sklearn_unmix"
    shutil.copytree(Path(su.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in package.rglob("__init__.py"):
        blocked = module.with_name("__pycache__")
        blocked.touch()  # a file in a folder's place stops root too, as permissions would not
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    code = """import sys, sklearn_unmix as su
assert not {"pynndescent", "matplotlib", "dask", "rasterio"} & set(sys.modules)
print(su.__file__, su.FCLS([[1, 0], [0, 1]]).fit_transform([[1, 0]]).round(9))"""
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | places, text=True
    )
    assert printed.strip() == f"{package / '__init__.py'} [[1. 0.]]"


@pytest.mark.long
def test_pynndescent_finds_most_neighbours_and_works_after_a_fork():
    """In one process, since each compiles pynndescent for minutes."""
    code = """if True:
        import gc, os, signal, sys, sklearn_unmix as su
        gc.set_threshold(200_000)  # Numba compiles faster.
        from sklearn_unmix.datasets import make_scene
        cube = make_scene(image_shape=(40, 40), n_bands=20, random_state=0).cube
        holed = cube.copy()
        holed[:10, :10], holed[20, 20] = cube[0, 0], float("nan")
        graph = su.PatchGraph(algorithm="pynndescent")
        exact = su.PatchGraph(algorithm="exact").fit_transform(holed)
        found = graph.fit_transform(holed)
        assert (found.sum(axis=1) == exact.sum(axis=1)).all()
        assert found[400:].multiply(exact[400:]).sum() > 0.95 * exact[400:].sum()
        if sys.platform != "linux":
            sys.exit()
        if (child := os.fork()) == 0:
            signal.alarm(60)
            os._exit(int(graph.fit_transform(cube).diagonal().min() == 0))
        assert os.waitpid(child, 0)[1] == 0
    """
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"])
def test_limits_hold_where_no_blas_is_found(name, monkeypatch):
    monkeypatch.setattr(
        threads, "_libraries", lambda api: ThreadpoolController().select(user_api="none")
    )
    monkeypatch.setattr("joblib.cpu_count", lambda: 8)
    for other in threads._LIMITS:
        monkeypatch.delenv(f"{other}_THREADS", raising=False)
    with pool_threads() as unlimited:
        monkeypatch.setenv(name, "3")
    with pool_threads() as limited:
        assert (unlimited, limited) == (8, 3)


def test_a_scheduler_s_memory_limit(tmp_path, monkeypatch):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "job/step/memory.max").write_text("max\n")
    (tmp_path / "job/memory.max").write_text("90000000\n")
    (tmp_path / "own").write_text("0::/job/step\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.available_bytes() == 9e7
    monkeypatch.delenv("SLURM_MEM_PER_NODE", raising=False)
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "20")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    assert memory.available_bytes() == 40 * 2**20
