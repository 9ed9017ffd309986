"""Folders of slices, PNG and HDF5, as other libraries write them."""

import struct
import zlib
from pathlib import Path

import h5py
import numpy
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import kerf

PORE = {0: 1.0, 255: 0.0}


def save_slices(image, name, prepare=lambda picture, z: picture, **options):
    Path(name).parent.mkdir(exist_ok=True)
    for z, layer in enumerate(image):
        prepare(Image.fromarray(layer), z).save(name.format(z), **options)


def solve(file, coefficients=PORE, **settings):
    return kerf.conductivity(file, coefficients, settings={
        f"Image/{name.replace('_', ' ')}": value
        for name, value in settings.items()})


def refusal(file, **settings):
    with pytest.raises(kerf.InputError) as caught:
        solve(file, **settings)
    return str(caught.value)


def volume(result):
    return sum(result[f"volume_{name}"] for name in result.materials)


def test_every_format_gives_the_same_result(pores, scan, command):
    pages = [Image.fromarray(layer) for layer in pores]
    pages[0].save("stack.tif", save_all=True, append_images=pages[1:])
    save_slices(pores, "tiff/Scan 2_{}.TIF", compression="tiff_lzw")
    save_slices(pores, "png/s{:04}.png")
    save_slices(pores, "colour/{}.png", lambda p, z: p.convert("RGBA"))
    save_slices(pores, "mixed/{}.png", lambda p, z: [
        p, p.convert("1"), p.quantize(2)][z % 3])
    for junk in ("png/Thumbs.db", "png/._s0003.png", "png/log.txt"):
        Path(junk).write_text("no slice")
    with h5py.File("a.h5", "w", userblock_size=512) as file:
        file.create_dataset("scan/data", data=pores.astype(">f8")[..., None],
                            chunks=(5, 4, 3, 1), compression="gzip")
        file["scan/angles"] = numpy.arange(9)

    expected = kerf.conductivity(pores, PORE, voxel_size=1e-6)
    for file in ["stack.tif", "tiff", "png/", "png/S*.png", "colour", "mixed",
                 "a.h5"]:
        r = solve(file, Voxel_size=1e-6)
        assert_array_equal(r.k, expected.k, file)
        assert_array_equal(r.solution("z"), expected.solution("z"), file)
        assert_array_equal(solve(file, Crop=[1, 5, 0, 7, 2, 10]).k,
                           solve(pores[2:11, :8, 1:6]).k, file)

    # The saved parameters name the pattern, and repeat the run.
    command({**scan, "Image/File": "tiff/*.tif"})
    command({**scan, "Image/File": "tiff/*.tif"}, "--resume")
    assert_allclose(kerf.run("output/parameters.prm").k, expected.k)


def test_bits_and_palettes_of_png(pores):
    layer = pores[3]
    expected = solve(layer).k
    Image.fromarray(layer > 0).save("1.png")
    Image.fromarray(layer.astype(numpy.uint16) * 200).save("16.png")
    Image.fromarray(layer).convert("LA").save("alpha.png")
    Image.fromarray(layer).quantize(2).save("palette.png")
    for file, solid, values in [
            ("1.png", 1, "stored"), ("16.png", 51000, "stored"),
            ("alpha.png", 255, "stored"), ("palette.png", 255, "displayed")]:
        assert_array_equal(kerf.conductivity(
            file, {0: 1, solid: 0},
            settings={"Dimension": 2, "Image/Values": values}).k, expected)
    with pytest.warns(kerf.ResultWarning, match="indices into a palette"):
        solve("palette.png", {0: 1, 1: 2})


def test_voxel_sizes_come_from_the_metadata(pores):
    save_slices(pores, "png/{}.png", dpi=(12700, 25400))
    with pytest.warns(kerf.ResultWarning, match="spacing of its slices"):
        assert_allclose(volume(solve("png")), pores.size * 4e-18)
    save_slices(pores, "screen/{}.png", dpi=(96, 96))
    assert volume(solve("screen")) == pytest.approx(pores.size)

    stretched = kerf.conductivity(pores, PORE, voxel_size=(1e-6, 2e-6, 3e-6))
    for owner, attributes in [
            ("g/a", {"element_size_um": [3, 2, 1]}),
            ("/", {"spacing": [3e-3, 2e-3, 1e-3], "units": "mm"}),
            ("g", {"voxel_size": [3e3, 2e3, 1e3],
                   "unit": numpy.bytes_("nm")})]:
        with h5py.File("a.h5", "w") as file:
            file["g/a"] = pores > 0
            file[owner].attrs.update(attributes)
        r = solve("a.h5", {0: 1, 1: 0})
        assert_allclose(r.k, stretched.k)
        assert_allclose(volume(r), pores.size * 6e-18)
    with h5py.File("a.h5", "a") as file:
        file["g"].attrs["unit"] = "furlong"
    assert "unknown unit 'furlong'" in refusal(
        "a.h5", coefficients={0: 1, 1: 0})


def test_faulty_slices_are_named(pores):
    save_slices(pores, "s/a_{:02}.png")
    good = Path("s/a_07.png").read_bytes()
    Path("s/a_07.png").unlink()
    assert "'a_07.png' is missing between 'a_06.png' and" in refusal("s")
    Image.fromarray(pores[7, :8]).save("s/a_07.png")
    assert "a_07.png: this slice has 7 x 8 pixels" in refusal("s")
    Image.fromarray(pores[7].astype(numpy.uint16)).save("s/a_07.png")
    assert "a_07.png: this slice has other bits" in refusal("s")
    Path("s/a_07.png").write_bytes(good[:-30])
    assert "a_07.png: the PNG file is truncated" in refusal("s")
    Image.new("RGB", (7, 9), "red").save("s/a_07.png")
    assert "colour channels that differ" in refusal("s")
    Path("s/a_07.png").write_bytes(good)
    for name, message in [("a_7.png", "the same place"),
                          ("preview.png", "and 'preview.png'")]:
        Path("s", name).write_bytes(good)
        assert message in refusal("s")
        assert_array_equal(solve("s/a_??.png").k, solve(pores).k)
        Path("s", name).unlink()
    assert "no file matches" in refusal("s/b*.png")
    assert "no TIFF or PNG file" in refusal(".")

    pages = [Image.fromarray(layer) for layer in pores]
    pages[0].save("movie.png", save_all=True, append_images=pages[1:])
    assert "animated" in refusal("movie.png")


def test_faults_of_hdf5_are_named(pores, capfd):
    with h5py.File("a.h5", "w") as file:
        file["raw"], file["g/labels"] = pores // 2, pores
        file.create_dataset("blank", pores.shape, "u1")
    assert "Set 'Dataset' to '/blank' or '/g/labels' or" in refusal("a.h5")
    assert "no dataset 'g'" in refusal("a.h5", Dataset="g")
    assert "never written" in refusal("a.h5", Dataset="blank")
    assert_array_equal(solve("a.h5", Dataset="g/labels").k, solve(pores).k)
    Path("b.h5").write_bytes(Path("a.h5").read_bytes()[:2000])
    assert "b.h5: the HDF5 file is truncated" in refusal("b.h5")
    assert capfd.readouterr().err == ""


def test_limits_are_refused_before_reading():
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("a", (10**5,) * 3, "u1", chunks=(8, 8, 8))
    assert "It needs from 1 to 4e+09" in refusal("a.h5")

    Image.new("L", (1, 1)).save("a.png")
    data = bytearray(Path("a.png").read_bytes())
    data[16:24] = struct.pack(">II", 10**5, 10**5)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    Path("a.png").write_bytes(data)
    assert "limit of 2.5e+08 pixels" in refusal("a.png")
