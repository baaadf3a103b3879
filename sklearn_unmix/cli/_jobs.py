"""``unmix``, ``cluster`` and ``denoise``: from files to a folder of results."""

import sys
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from ..io import read_library, write_labels, write_library
from ..io._files import naming
from ..io._write_maps import raster_writer
from ._messages import say
from ._methods import give_count, give_spectra, make_model, plain_parameters
from ._output import staged, write_record
from ._overview import draw_clusters, draw_denoising, draw_unmixing
from ._scenes import begin, plan, require_same_bands
from ._spectra import prepare_spectra
from ._stream import Preview, rebuild_mixture, transform_in_strips


def _fit(model: Any, scene: Bunch) -> None:
    say(f"Fitting {type(model).__name__}")
    has_bar = "verbose" in model.get_params() and sys.stderr.isatty() and not model.verbose
    if has_bar:
        model.verbose = True
    with naming(scene.files[0]):
        model.fit(scene.data)
    if has_bar:
        model.verbose = False


def _finish(
    draft: Path, arguments: Namespace, inputs: list[Path], model: Any, **facts: Any
) -> None:
    estimator = type(model).__name__
    write_record(draft, arguments, inputs, estimator=estimator, **plain_parameters(model), **facts)


def unmix(arguments: Namespace) -> None:
    """Given spectra are prepared for each scene. Otherwise the first scene's serve all."""
    model, source = make_model(arguments), arguments.endmembers or arguments.library
    library = read_library(source, encoding=arguments.encoding) if source else None
    scenes, inputs = plan(arguments, library.files if library else [])
    if library is None:
        require_same_bands(scenes)
    for number, scene in enumerate(map(begin, scenes)):
        facts: dict[str, Any] = {}
        names = None
        if library is not None:
            with naming(scene.files[0]):
                given = prepare_spectra(library, scene, bool(arguments.library), arguments.scale)
            give_spectra(model, given.spectra)
            _fit(model, scene)
            names = [given.names[i] for i in getattr(model, "support_", range(len(given.names)))]
            facts["scale"], used = given.scale, library.files
        else:
            used = scenes[0].files
            if number == 0:
                with naming(scene.files[0]):
                    give_count(model, arguments, scene.data)
                _fit(model, scene)
        names = names or [f"endmember {i + 1}" for i in range(len(model.components_))]
        with staged(scene.folder, inputs, arguments.overwrite) as draft:
            shares = _write_unmixing(draft, scene, model, names)
            used = list(dict.fromkeys(scene.files + used))
            _finish(draft, arguments, used, model, **facts, names=names, mean_abundances=shares)
        for name, share in sorted(zip(names, shares, strict=True), key=lambda pair: -pair[1])[:20]:
            print(f"{share:7.3f}  {name}")
        say(f"Wrote {scene.folder}")


def _write_unmixing(draft: Path, scene: Bunch, model: Any, names: list[str]) -> list[float]:
    """Write the maps, the spectra and the picture. Returns each map's mean."""
    say("Mapping")
    size, count = scene.data.shape[:2], len(names)
    maps, residuals, totals, n_mapped = Preview(size), Preview(size), np.zeros(count), 0
    writer = partial(raster_writer, dtype=np.float32, like=scene, overwrite=False)
    with (
        writer(draft / "abundances.tif", (*size, count), names=names) as write_maps,
        writer(draft / "residual.tif", (*size, 1), names=["RMS residual"]) as write_residual,
    ):
        strips = transform_in_strips(model, scene.data, partial(rebuild_mixture, model))
        for rows, abundances, residual in strips:
            write_maps(rows, abundances)
            write_residual(rows, residual)
            maps.add(rows, abundances)
            residuals.add(rows, residual)
            totals += np.nansum(abundances, axis=(0, 1), dtype=np.float64)
            n_mapped += int(np.isfinite(residual).sum())
    if n_mapped == 0:
        raise ValueError(f"{scene.files[0]}: it has no valid pixel in the bands that were fitted.")
    write_library(
        draft / "endmembers.csv", model.components_, wavelengths=scene.wavelengths, names=names
    )
    draw_unmixing(draft / "overview.png", scene, model, names, maps.image, residuals.image)
    return (totals / n_mapped).tolist()


def cluster(arguments: Namespace) -> None:
    """Write a label map and the centroids."""
    model = make_model(arguments)
    (scene,), inputs = plan(arguments, [])
    scene = begin(scene)
    with staged(scene.folder, inputs, arguments.overwrite) as draft:
        with naming(scene.files[0]):
            give_count(model, arguments, scene.data)
        _fit(model, scene)
        names = [f"cluster {number}" for number in range(len(model.components_))]
        write_labels(draft / "labels.tif", model.labels_, like=scene, names=names)
        write_library(
            draft / "endmembers.csv", model.components_, wavelengths=scene.wavelengths, names=names
        )
        draw_clusters(draft / "overview.png", scene, model, names)
        _finish(draft, arguments, inputs, model, names=names)
    say(f"Wrote {scene.folder}")


def denoise(arguments: Namespace) -> None:
    """Write the denoised cube, with its wavelengths."""
    model = make_model(arguments)
    (scene,), inputs = plan(arguments, [])
    scene = begin(scene)
    shape, tags = scene.data.shape, {"wavelength": scene.wavelengths, "fwhm": scene.fwhm}
    tags = {name: values.tolist() for name, values in tags.items() if values is not None}
    tags |= {"wavelength_units": ["Nanometers"] * shape[2]} if tags else {}
    names = [f"band {number + 1}" for number in range(shape[2])]
    cube, residuals = Preview(shape), Preview(shape)
    with staged(scene.folder, inputs, arguments.overwrite) as draft:
        _fit(model, scene)
        path = draft / "denoised.tif"
        with raster_writer(path, shape, np.float32, scene, False, names, None, tags) as write:
            for rows, values, residual in transform_in_strips(model, scene.data, lambda _, y: y):
                write(rows, values)
                cube.add(rows, values)
                residuals.add(rows, residual)
        draw_denoising(draft / "overview.png", scene, cube.image, residuals.image)
        _finish(draft, arguments, inputs, model)
    say(f"Wrote {scene.folder}")
