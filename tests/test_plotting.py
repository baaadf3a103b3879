import numpy as np
import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal

from sklearn_unmix import plotting
from sklearn_unmix.io._units import RAMAN, SpectralAxis

VALUES = np.random.default_rng(0).random((6, 5, 3))
VALUES[0, 0] = np.nan
NAMES = ["$\\nonsense{$", "_hidden", "c"]


@pytest.fixture(autouse=True)
def _draw_and_close():
    yield
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


def test_maps_show_their_values_under_their_names():
    axes = plotting.plot_abundances(VALUES, NAMES)
    assert [ax.get_title() for ax in axes] == NAMES
    assert_array_equal(axes[1].images[0].get_array().filled(np.nan), VALUES[..., 1])
    with pytest.raises(ValueError, match="Reshape"):
        plotting.plot_abundances(VALUES.reshape(-1, 3))


def test_spectra_are_sorted_and_gaps_stay_open():
    wavelengths = np.array([410, 400, 420, 430, 900, 910, 920])
    ax = plotting.plot_endmembers(np.tile(wavelengths, (3, 1)), wavelengths, NAMES)
    assert_array_equal(ax.lines[0].get_ydata(), [400, 410, 420, 430, np.nan, 900, 910, 920])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == NAMES


def test_false_color_puts_infrared_in_red():
    image = plotting.plot_false_color(VALUES, [550, 650, 850]).images[0].get_array()
    assert np.corrcoef(image[1:, :, 0].ravel(), VALUES[1:, :, 2].ravel())[0, 1] > 0.99
    assert image[0, 0, 3] == 0


def test_labels_residuals_and_weights():
    image = plotting.plot_labels([[0, 1], [2, -1]], NAMES).images[0]
    assert len({tuple(color) for color in image.to_rgba(image.get_array()).reshape(4, 4)}) == 4
    assert plotting.plot_residuals([[[3, -3, np.nan]]]).images[0].get_array() == 3
    ax = plt.subplots()[1]
    assert plotting.plot_band_weights([1, 0.1], marked=[False, True], ax=ax) is ax
    assert_array_equal(ax.lines[1].get_ydata(), [np.nan, 0.1])


def test_sweep_shows_the_best_over_other_parameters():
    params = [{"a": a, "b": b, "c": c} for a in (10.0, 2.0) for b in ("x", "y") for c in (0, 1)]
    ax = plotting.plot_sweep({"params": params, "mean_test_score": np.arange(8.0)}, "a", "b")
    assert_array_equal(ax.images[0].get_array(), [[5, 1], [7, 3]])


def test_false_color_shows_the_bands_that_are_asked_for():
    cube = np.random.default_rng(0).random((6, 5, 4))
    image = plotting.plot_false_color(cube, bands=[-1, 0, 3]).images[0].get_array()
    for channel, band in enumerate([3, 0, 3]):
        assert np.corrcoef(image[..., channel].ravel(), cube[..., band].ravel())[0, 1] > 0.99


def test_a_multispectral_sensor_keeps_its_far_bands():
    wavelengths = [490, 560, 665, 705, 740, 783, 842, 865, 1375, 1610, 2190]
    values = np.where(np.array(wavelengths) == 1375, np.nan, 1.0)
    line = plotting.plot_endmembers([values], wavelengths).lines[0]
    assert_array_equal(line.get_ydata(), np.ones(10))
    assert line.get_marker() == "o"


def test_raman_shifts_are_shown_as_given():
    ax = plotting.plot_endmembers([[1, 2, 3]], SpectralAxis(np.array([-50, 0, 50]), RAMAN))
    assert ax.get_xlabel().startswith("Raman shift")
    assert_array_equal(ax.lines[0].get_xdata(), [-50, 0, 50])


def test_long_titles_wrap_and_a_strip_is_no_hairline():
    names = [f"mizzoni{i}.spc Mizzonite NMNH113775-{i}, from a long way off" for i in range(3)]
    axes = plotting.plot_abundances(np.tile(VALUES, (400, 1, 1)), names)
    axes[0].figure.canvas.draw()
    first, second, third = (ax.title.get_window_extent() for ax in axes)
    assert first.x1 < second.x0 < second.x1 < third.x0
    assert "".join(axes[0].get_title().split()) == names[0].replace(" ", "")
    assert axes[0].bbox.width > axes[0].bbox.height / 15


def test_labels_have_the_colors_of_their_spectra():
    lines = plotting.plot_endmembers(np.eye(20)).lines
    image = plotting.plot_labels([range(20)]).images[0]
    colors = image.to_rgba(image.get_array())[0, :, :3]
    assert_array_equal(colors, [line.get_color() for line in lines])
    assert len(np.unique(colors, axis=0)) == 20


def test_narrow_axes_keep_short_titles_whole():
    axes = Figure((1.5, 1)).subplots(1, 2)
    plotting.plot_abundances(np.ones((2, 2, 2)), axes=axes)
    assert [ax.get_title() for ax in axes] == ["endmember 1", "endmember 2"]
