import gc
import os
import signal
import threading
import webbrowser
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

from sklearn_unmix import datasets
from sklearn_unmix.abundance._classes import regression

gc.set_threshold(50_000)  # Imports, Numba and matplotlib make many objects that are no garbage.
matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def _fetched(fetch):
    """Make a fixture that loads a data set, and skips the test if that would need a download."""

    @pytest.fixture(scope="session")
    def fixture():
        try:
            return fetch(download_if_missing=False)
        except FileNotFoundError as error:
            pytest.skip(f"Run sklearn_unmix.datasets.{fetch.__name__}() once. {error}")

    return fixture


samson = _fetched(datasets.fetch_samson)
jasper = _fetched(datasets.fetch_jasper_ridge)
salinas = _fetched(datasets.fetch_salinas_a)
cuprite = _fetched(datasets.fetch_cuprite)
hysu = _fetched(datasets.fetch_hysu)
usgs = _fetched(datasets.fetch_usgs_library)


@pytest.fixture(scope="session")
def formats():
    folder = Path(os.environ.get("SKLEARN_UNMIX_DATA", ""), "formats")
    if not folder.is_dir():
        pytest.skip("Set SKLEARN_UNMIX_DATA to a folder with vendors' files: see doc/layout.rst.")
    return folder


@pytest.fixture(scope="session")
def measured():
    if not Path(os.environ.get("SKLEARN_UNMIX_DATA", ""), "measured").is_dir():
        pytest.skip("Set SKLEARN_UNMIX_DATA to a folder with measured truth: see doc/layout.rst.")


@pytest.fixture(scope="module")
def few_mixtures():
    """Shorten ClassUnmixer's training on tables of noise, where it would run to its limit."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(regression, "_MAX_BATCHES", 2)
        yield


@pytest.fixture(autouse=True)
def opened_pages():
    """Keep ``view`` from opening a window. Return the addresses that it would have opened."""
    addresses = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(webbrowser, "open", lambda address: not addresses.append(address))
        yield addresses


@pytest.fixture
def file_size_limit():
    """Return a context in which a file cannot grow beyond a size, as on a full disk."""
    resource = pytest.importorskip("resource", reason="Windows cannot limit the size of a file.")

    @contextmanager
    def limited(n_bytes):
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            signal.signal(signal.SIGXFSZ, handler)

    return limited


@pytest.fixture
def server(monkeypatch):
    """Serve on loopback. The server notes each request, and sends its ``body``.

    It announces its ``length`` if that is set, so that a download can be cut short.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests.append(self.path)
            self.send_response(200 if self.server.body else 404)
            self.send_header("Content-Length", self.server.length or len(self.server.body))
            self.end_headers()
            self.wfile.write(self.server.body)

        do_HEAD = do_GET

        def log_message(self, *arguments):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests = []
        running.body = b""
        running.length = None
        running.url = f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def pytest_collection_modifyitems(items):
    """Start with the longest tests, so that no worker is left to run one alone at the end."""
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Turn a skip into a failure, in a CI run that was given the real data."""
    report = yield
    if report.skipped and os.environ.get("CI") and os.environ.get("SKLEARN_UNMIX_DATA"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI: {report.longrepr}"
    return report
