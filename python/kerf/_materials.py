"""The materials of kerf.conductivity(), as parameters."""

from __future__ import annotations

import numbers
from typing import Any, Mapping

import numpy

from .errors import InputError

LARGEST = float(numpy.finfo(numpy.float32).max)


def _is_number(value: object) -> bool:
    return (isinstance(value, (numbers.Real, numpy.bool_))
            and not numpy.isnan(float(value)))


def _read_key(key: Any) -> tuple[str, float, float]:
    """The parameter that a key stands for, and its first and last value."""
    if isinstance(key, range) and key.step == 1 and key:
        return "Labels", key[0], key[-1]
    if _is_number(key) and float(key).is_integer():
        return "Labels", int(key), int(key)
    ends = key if isinstance(key, tuple) else (key, key)
    if len(ends) == 2 and all(map(_is_number, ends)) and ends[0] <= ends[1]:
        low, high = (min(max(float(end), -LARGEST), LARGEST) for end in ends)
        return "Grey values", low, high
    raise InputError(f"coefficients: the key {key!r:.100} is no label, no "
                     "range of labels and no pair (low, high) of grey values.")


def material_settings(coefficients: Mapping[Any, object]) -> dict[str, object]:
    """Each key is one material, with a name like label_3 or grey_0_89.

    The last names its values too, so that none can be taken by default.
    """
    if not isinstance(coefficients, Mapping) or not coefficients:
        raise InputError("coefficients: expected 'image', or a dictionary "
                         "such as {0: 1.0, 255: 0.0}.")
    entries = sorted(((*_read_key(key), key) for key in coefficients),
                     key=lambda entry: entry[1:3])
    for first, second in zip(entries, entries[1:]):
        # Ranges of grey may share their threshold.
        may_touch = all(kind != "Labels" and low < high
                        for kind, low, high, _ in (first, second))
        if second[1] < first[2] or (second[1] == first[2] and not may_touch):
            raise InputError(f"coefficients: the keys {first[3]!r} and "
                             f"{second[3]!r} overlap.")

    names = []
    settings: dict[str, object] = {}
    for kind, low, high, key in entries:
        ends = dict.fromkeys(f"{end:.9g}" for end in (low, high))
        name = "_".join(["label" if kind == "Labels" else "grey", *ends])
        if coefficients[key] is None or (
                isinstance(coefficients[key], str) and not coefficients[key]):
            raise InputError(f"coefficients: the key {key!r} has no value. A "
                             "void has 0.")
        names.append(name)
        settings[f"Material {name}/{kind}"] = (
            "-".join(ends) if kind == "Labels" else (low, high))
        settings[f"Material {name}/Coefficient"] = coefficients[key]
    return {"Materials": names, **settings}
