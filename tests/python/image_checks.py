"""Compare what Kerf reads from an image file with the array that it holds."""

from pathlib import Path

import h5py
import numpy
import pytest
from numpy.testing import assert_allclose

import kerf

FILES = Path(__file__).resolve().parent.parent / "images"

# 6 x 5 x 4 voxels without any symmetry, which serve as conductivities
VOXELS = numpy.load(FILES / "voxels.npy")
MASK = numpy.where(VOXELS > 5, 255, 0).astype(numpy.uint8)
SIZE = numpy.array([0.5, 2, 3])

QUICK = {"Discretization/Backend": "finite volumes",
         "Analysis/Error estimate": False, "Solver/Tolerance": 1e-12}


def solve(image, coefficients="image", **options):
    """The options are those of the subsection Image."""
    return kerf.conductivity(
        image, coefficients, progress=False, settings={**QUICK, **{
            f"Image/{name.replace('_', ' ')}": value
            for name, value in options.items()}})


def expect(file, voxels=VOXELS, size=1, *, warned=(), noted=(),
           coefficients="image", **options):
    """The file gives the voxels and their size, and no further warning.

    The field of the solution shows every voxel and the sense of every axis.
    """
    found = solve(file, coefficients, **options)
    wanted = solve(voxels, coefficients, Voxel_size=size)
    assert_allclose(found.k, wanted.k, rtol=1e-6, err_msg=str(file))
    assert_allclose(found.solution("x"), wanted.solution("x"), atol=1e-5,
                    err_msg=str(file))
    for name in wanted.materials:
        assert_allclose(found[f"volume_{name}"], wanted[f"volume_{name}"],
                        rtol=1e-6, err_msg=str(file))

    further = [text for text in found.warnings if text not in wanted.warnings]
    for part in warned:
        assert part in "\n".join(further)
    for text in further:
        assert any(part in text for part in warned), text
    for part in noted:
        assert part in "\n".join(found.notes)
    return found


def refusal(file, coefficients="image", **options):
    with pytest.raises(kerf.InputError) as caught:
        solve(file, coefficients, **options)
    return str(caught.value)


def hdf5(voxels=VOXELS, attributes={}, datasets={}, **options):
    """The keys of the attributes are "name" or "owner@name"."""
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("scan/image", data=voxels, **options)
        file.update(datasets)
        for key, value in attributes.items():
            owner, _, name = key.rpartition("@")
            file[owner or "scan/image"].attrs[name] = value
    return "a.h5"
