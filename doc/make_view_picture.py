"""Write doc/view.png, the page of ``view`` for a generated scene: python doc/make_view_picture.py

It needs the extra ``dev``, chromium and chromedriver.
"""

import sys
from contextlib import chdir
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from sklearn_unmix import datasets, io
from sklearn_unmix.cli import main

DOC = Path(__file__).absolute().parent
sys.path.insert(0, str(DOC.parent))
from tests.cli.browser import Page, start_browser  # noqa: E402

scene = datasets.make_scene(4, image_shape=(80, 100), snr=30, random_state=0)
with (
    TemporaryDirectory() as folder,
    chdir(folder),
    start_browser(Path(folder, "profile")) as driver,
):
    io.write_maps("generated.tif", scene.cube, names=[f"{nm} nm" for nm in scene.wavelengths])
    main(["unmix", "generated.tif", "-k", "4", "-o", "out"])
    page = Page(driver, "out", width=1200, height=890)
    for number, name in enumerate(["soil", "grass"]):
        page.add_class(name)
        pure = np.argwhere(scene.abundances[..., number] > 0.8)
        for row, col in np.random.default_rng(0).choice(pure, 4):
            page.click(row, col)
    page["[value=inspect]"].click()
    page.click(*np.unravel_index(scene.abundances.min(axis=-1).argmax(), (80, 100)))
    picture = Image.open(BytesIO(driver.get_screenshot_as_png())).convert("RGB")
picture.save(DOC / "view.png", optimize=True)
