"""Write a fitted model to a file, and read it again without running anything from the file."""

from typing import Any

from .._files import PathLike, write_files
from .container import MODEL_FILE, pack_model, read_model_file, target_path

__all__ = ["MODEL_FILE", "read_model", "write_model"]


def write_model(path: PathLike, model: Any, *, overwrite: bool = False) -> None:
    """Write a fitted model to a file that later releases read, and that is safe to share.

    The file holds the parameters and all that the fit learned, such as the spectra, their names and
    the bands in use. If the model was fitted on the result of :func:`read_cube`, it also holds the
    wavelengths. Unlike a pickle it holds no code. :doc:`/many_scenes` describes the format.

    Two kinds of parameter change. ``memory`` is stored as None, because a cache belongs to one
    machine. Spectra in a DataFrame or a ``DataArray`` are stored as a library with the same names.

    .. versionadded:: 0.3.0

    Parameters
    ----------
    path : str or path
        The file to write. Its usual suffix is ``.unmix``.
    model : estimator or Pipeline
        A fitted estimator of this package, or a ``Pipeline`` of those.
    overwrite : bool, default=False
        Replace an existing file.

    Raises
    ------
    TypeError
        If the model holds an object of another package, or of the user's own class.
    NotFittedError
        If the model is not fitted.

    Examples
    --------
    >>> from sklearn_unmix import ArchetypalAnalysis, io
    >>> model = ArchetypalAnalysis(4).fit(io.read_cube("2023.tif"))  # doctest: +SKIP
    >>> io.write_model("model.unmix", model)  # doctest: +SKIP
    >>> maps = io.read_model("model.unmix").transform(io.read_cube("2024.tif"))  # doctest: +SKIP
    """
    target = target_path(path)
    write_files({target: pack_model(model)}, overwrite)


def read_model(path: PathLike) -> Any:
    """Read a model that :func:`write_model` or the command wrote.

    Reading runs no code from the file. It builds only arrays, plain values, this package's
    estimators, and scikit-learn's ``Pipeline`` and ``FrozenEstimator`` around them.

    The model takes scenes with the bands and the unit that it was fitted on. The command ``apply``
    also brings other scenes onto those.

    .. versionadded:: 0.3.0

    Parameters
    ----------
    path : str or path
        The model's file, or an output folder of the command.

    Returns
    -------
    estimator or Pipeline
        It gives the same results as the model that was written.

    Raises
    ------
    ValueError
        If the file is damaged, is no model file, or needs a later release.
    """
    return read_model_file(path).model
