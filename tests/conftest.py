import os

import pytest

from sklearn_unmix import datasets


def _fetched(fetch):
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
usgs = _fetched(datasets.fetch_usgs_library)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"A skip is a failure in CI: {report.longrepr}"
    return report
