"""Use the page of ``view`` in headless Chromium."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from sklearn_unmix.cli._page import content
from sklearn_unmix.io import read_cube, read_library, write_library
from sklearn_unmix.io._text.cells import quote_name
from tests.cli.browser import Page, start_browser
from tests.cli.pages import BOUNDS, CUBE, SCENE, inputs, run, save_library  # noqa: F401
from tests.io import builders, products

KNOWN = ("unmix", "scene.tif", "--endmembers", "pure.csv", "-o", "out")


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    with start_browser(tmp_path_factory.mktemp("profile")) as driver:
        yield driver


def test_inspect_label_classify_and_label_again(browser):
    run(*KNOWN)
    page = Page(browser, "out")
    assert page.click(3, 20) == (3, 20)
    assert "x 500615, y 3999895 (EPSG:32633)" in page["#position"].text
    *shares, residual = page.texts("#values td:first-of-type")
    assert shares == [f"{share:.3f}" for share in read_cube("out/abundances.tif").data[3, 20]]
    assert_allclose(float(residual), read_cube("out/residual.tif").data[3, 20], 1e-3)
    page["#numbers summary"].click()
    numbers = WebDriverWait(browser, 20, 0.02).until(lambda _: page.texts("#numbers td"))
    spectrum, fit = np.array(numbers, dtype=float).reshape(2, -1)
    assert_allclose(spectrum, CUBE[3, 20], atol=1e-4)
    assert_allclose(np.sqrt(np.mean((spectrum - fit) ** 2)), float(residual), 0.01)
    page["#numbers summary"].click()

    names = ["=soil", "grass, «wet»", "rock"]
    expected = [["name", "row", "col"]]
    for number, name in enumerate(names):
        page.add_class(name)
        for pixel in np.argsort(-SCENE.abundances[..., number], axis=None)[:2]:
            row, col = divmod(pixel, 24)
            page.mouse_at(row, col).click().perform()
            expected.append([quote_name(name), str(row), str(col)])
    page.click(9, 9)
    page["#undo"].click()
    assert page.download() == expected

    run("classify", "scene.tif", "--labels", "labels.csv", "-o", "classes")
    found = json.loads(Path("classes/run.json").read_text())["names"]
    classes = np.array(found)[read_cube("classes/labels.tif").data[..., 0].astype(int)]
    assert np.mean(classes == np.array(names)[SCENE.abundances.argmax(axis=-1)]) > 0.8
    page = Page(browser, "classes")
    page["#next-suggestion"].click()
    row, col = map(int, Path("classes/suggested.csv").read_text().splitlines()[1].split(",")[1:3])
    assert page.position == (row, col)
    assert page.texts("#values tbody th")[0] == classes[row, col]
    page["#label-pixel"].click()
    assert sorted(page.download()) == sorted(
        [*expected, [quote_name(found[0]), f"{row}", f"{col}"]]
    )


def test_keyboard_layers_pan_and_zoom_on_a_narrow_screen(browser):
    run(*KNOWN)
    page = Page(browser, "out", width=380)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 380
    keys = ActionChains(browser, duration=0)
    keys.send_keys(Keys.TAB * 2, Keys.DOWN * 2).perform()  # the link, and then the layers
    assert Select(page["#layer"]).first_selected_option.text == "b"
    assert "share of the area" in page["#legend"].text
    keys.send_keys(Keys.TAB * 4, Keys.UP, Keys.RIGHT * 2).perform()
    assert page.position == (8, 14)
    # Enter asks for a class, and Shift+Tab leads back to the map.
    keys.send_keys(Keys.ENTER, "water", Keys.ENTER).perform()
    keys.key_down(Keys.SHIFT).send_keys(Keys.TAB * 6).key_up(Keys.SHIFT).perform()
    keys.send_keys(Keys.ENTER, Keys.DOWN, Keys.ENTER, Keys.DOWN, Keys.ENTER, Keys.DELETE).perform()
    assert page.download()[1:] == [["water", "8", "14"], ["water", "9", "14"]]

    page["[value=inspect]"].click()
    page["#zoom-all"].click()
    page.click(9, 12)
    keys.send_keys("++").perform()
    assert page.click(9, 21) == (9, 16)
    page["#zoom-all"].click()
    page.mouse_at(9, 12).click_and_hold().move_by_offset(-3 * 333 // 24, 0).release().perform()
    assert page.position == (9, 16)  # a drag is no click
    assert page.click(9, 12) == (9, 15)


def test_names_stay_text(browser):
    names = [
        "</script><img src=x onerror=alert(1)>",
        "<!--<script>{{script}}",
        "a\u2028b &amp; \\1",
    ]
    save_library("pure.csv", names)
    run(*KNOWN)
    record = json.loads(Path("out/run.json").read_text())
    Path("out/run.json").write_text(json.dumps(record | {"warnings": names}))
    page = Page(browser, "out")
    assert page.texts("#warnings li") == names
    assert page.texts("#values tbody th")[:3] == page.texts("optgroup option") == record["names"]
    assert (len(page.texts("script")), page.texts("img")) == (2, [])
    assert "default-src 'none'" in page["meta[http-equiv]"].get_attribute("content")
    assert browser.get_log("browser") == []

    typed = ["soil", "-1", "+a", "@a", "#a", "'a", "1e3", ".5", "N/A", "TRUE", "Mar-1", "$5", "May"]
    cells = browser.execute_script("return arguments[0].map(quoteName)", typed)
    assert cells == list(map(quote_name, typed))


def test_downloaded_positions_name_the_pixels_that_were_shown(browser, tmp_path, monkeypatch):
    def check(folder, scene, cells, spectra):
        page = Page(browser, folder)
        for number, cell in enumerate(cells):
            page.add_class(f"class {number}")
            page.mouse_at(*cell).click().perform()
        if isinstance(scene, Path):
            scene.with_suffix(".gone").rename(scene)
        page.download()
        words = ["--endmembers", "labels.csv", "--keep-bad-bands", "--overwrite", "-o", "again"]
        run("unmix", scene, *words)
        assert_allclose(read_library("again/endmembers.csv").spectra, spectra, 1e-6)
        return page

    write_library("two.csv", builders.CUBE[0, :2], wavelengths=builders.WAVELENGTHS)
    swath = products.emit(tmp_path)
    run("unmix", swath, "--endmembers", "two.csv", "--keep-bad-bands", "--ortho", "-o", "ortho")
    spectra = builders.CUBE[[0, 5], [7, 1]]
    check("ortho", str(swath), [(0, 1), (1, 1)], spectra)
    swath.rename(swath.with_suffix(".gone"))  # the table then has x and y
    check("ortho", swath, [(0, 1), (1, 1)], spectra)

    run(*KNOWN, BOUNDS)
    monkeypatch.setattr(content, "_MAX_SIDE", 8)
    monkeypatch.setattr(content, "_count_probes", lambda *arguments: 20)
    page = check("out", "scene.tif", [(1, 1), (4, 7)], CUBE[[4 + 2, 4 + 8], [5 + 2, 5 + 14]])
    assert "reduced" in page["#notes"].text
    page["[value=inspect]"].click()
    assert page.click(4, 7) == (4 + 8, 5 + 12)  # the nearest pixel that has values
    shares = read_cube("out/abundances.tif").data[8, 12]
    assert page.texts("#values td:first-of-type")[:3] == [f"{one:.3f}" for one in shares]


def test_a_window_of_a_swath_that_has_moved_takes_no_labels(browser, tmp_path):
    write_library("two.csv", builders.CUBE[0, :2], wavelengths=builders.WAVELENGTHS)
    words = ["--endmembers=two.csv", "--keep-bad-bands", "--bounds=10.01,49.97,10.03,49.98"]
    swath = products.emit(tmp_path)
    run("unmix", swath, *words, "-o", "out")
    swath.unlink()
    page = Page(browser, "out")
    assert "no pixel can be labelled" in page["#notes"].text
    assert page["#labeling"].get_property("hidden")


def test_a_table_of_mixtures(browser):
    save_library("mixed.csv", ["one", "<b>two"], CUBE[5, [0, 20]])
    run("unmix", "mixed.csv", "--endmembers", "pure.csv", "-o", "out")
    page = Page(browser, "out")
    page["#samples input"].send_keys(Keys.DOWN)
    assert page["#position"].text == "<b>two"
    shares = np.loadtxt("out/abundances.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))[1]
    assert page.texts("#values td:first-of-type")[:3] == [f"{one:.3f}" for one in shares]
    assert browser.get_log("browser") == []
