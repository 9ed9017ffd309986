"""The materials of an image, as parameters."""

from __future__ import annotations

import numbers
from typing import Any, Callable, Mapping

import numpy

from .errors import InputError

LARGEST = float(numpy.finfo(numpy.float32).max)


def _is_number(value: object) -> bool:
    return (isinstance(value, (numbers.Real, numpy.bool_))
            and not numpy.isnan(float(value)))


def _read_key(key: Any, origin: str) -> tuple[str, float, float]:
    """The parameter that a key stands for, and its first and last value."""
    if isinstance(key, range) and key.step == 1 and key:
        return "Labels", key[0], key[-1]
    if _is_number(key) and float(key).is_integer():
        return "Labels", int(key), int(key)
    ends = key if isinstance(key, tuple) else (key, key)
    if len(ends) == 2 and all(map(_is_number, ends)) and ends[0] <= ends[1]:
        low, high = (min(max(float(end), -LARGEST), LARGEST) for end in ends)
        return "Grey values", low, high
    raise InputError(f"{origin}: the key {key!r:.100} is no label, no "
                     "range of labels and no pair (low, high) of grey values.")


def _read_materials(values: Mapping[Any, object], origin: str,
                    read_value: Callable[[Any], dict[str, object]]
                    ) -> dict[str, object]:
    """Each key is one material, with a name like label_3 or grey_0_89.

    The last names its values too, so that none can be taken by default.
    """
    entries = sorted(((*_read_key(key, origin), key) for key in values),
                     key=lambda entry: entry[1:3])
    for first, second in zip(entries, entries[1:]):
        # Ranges of grey may share their threshold.
        may_touch = all(kind != "Labels" and low < high
                        for kind, low, high, _ in (first, second))
        if second[1] < first[2] or (second[1] == first[2] and not may_touch):
            raise InputError(f"{origin}: the keys {first[3]!r} and "
                             f"{second[3]!r} overlap.")

    names = []
    settings: dict[str, object] = {}
    for kind, low, high, key in entries:
        ends = dict.fromkeys(f"{end:.9g}" for end in (low, high))
        name = "_".join(["label" if kind == "Labels" else "grey", *ends])
        if values[key] is None or (
                isinstance(values[key], str) and not values[key]):
            raise InputError(f"{origin}: the key {key!r} has no value. A "
                             "void has 0.")
        names.append(name)
        settings[f"Material {name}/{kind}"] = (
            "-".join(ends) if kind == "Labels" else (low, high))
        for parameter, value in read_value(values[key]).items():
            settings[f"Material {name}/{parameter}"] = value
    return {"Materials": names, **settings}


def conductor_settings(
        coefficients: Mapping[Any, object]) -> dict[str, object]:
    if not isinstance(coefficients, Mapping) or not coefficients:
        raise InputError("coefficients: expected 'image', or a dictionary "
                         "such as {0: 1.0, 255: 0.0}.")
    return _read_materials(coefficients, "coefficients",
                           lambda value: {"Coefficient": value})


def _read_solid(value: Any) -> dict[str, object]:
    if isinstance(value, Mapping):
        return dict(value)
    if _is_number(value) and value == 0:
        return {"Young modulus": 0}
    shape = numpy.shape(numpy.array(value, dtype=object))
    if shape == (2,):
        return {"Young modulus": value[0], "Poisson ratio": value[1]}
    if shape in [(3, 3), (6, 6)]:
        return {"Stiffness": value}
    raise InputError(f"materials: {value!r:.100} is no pair (Young's modulus, "
                     "Poisson ratio), no matrix of 6 x 6, and no 0 for a "
                     "void.")


def solid_settings(materials: Mapping[Any, object]) -> dict[str, object]:
    if not isinstance(materials, Mapping) or not materials:
        raise InputError("materials: expected a dictionary such as "
                         "{0: 0, 255: (70e9, 0.3)}.")
    return _read_materials(materials, "materials", _read_solid)
