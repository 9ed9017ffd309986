"""A file of HDF5 or NumPy gives what its array and its attributes say."""

import itertools
import json
import os
from pathlib import Path

import h5py
import numpy
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import kerf
from image_checks import MASK, SIZE, VOXELS, expect, hdf5, refusal, solve


def test_unwritten_chunks_and_links_are_warned_of():
    with h5py.File("half.h5", "w") as file:
        file.create_dataset("image", VOXELS.shape, "f", chunks=(1, 5, 6),
                            fillvalue=1)[:2] = VOXELS[:2]
    voxels = numpy.ones_like(VOXELS)
    voxels[:2] = VOXELS[:2]
    expect("half.h5", voxels, warned=["only 2 of the dataset's 4 chunks"])

    with h5py.File("master.h5", "w") as file:
        file["data"] = h5py.ExternalLink(hdf5(), "scan/image")
    expect("master.h5", warned=["a link into"], Dataset="data")


def test_numpy_files():
    numpy.save("a.npy", numpy.asfortranarray(VOXELS))
    expect("a.npy", VOXELS[1:, :3, 2:], Crop=[2, 5, 0, 2, 1, 3])
    with open("a.npy", "ab") as file:
        numpy.save(file, VOXELS)
    expect("a.npy", warned=["more data follow"])


@pytest.mark.parametrize("attributes, datasets", [
    ({"voxel_size": SIZE[::-1], "/@unit": "um"}, {}),
    ({"scan@spacing": SIZE[::-1], "length_unit": "micron"}, {}),
    ({"element_size_um": SIZE[::-1], "/@element_size_um": SIZE[::-1],
      "unit": "micron"}, {}),
    ({"voxel_size_xyz": SIZE, "voxel_size_units": ["um"] * 3}, {}),
    ({"dx": 0.5, "dy": 2, "dz": 3, "Units": "µm"}, {}),
    ({"voxelSizeX": "500 nm", "voxelSizeY": "2um", "z_spacing_mm": 3e-3}, {}),
    ({"scan/voxel_size@units": "um"}, {"scan/voxel_size": SIZE[::-1]}),
    ({"/@units": "um"}, {"_SIMPL_GEOMETRY/SPACING": SIZE,
                         "_SIMPL_GEOMETRY/DIMENSIONS": [6, 5, 4],
                         "_SIMPL_GEOMETRY/ORIGIN": [0, 0, 0]}),
    ({"scan@_SPACING": SIZE, "/@unit": "um"}, {})])
def test_sizes_in_hdf5(attributes, datasets):
    expect(hdf5(VOXELS, attributes, datasets), VOXELS, SIZE * 1e-6,
           noted=["Kerf follows", "5e-07 x 2e-06 x 3e-06"])


@pytest.mark.parametrize("attributes, datasets, warning", [
    ({"resolution": [40, 4, 4]}, {}, "'resolution' = '40, 4, 4'"),
    ({"/@L": 2.5}, {}, "'L' = '2.5' (/)"),
    ({"scan@abc": [1, 1, 2]}, {}, "'abc'"),
    ({"remark": "cubes of 2 µm"}, {}, "2 µm"),
    ({"order": "F"}, {}, "'order' = 'F'"),
    ({"flipped": True}, {}, "'flipped'"),
    ({"z_spacing": 3}, {}, "'z_spacing'"),
    ({}, {"scan/z_positions": numpy.arange(99) ** 2}, "'z_positions'"),
    ({"shape": [5, 6, 4]}, {}, "'shape'"),
    ({}, {"instrument/detector/pixel_size": 50.0}, "(/instrument/detector)"),
    ({"operator": "Ann", "date": "3 pm", "exposure_time": 0.1, "seed": 4,
      "origin": [0, 0, 0], "flipped": False, "shape": [4, 5, 6],
      "original_file": "a.tif"}, {"angles": numpy.arange(99)}, None)])
def test_attributes_that_are_not_used(attributes, datasets, warning):
    expect(hdf5(VOXELS, attributes, datasets),
           warned=[warning] if warning else [])


def test_sizes_in_hdf5_that_leave_doubt():
    expect(hdf5(attributes={"voxel_size": 2, "/@spacing": 3}), VOXELS, 2,
           warned=["'spacing' = '3' (/)"])
    expect(hdf5(attributes={"element_size_um": 2, "/@unit": "mm"}),
           VOXELS, 2e-6, warned=["'unit' = 'mm'"])
    expect(hdf5(attributes={"VoxelSize": SIZE[::-1]}), VOXELS, SIZE,
           warned=["in the order of the array's axes"])
    assert "is no voxel size" in refusal(hdf5(attributes={"spacing": [1, 2]}))


def test_axes_in_hdf5():
    for order in map("".join, itertools.permutations("xyz")):
        stored = VOXELS.transpose(["zyx".index(axis) for axis in order])
        lengths = [SIZE["xyz".index(axis)] for axis in order]
        expect(hdf5(stored, {"permute_order": order, "spacing": lengths}),
               VOXELS[1:, :4, 2:], SIZE, Crop=[2, 5, 0, 3, 1, 3],
               noted=[f"'permute_order' = '{order}'"])
    expect(hdf5(VOXELS.T, {"scan@axes": "x:y:z"}))
    expect(hdf5(VOXELS[0].T, {"axis_order": "XY"}), VOXELS[0])
    expect(hdf5(VOXELS.T, {"permute_order": "xyz", "axes": "zyx"}), VOXELS.T,
           warned=["'permute_order' = 'xyz'"])
    assert "names channels or times" in refusal(hdf5(VOXELS, {"axes": "zyc"}))

    tags = [{"key": key, "typeFlags": 2, "resolution": length}
            for key, length in zip("txyzc", [0, *SIZE, 0])]
    expect(hdf5(VOXELS.T[None, ..., None],
                {"axistags": json.dumps({"axes": tags})}),
           VOXELS, SIZE, noted=["'t, x, y, z, c'"])


def test_dimension_labels_and_scales():
    with h5py.File(hdf5(VOXELS.T), "a") as file:
        for axis, name in zip(file["scan/image"].dims, "xyz"):
            axis.label = name
    expect("a.h5", noted=["DIMENSION_LABELS"])

    with h5py.File(hdf5(VOXELS.T), "a") as file:
        for axis, name, n, step in zip(file["scan/image"].dims, "xyz",
                                       VOXELS.T.shape, SIZE):
            file[name] = step * numpy.arange(n)
            file[name].attrs["units"] = "mm"
            file[name].make_scale(name)
            axis.attach_scale(file[name])
    expect("a.h5", VOXELS, SIZE * 1e-3)
    with h5py.File("a.h5", "a") as file:
        file["z"][-1] = 20
    expect("a.h5", VOXELS, [5e-4, 2e-3, 5e-4],
           warned=["not evenly spaced", "spacing of its slices"])


def test_axes_of_length_one_in_hdf5():
    thin = VOXELS[:, :1]
    expect(hdf5(thin[..., None]), thin, noted=["'zyx-'"])
    expect(hdf5(thin[None]), thin)
    expect(hdf5(VOXELS[None, :, None]))
    expect(hdf5(VOXELS[:1, ..., None]), VOXELS[0])


def test_lzf_and_bits_in_hdf5():
    large = numpy.tile(VOXELS, (1, 2, 4))
    for shuffle in [False, True]:
        hdf5(large.astype("f8"), compression="lzf", shuffle=shuffle,
             chunks=(3, 10, 24))
        with h5py.File("a.h5") as file:
            assert file["scan/image"].id.get_storage_size() < 2 * large.size
        expect("a.h5", large)

    # PyTables stores booleans in this type.
    with h5py.File("a.h5", "w") as file:
        h5py.h5d.create(file.id, b"image", h5py.h5t.STD_B8LE,
                        h5py.h5s.create_simple(MASK.shape)).write(
            h5py.h5s.ALL, h5py.h5s.ALL, MASK // 255, h5py.h5t.STD_B8LE)
    expect("a.h5", MASK > 0, coefficients={0: 1, 1: 10})


def test_warnings_reach_every_run_of_a_sweep():
    file = hdf5(attributes={"pixel_pitch": 2, "spacing": 2})
    numpy.save("labels.npy", VOXELS)
    Path("case.prm").write_text(
        "set Dimension = 3\nset Materials = a\nset Image/File = labels.npy\n"
        f"set Material a/Coefficient image = {file}\n"
        "set Analysis/Effective conductivity = {periodic | insulated sides}")
    for result in kerf.run("case.prm"):
        assert "'pixel_pitch'" in "".join(result.warnings)
        assert "another voxel size" in "".join(result.warnings)


def test_a_picture_by_its_path_is_2d():
    picture = numpy.zeros((5, 6), numpy.uint8)
    picture[2, 2:5] = 255
    Image.fromarray(picture).save("a.png")
    numpy.save("slab.npy", picture[None])
    materials = {0: 1, 255: 0.03}
    result = expect("a.png", picture, coefficients=materials)
    assert result["closed_label_255"] == pytest.approx(0.1)
    assert result["connected_label_255"] == 0
    expect("slab.npy", picture[None], coefficients=materials)
    assert len(kerf.conductivity("a.png", materials, progress=False, settings={
        "Material label_0/Coefficient": "max(1, min(x, 2))"}).k) == 2
    picture.tofile("a.raw")
    expect("a.raw", picture, coefficients=materials, Raw_size=[6, 5])

    # Arguments with a z make it a slab.
    for arguments in [{"directions": "z"}, {"voxel_size": (1, 1, 2)},
                      {"settings": {"Image/Voxel size": "1, 1, 2"}},
                      {"settings": {"Dimension": 3}}]:
        result = kerf.conductivity("a.png", materials, **arguments)
        assert_allclose(result.k[2], 0.9 + 0.1 * 0.03)
    assert len(solve("a.png", {0: (1, 2, 3), 255: 0}).k) == 3


def test_conductivities_by_voxel_with_voids():
    layers = numpy.broadcast_to(numpy.c_[[0., 1, 3]], (2, 3, 4))
    numpy.save("a.npy", layers)
    hdf5(layers, datasets={"other": layers + 1})
    for image, settings in [(layers, {}), ("a.npy", {}),
                            ("a.h5", {"Image/Dataset": "scan/image"})]:
        result = kerf.conductivity(image, "image", directions="x",
                                   settings=settings)
        assert_allclose([result.k[0], result.tortuosity[0]], [4 / 3, 1])

    # In series, the arithmetic mean of 1 and 3 is 4/3 of the harmonic one.
    assert_allclose(solve(layers[:, 1:]).tortuosity, [1, 4 / 3, 1])
    Path("table.csv").write_text("label,kxx,kyy,kzz\n1,1,2,5\n3,3,6,5\n")
    Path("case.prm").write_text(
        "set Dimension = 3\nset Materials = a\n"
        "set Material a/Coefficient table = table.csv\n"
        "set Discretization/Backend = finite volumes\n"
        "set Analysis/Effective conductivity = insulated sides")
    assert_allclose(
        kerf.run("case.prm", {"Image/File": layers[:, 1:]}).tortuosity,
        [1, 4 / 3, 1], 1e-6)


def test_paths_that_are_not_utf_8():
    folder = Path("größe", os.fsdecode(b"5\xb5m"))
    folder.mkdir(parents=True)
    numpy.save(folder / "a.npy", VOXELS)
    expect(folder / "a.npy")
    assert "does not exist" in refusal(str(folder / "b.npy"))
    with pytest.raises(kerf.InputError, match="is not UTF-8"):
        kerf.conductivity(VOXELS, "image",
                          settings={"Output/Directory": folder})
