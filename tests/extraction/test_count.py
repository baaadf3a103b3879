"""The count of distinct materials."""

import numpy as np
import pytest

from sklearn_unmix import SPA, VCA, ArchetypalAnalysis, GTVMBOUnmixer, estimate_n_endmembers
from sklearn_unmix.cli import main
from sklearn_unmix.cli._outputs import overview
from sklearn_unmix.datasets import make_scene


def count(X):
    return estimate_n_endmembers(X, "distinct")


@pytest.mark.parametrize("size", [1, 2, 3, 6, 9, 14])
@pytest.mark.parametrize("snr", [25, None])
def test_a_linear_scene_is_counted_exactly(size, snr):
    assert count(make_scene(size, n_bands=80, snr=snr, random_state=size).cube) == size


def test_look_alikes_count_where_the_scene_is_linear():
    spectra = make_scene(4, n_bands=80, random_state=0).endmembers
    spectra[3] = 0.95 * spectra[0] + 0.05 * spectra[3]
    assert count(make_scene(endmembers=spectra, snr=45, random_state=0).cube) == 4


def test_wild_pixels_and_shade_are_no_materials():
    cube, rng = make_scene(5, n_bands=80, random_state=0).cube, np.random.default_rng(0)
    cube *= rng.uniform(0.7, 1, (64, 64, 1))
    cube[0, :5] = rng.uniform(0, 3, (5, 80))
    assert count(cube) == 5 < estimate_n_endmembers(cube)


@pytest.mark.parametrize("snr", [np.inf, 30, 20])
def test_real_scenes_are_within_one(snr, samson, jasper, hysu):
    for cube, truth in ((samson.cube, 3), (jasper.cube, 4), (hysu.cube[19:61, 39:63], 6)):
        noise = np.random.default_rng(0).normal(size=cube.shape) * 10 ** (-snr / 20)
        assert abs(count(cube + noise * np.sqrt(np.mean(cube**2))) - truth) <= 1


def test_shades_of_dark_water_are_one_material(jasper):
    cube = jasper.cube
    for changed in (cube, cube[1:], cube[:, 3:], cube[..., ::2], np.rot90(cube).astype("f4")):
        assert count(changed) == 4


def test_bands_of_noise_are_no_materials(samson):
    cube = samson.cube.copy()
    cube[..., 60:70] = np.random.default_rng(0).normal(0, 0.3, (95, 95, 10))
    assert count(cube) == 3


@pytest.mark.parametrize("kind", [SPA, VCA, ArchetypalAnalysis, GTVMBOUnmixer])
def test_it_is_behind_auto(kind, samson):
    assert len(kind("auto").fit(samson.cube).components_) == 3


@pytest.mark.parametrize("command", ["unmix", "cluster"])
def test_the_command_uses_it_and_draws_the_evidence(command, samson, tmp_path, monkeypatch, capsys):
    figures = []
    monkeypatch.setattr(overview, "save_figure", lambda figure, path: figures.append(figure))
    np.save(tmp_path / "scene.npy", samson.cube)
    assert main([command, str(tmp_path / "scene.npy"), "-o", str(tmp_path / "out")]) == 0
    assert "Looking for 3 materials" in capsys.readouterr().err
    (ax,) = (ax for ax in figures[0].axes if ax.get_title() == "distinct materials: 3")
    is_above = [bar.get_height() > ax.lines[0].get_ydata()[0] for bar in ax.patches]
    assert is_above[:3] == [True, True, False]
