"""Python's values as the parameters and images of a problem."""

from __future__ import annotations

import numbers
import os
import warnings
from typing import Any, Mapping

import numpy
from numpy.typing import ArrayLike, NDArray

from . import _core
from .errors import InputError, ResultWarning


def as_voxels(image: ArrayLike, origin: str) -> NDArray[Any]:
    """An array of two or three axes in C order, in a type of the library."""
    if numpy.ma.is_masked(image):  # type: ignore[no-untyped-call]
        raise InputError(f"{origin}: the array has masked values. Fill them "
                         "with the value of a void.")
    try:
        array = numpy.asarray(image)
    except ValueError as error:
        raise InputError(f"{origin}: this is no array: {error}") from None
    if array.dtype.kind not in "buif":
        raise InputError(f"{origin}: an image needs booleans, integers or "
                         f"real numbers, not {array.dtype}.")
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(f"{origin}: an image needs voxels along two or three "
                         f"axes, but this has the shape {array.shape}.")

    if (array.ndim == 3 and array.shape[2] in (3, 4)
            and min(array.shape[:2]) > 16):
        warnings.warn(f"{origin}: the last axis of shape {array.shape} is "
                      "read as x. If it holds the colours of a picture, pass "
                      "one channel.", ResultWarning, stacklevel=4)

    if array.dtype.kind in "bu" and array.itemsize <= 2:
        return numpy.ascontiguousarray(array, f"u{array.itemsize}")
    with numpy.errstate(over="ignore", under="ignore"):
        voxels = numpy.ascontiguousarray(array, numpy.float32)
    if numpy.count_nonzero(voxels) != numpy.count_nonzero(array):
        raise InputError(f"{origin}: some values are too near 0 for float32. "
                         "Rescale them.")
    return voxels


def as_text(value: object, origin: str) -> str:
    """A value as it would stand in a parameter file."""
    if isinstance(value, (numpy.ndarray, numpy.generic)):
        value = value.tolist()
    if value is None:
        return ""
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, (numbers.Real, numpy.floating)):
        if not numpy.isfinite(float(value)):
            raise InputError(f"{origin}: {value} is not finite.")
        return repr(float(value))
    if isinstance(value, (list, tuple)) and value:
        has_rows = isinstance(value[0], (list, tuple, numpy.ndarray))
        return ("; " if has_rows else ", ").join(
            as_text(item, origin) for item in value)
    raise InputError(f"{origin}: expected a text, a number or a list of them, "
                     f"but found {value!r:.100}.")


def split_name(name: object) -> tuple[str, str]:
    """The subsection and the parameter of a setting's name."""
    section, _, last = (part.strip() for part in str(name).rpartition("/"))
    return section, last


def check_mapping(settings: object, origin: str) -> None:
    if not isinstance(settings, Mapping):
        raise InputError(f"{origin}: expected a dictionary such as "
                         "{'Mesh/Refinements': 3}.")


def apply(problem: _core.Problem, settings: Mapping[str, object],
          origin: str) -> None:
    """Messages begin with the origin. An array may stand for an image file."""
    check_mapping(settings, origin)
    for name, value in settings.items():
        section, last = split_name(name)
        is_image = (section.lower(), last.lower()) == ("image", "file")
        if isinstance(value, numpy.ndarray) and (
                is_image or last.lower() == "coefficient image"):
            voxels = as_voxels(value, f"{origin}: {name}")
            stack = voxels.reshape(-1, *voxels.shape[-2:])
            if is_image:
                problem.set_image(stack)
            else:
                problem.set_coefficient_image(section.partition(" ")[2], stack)
        else:
            text = as_text(value, f"{origin}: {name}")
            # The library would create the folder under its name in UTF-8.
            if last.lower() == "directory" and any(
                    "\ud800" <= letter <= "\udfff" for letter in text):
                raise InputError(f"{origin}: {name}: {text!r} is not UTF-8.")
            problem.set(str(name), text, origin)
