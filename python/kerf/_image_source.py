"""The image of kerf.conductivity(), which is an array or a file."""

from __future__ import annotations

import os
from typing import Any, Mapping

from numpy.typing import ArrayLike, NDArray

from . import _core, _settings
from ._lock import exclusively

# How the names of the settings begin that bear on reading a file
READING_SETTINGS = ("constants", "dimension", "image/crop", "image/dataset",
                    "image/raw", "image/values")


class ImageSource:
    """What the problem depends on, the same for an array and for its file."""

    def __init__(self, image: ArrayLike | os.PathLike[str],
                 settings: Mapping[str, object] | None) -> None:
        self.settings = settings = {} if settings is None else settings
        _settings.check_mapping(settings, "settings")
        self._options = {
            "/".join(_settings.split_name(name)).lower().lstrip("/"): value
            for name, value in settings.items()}

        self.has_given_dimension = "dimension" in self._options

        self.value: str | os.PathLike[str] | NDArray[Any]
        self.is_file = isinstance(image, (str, os.PathLike))
        if isinstance(image, (str, os.PathLike)):
            self.value = image
            reading = [(name, _settings.as_text(value, "settings"), "settings")
                       for name, value in self._options.items()
                       if name.startswith(READING_SETTINGS)]
            with exclusively():
                self.n_axes, self._has_zero = _core.survey_image(
                    [("Image/File", os.fsdecode(image), "image"), *reading])
        else:
            self.value = voxels = _settings.as_voxels(image, "image")
            self.n_axes, self._has_zero = voxels.ndim, not voxels.all()

    def coefficient_settings(self) -> dict[str, object]:
        """Each voxel's value is its coefficient, and 0 is a void."""
        materials: dict[str, object] = {
            "Materials": "solid",
            "Material solid/Coefficient image": self.value,
            "Material solid/Coefficient dataset":
                self._options.get("image/dataset")}
        if self._has_zero:
            materials.update({"Materials": "void, solid",
                              "Material void/Labels": 0,
                              "Material void/Coefficient": 0})
        return materials
