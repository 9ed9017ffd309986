"""What TIFF and PNG files say is followed, or named in a warning."""

import struct
import zlib
from pathlib import Path

import numpy
import pytest
import tifffile
from PIL import Image

from image_checks import MASK, SIZE, VOXELS, expect, hdf5, refusal

GREYS = {(0, 127): 1, (128, 255): 10}


def tiff(voxels=VOXELS, name="a.tif", **options):
    Path(name).parent.mkdir(exist_ok=True)
    tifffile.imwrite(name, voxels, **{"photometric": "minisblack", **options})
    return name


def imagej(voxels=VOXELS, **entries):
    return tiff(voxels, imagej=True, resolution=(2, 0.5),
                metadata={"axes": "ZYX", **entries})


def ome(voxels=VOXELS, name="a.tif", unit="µm", size=SIZE):
    entries = {"axes": "ZYX"[-voxels.ndim:]}
    for axis, length in zip("XYZ", size):
        entries.update({f"PhysicalSize{axis}": length,
                        f"PhysicalSize{axis}Unit": unit})
    return tiff(voxels, name, ome=True, metadata=entries)


def test_tiff_with_one_directory():
    expect(tiff(truncate=True))
    expect(tiff(VOXELS.astype(">u2"), truncate=True, byteorder=">"))
    expect(tiff(truncate=True, imagej=True, metadata={"axes": "ZYX"}))
    tiff(truncate=True)
    Path("a.tif").write_bytes(Path("a.tif").read_bytes()[:-9])
    assert "truncated" in refusal("a.tif")


def test_tiff_with_fewer_pages_than_announced():
    def described(voxels):
        return tiff(voxels, metadata=None, description='{"shape": [4, 5, 6]}')
    assert "it has 3 of 4 pages" in refusal(described(VOXELS[:3]))
    expect(described(VOXELS[0]), VOXELS[0], warned=["it has 1 of 4 pages"])
    expect(described(VOXELS[..., 1:]), VOXELS[..., 1:],
           warned=["'shape' = '4, 5, 6' (the description) contradicts"])


def test_tiff_pages_that_differ():
    def pages(*changes):
        first, *others = (change(Image.fromarray(layer))
                          for change, layer in zip(changes, MASK))
        first.save("a.tif", save_all=True, append_images=others)
        return "a.tif"

    def same(page):
        return page

    expect(pages(same, same, lambda page: page.convert("1"),
                 lambda page: page.quantize(2)),
           MASK, coefficients=GREYS, noted=["that a viewer shows"])
    assert "a.tif, page 2: this slice has other bits" in refusal(
        pages(same, lambda page: page.convert("I")), GREYS)

    with tifffile.TiffWriter("b.tif") as file:
        for z, layer in enumerate(MASK):
            file.write(255 - layer if z else layer, metadata=None,
                       photometric="miniswhite" if z else "minisblack",
                       resolution=(1, 3 if z == 2 else 1))
    expect("b.tif", MASK, coefficients=GREYS, warned=["'1 x 3' (page 3)"])


@pytest.mark.parametrize("unit, metres", [
    ("Å", 1e-10), ("\u212b", 1e-10), ("pm", 1e-12), ("nanometre", 1e-9),
    ("Millimetres", 1e-3), ("µm", 1e-6), ("in", 0.0254)])
def test_units(unit, metres):
    expect(ome(unit=unit), VOXELS, SIZE * metres, noted=[f"'{unit}'"])
    expect(hdf5(attributes={"spacing": SIZE[::-1], "unit": unit}),
           VOXELS, SIZE * metres)
    if unit != "in":
        escaped = "".join(c if c < "~" else f"\\u{ord(c):04X}" for c in unit)
        expect(imagej(unit=escaped, spacing=3), VOXELS, SIZE * metres)


def test_unknown_units_are_refused():
    for write in [ome, imagej]:
        assert "unknown unit 'ell'. Set Image/Voxel size" in refusal(
            write(unit="ell"))
        expect("a.tif", Voxel_size=1)


def test_sizes_of_imagej():
    expect(imagej(unit="micron"), VOXELS, [0.5e-6, 2e-6, 1e-6],
           noted=["means 1 micron"])
    expect(imagej(unit="um", yunit="nm", zunit="mm", spacing=3),
           VOXELS, SIZE * [1e-6, 1e-9, 1e-3])
    expect(imagej(unit="um", zunit="mm"), VOXELS, [0.5e-6, 2e-6, 1e-3],
           warned=["means 1 mm"])
    expect("a.tif", Voxel_size=1)
    expect(imagej(unit="pixel", spacing=3), VOXELS, SIZE)
    expect(imagej(), warned=["'resolution' = '2 x 0.5'"])
    expect(imagej(unit="inch", spacing=3),
           warned=["'spacing' = '3'", "'unit' = 'inch'"])
    expect(imagej(unit="m", spacing=3, xorigin=4, inverty=True), VOXELS, SIZE,
           warned=["'xorigin'", "'inverty'"])


def test_signed_values_of_imagej():
    stored = VOXELS.astype(numpy.uint16) + 32768
    file = tiff(stored, imagej=True, metadata={
        "axes": "ZYX", "cf": 0, "c0": -32768.0, "c1": 1.0, "vunit": "Gray"})
    expect(file, Values="displayed")
    expect(file, stored, coefficients={(0, 32773): 1, (32774, 40000): 5},
           warned=["a value v as -32768 + 1 v"])


def test_few_bits_as_displayed():
    picture = Image.fromarray(MASK[0] > 0)
    picture.save("a.png")
    picture.save("a.tif")
    tiff(MASK[0] == 0, "white.tif", photometric="miniswhite")
    for name in ["a.png", "a.tif", "white.tif"]:
        expect(name, MASK[0], coefficients={0: 1, 255: 10}, Values="displayed")

    # Two pixels of four bits to a byte
    nibbles = VOXELS[0] % 16
    tiff(nibbles[:, ::2] * 16 + nibbles[:, 1::2], metadata=None)
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        file.pages[0].tags["ImageWidth"].overwrite(6)
        file.pages[0].tags["BitsPerSample"].overwrite(4)
    expect("a.tif", nibbles * 17, Values="displayed")


def test_axes_of_tifffile():
    expect(tiff(VOXELS.T, metadata={"axes": "XYZ"}), noted=["'XYZ'"])
    expect(tiff(VOXELS[:, None], metadata={"axes": "ZCYX"}))
    expect(tiff(metadata={"axes": "TYX"}), warned=["read as slices"])
    assert "hyperstack" in refusal(tiff(numpy.stack([VOXELS] * 2)))


@pytest.mark.parametrize("options, warning", [
    ({"extratags": [(274, "H", 1, 6)]}, "'Orientation' = '6'"),
    ({"extratags": [(33550, "d", 3, (1, 1, 2))]}, "'tag 33550'"),
    ({"extratags": [(65000, "s", 0, "[Scan]\r\nPixelWidth=2e-9")]},
     "'PixelWidth' = '2e-9' (tag 65000)"),
    ({"extratags": [(65000, "s", 0, "Operator=Ann")]}, None),
    ({"metadata": {"voxel": {"dz": 3}}}, "'voxel/dz'"),
    ({"metadata": {"exposure": 3}}, None),
    ({"metadata": None, "description": "Slices are 3 um apart"}, "3 um"),
    ({"metadata": None, "description": '<OME><Pixels SizeZ="4"'},
     "description"),
    ({"resolution": (5000, 5000)}, "'5000 x 5000 per inch'"),
    ({"resolution": (72, 144)}, "'72 x 144 per inch'"),
    ({"resolution": (100, 100), "resolutionunit": 3}, "per cm"),
    ({"resolution": (300, 300)}, None)])
def test_tags_that_are_not_used(options, warning):
    expect(tiff(**options), warned=[warning] if warning else [])


def test_chunks_of_png():
    def png(*chunks, **options):
        Image.fromarray(VOXELS[0]).save("a.png", **options)
        content = Path("a.png").read_bytes()
        added = b"".join(struct.pack(">I", len(data)) + name + data
                         + struct.pack(">I", zlib.crc32(name + data))
                         for name, data in chunks)
        Path("a.png").write_bytes(content[:33] + added + content[33:])
        return "a.png"

    exif = Image.Exif()
    exif[274] = 6
    expect(png((b"sCAL", b"\x011e-6\x002e-6")), VOXELS[0], [1e-6, 2e-6])
    for chunks, options, warning in [
            ([(b"pHYs", struct.pack(">IIB", 1, 2, 0))], {}, "'pHYs'"),
            ([(b"tEXt", b"Pixel size\x002")], {}, "'Pixel size'"),
            ([], {"exif": exif}, "'Orientation' = '6'")]:
        expect(png(*chunks, **options), VOXELS[0], warned=[warning])
    expect(png((b"tEXt", b"Author\x00Ann"), dpi=(96, 96)), VOXELS[0])


def test_slices_named_by_depth():
    def slices(folder, name, step, size=(4, 4, 10)):
        for z, layer in enumerate(VOXELS):
            ome(layer, f"{folder}/{name.format(z * step)}.tif", size=size)
        return folder

    stated = [4e-6, 4e-6, 1e-5]
    expect(slices("a", "z{:03}um", 10), VOXELS, stated)
    expect(slices("b", "z{}um", 10, (4, 4)), VOXELS, stated)
    expect(slices("g", "z{:.2f}mm", 0.01, (4, 4)), VOXELS, stated)
    expect(slices("c", "z_{}_nm", 20), VOXELS, stated, warned=["2e-08 m"])
    expect(slices("d", "z{}", 10), VOXELS, stated, warned=["for depths"])
    expect(slices("e", "s{}", 2), VOXELS, [4e-6, 4e-6, 2e-5],
           warned=["multiplied by the step"])
    expect("e", Voxel_size=1)
    expect(slices("f", "s{}", 1) + "/s[02].tif", VOXELS[::2],
           [4e-6, 4e-6, 2e-5])


def test_slices_pass_on_what_they_say():
    for z, layer in enumerate(VOXELS):
        ome(layer, f"a/{z}.tif", size=(4, 5 if z == 2 else 4, 10))
        tiff(layer, f"b/{z}.tif", extratags=[(274, "H", 1, 3 if z else 1)])
    expect("a", VOXELS, [4e-6, 4e-6, 1e-5], warned=["'2.tif' gives another"])
    result = expect("b", VOXELS[:, 1:], Crop=[0, 5, 1, 4, 0, 3],
                    warned=["1.tif: Kerf does not use 'Orientation'"])
    assert sum("Orientation" in text for text in result.warnings) == 1


@pytest.mark.parametrize("description, size", [
    ("ImageJ=1.53\nimages=4\nslices=4\nunit=mm\nspacing=3", SIZE * 1e-3),
    ('{"shape": [4, 5, 6]}', 1),
    ('<OME><Pixels SizeZ="4" PhysicalSizeX="0.5" PhysicalSizeY="2" '
     'PhysicalSizeZ="3"/></OME>', SIZE * 1e-6)])
def test_slices_that_keep_the_description_of_their_stack(description, size):
    Path("a").mkdir()
    resolution = {"x_resolution": 2, "y_resolution": 0.5}
    for z, layer in enumerate(VOXELS):
        Image.fromarray(layer).save(
            f"a/{z}.tif", description=description,
            **(resolution if "ImageJ" in description else {}))
    expect("a", VOXELS, size)
