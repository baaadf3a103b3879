import ast
import gc
import os
import re
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import sklearn_unmix
from sklearn_unmix import datasets

gc.set_threshold(50_000)  # Imports, Numba and matplotlib make many objects that are no garbage.


def has_data(example):
    """Return whether each ``fetch_`` call of an example works without a download."""
    for node in ast.walk(ast.parse(example.read_text("utf-8"))):
        name = ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else ""
        if not name.startswith("fetch_"):
            continue
        args = map(ast.literal_eval, node.args)
        kwargs = {keyword.arg: ast.literal_eval(keyword.value) for keyword in node.keywords}
        try:
            with TemporaryDirectory() as folder, chdir(folder):  # fetch_files writes its copies
                getattr(datasets, name)(*args, **kwargs, download_if_missing=False)
        except FileNotFoundError:
            # As for the tests, a skip is a failure in a CI run that was given the real data.
            if os.environ.get("CI") and os.environ.get("SKLEARN_UNMIX_DATA"):
                raise
            print(f"{example.name} is shown but not run. Run it once, to download its data.")
            return False
    return True


examples = sorted(Path(__file__).parents[1].glob("examples/plot_*.py"))
runnable = [re.escape(example.name) for example in examples if has_data(example)]

project = "sklearn-unmix"
release = sklearn_unmix.__version__
html_show_copyright = False
html_theme_options = {"description": "Hyperspectral unmixing", "page_width": "1100px"}
extensions = ["sphinx.ext.autosummary", "numpydoc", "sphinx_gallery.gen_gallery"]
templates_path = ["_templates"]
exclude_patterns = ["_build", "_templates"]
default_role = "literal"
autodoc_typehints = "none"
numpydoc_show_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    "filename_pattern": rf"[\\/]({'|'.join(runnable)})$",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "abort_on_example_error": True,
}
