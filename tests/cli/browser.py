"""Start headless Chromium, and use the page of ``view`` in it. It opens only local files."""

import csv
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import WebDriverWait

from tests.cli.pages import view

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)


def start_browser(profile):
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    program = next(filter(None, programs), None)
    if not (program and shutil.which("chromedriver")):
        pytest.skip("Install chromium and chromedriver, for example with `make browser`.")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in (*FLAGS, f"--user-data-dir={profile}"):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium has no sandbox for root
        options.add_argument("--no-sandbox")
    # Given the driver's path, Selenium downloads nothing and sends no statistics.
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


class Page:
    """The page of a folder, as a user handles it."""

    def __init__(self, browser, folder, width=1200, height=1100):
        self.browser = browser
        self.content = view(folder)
        self.downloads = Path(folder, "downloads").absolute()
        settings = {"behavior": "allow", "downloadPath": str(self.downloads)}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", settings)
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get(Path(folder, "view.html").absolute().as_uri())

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.browser.execute_script(script, selector)

    def mouse_at(self, i, j):
        """Point at a row and a column of the picture, as it lies when all of it is shown."""
        shape = np.array(self.content["grid"]["shape"])
        canvas, size = self.browser.execute_script(
            "const map = document.getElementById('map');"
            "return [map, {width: map.clientWidth, height: map.clientHeight}]"
        )
        scale = min(size["height"] / shape[0], size["width"] / shape[1])
        y, x = np.rint((np.array([i, j]) + 0.5 - shape / 2) * scale).tolist()
        return ActionChains(self.browser, duration=0).move_to_element_with_offset(canvas, x, y)

    def click(self, i, j):
        self.mouse_at(i, j).click().perform()
        return self.position

    @property
    def position(self):
        (text,) = self.texts("#position")
        return tuple(map(int, re.match(r"Row (\d+), column (\d+)", text).groups()))

    def add_class(self, name):
        self["#class-name"].send_keys(name, Keys.ENTER)

    def download(self):
        """Return the rows of the table, which is moved to labels.csv."""
        self["#download"].click()
        path = self.downloads / "labels.csv"
        WebDriverWait(self.browser, 20, 0.02).until(lambda _: path.exists() and path.stat().st_size)
        assert self.browser.get_log("browser") == []
        with path.replace("labels.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))
