"""Bring a library onto a scene's bands and scale."""

from collections.abc import Mapping

from ._records import LibraryRecord, SceneRecord, as_bunch


def match_spectra(library: LibraryRecord, scene: SceneRecord) -> LibraryRecord:
    """Return the library on the scene's bands and scale, as the command prepares it.

    The estimators never resample or rescale the spectra that they are given. This function does
    both, and warns of each thing that it has to assume.

    - If both have wavelengths, wavenumbers or Raman shifts, the spectra are resampled with
      :class:`~sklearn_unmix.SpectralResampler`. Otherwise the bands are matched by their names,
      such as ``B8A`` or ``nir``, or failing that by their order.
    - An unmixer uses only the bands that all spectra cover. So a spectrum that would cost many
      bands is left out, as the command's ``--library`` does.
    - If the values of the two differ tenfold or more, each is taken as reflectance from 0 to 1, in
      percent or times 10,000, and the spectra get the scene's scale. A scene whose file says that
      it holds radiance gets a warning instead. A copied or pickled scene no longer says so.
    - Absorbances, intensities and Raman spectra are never rescaled. Counted photons, and spectra by
      wavenumber or outside 400 to 2,600 nm, are rescaled only if the shares then sum to about one.

    .. versionadded:: 0.3.0

    Parameters
    ----------
    library : Bunch
        The spectra, as :func:`read_library` returns them. It is not changed.
    scene : Bunch
        The scene, as :func:`read_cube` returns it. It may be lazy, and is then read once or twice.

    Returns
    -------
    Bunch
        A library with the same keys, which an estimator takes in place of an array. ``spectra``
        has the scene's bands, with NaN in those that a spectrum does not cover. ``names`` and
        ``attributes`` hold one entry for each spectrum that is kept. ``wavelengths``, ``fwhm``,
        ``axis`` and ``band_names`` are the scene's.

    Raises
    ------
    ValueError
        If the bands cannot be matched, or no band of the scene is covered by the spectra.

    Examples
    --------
    >>> from sklearn_unmix import FCLS
    >>> from sklearn_unmix.io import match_spectra, read_cube, read_library
    >>> scene = read_cube("scene.hdr")  # doctest: +SKIP
    >>> library = match_spectra(read_library("field.csv"), scene)  # doctest: +SKIP
    >>> maps = FCLS(library).fit_transform(scene.data)  # doctest: +SKIP
    """
    # These import scikit-learn, which the readers do not wait for.
    from .._scene.reading import read_scene
    from ._matching import match_library

    if not (isinstance(library, Mapping) and "spectra" in library):
        raise TypeError("library must be what read_library returns. It comes before the scene.")
    if not (isinstance(scene, Mapping) and "data" in scene):
        raise TypeError("scene must be what read_cube returns, and not only its data.")
    matched, _ = match_library(library, scene, read_scene(scene["data"]), may_drop=True)
    return as_bunch(matched)
