"""MetaImage, NRRD and VTK, on the files of tests/images and edits of them."""

import itertools
import shutil
from pathlib import Path

import numpy
import pytest
from numpy.testing import assert_allclose

from image_checks import FILES, SIZE, VOXELS, expect, refusal, solve

IMAGES = sorted(
    file.name for file in FILES.iterdir()
    if file.suffix in (".mhd", ".mha", ".nrrd", ".nhdr", ".vti", ".vtk"))
PLAIN = [name for name in IMAGES if not name.startswith(("flat", "odd"))]


@pytest.fixture(autouse=True)
def files(folder):
    shutil.copytree(FILES, folder, dirs_exist_ok=True)


def edited(name, *pairs):
    """A copy of a file, with each first text replaced by the second."""
    content = Path(name).read_bytes()
    for old, new in zip(pairs[::2], pairs[1::2]):
        assert old.encode() in content
        content = content.replace(old.encode(), new.encode(), 1)
    copy = Path("edited_" + name)
    copy.write_bytes(content)
    return copy


@pytest.mark.parametrize("name", PLAIN)
def test_files_of_vtk_and_teem(name):
    expect(name, VOXELS, SIZE, noted=["voxel size 0.5 x 2 x 3", "no unit"])
    expect(name, VOXELS[1:3, 2:, :4], SIZE, Crop=[0, 3, 2, 4, 1, 2])


def test_the_executable_reads_each_format(command):
    wanted = solve(VOXELS, Voxel_size=SIZE).k
    for name in ["detached.mhd", "gzip.nrrd", "default.vti", "teem.vtk"]:
        row, = command({"Dimension": 3, "Materials": "a",
                        "Material a/Coefficient image": name,
                        "Discretization/Backend": "finite volumes",
                        "Analysis/Effective conductivity": "insulated sides"})
        assert_allclose([float(row[f"k_{d}{d}"]) for d in "xyz"], wanted, 1e-5)


@pytest.mark.parametrize("name", ["flat.mha", "flat.nrrd", "flat.vti"])
def test_a_single_slice_is_2d(name):
    expect(name, VOXELS[0], SIZE[:2])


def test_turned_axes_are_followed():
    for name, unit in [("odd_turned.nrrd", 1e-6), ("odd_turned.vti", 1)]:
        expect(name, VOXELS, SIZE * unit, warned=["origin"],
               noted=["run along y, -z, x"])
        expect(name, VOXELS[:3, 1:, 2:5], SIZE * unit, warned=["origin"],
               Crop=[2, 4, 1, 4, 0, 2])
    expect(edited("default.vti", "0.5 2 3", "0.5 -2 3"), VOXELS[:, ::-1], SIZE)
    expect(edited("bytes.nhdr", "0.5 2", "-0.5 2"), VOXELS[:, :, ::-1], SIZE)


def test_every_matrix_of_metaimage():
    """ITK puts the voxel i at the sum of i[s] spacing[s] matrix[s]."""
    index = numpy.indices(VOXELS.shape)[::-1].reshape(3, -1)
    for order, signs in zip(itertools.permutations(range(3)),
                            itertools.product([-1, 1], repeat=3)):
        matrix = numpy.eye(3, dtype=int)[list(order)] * numpy.c_[list(signs)]
        places = matrix.T @ index
        places -= places.min(axis=1, keepdims=True)
        wanted = numpy.zeros(places.max(axis=1)[::-1] + 1)
        wanted[tuple(places[::-1])] = VOXELS.ravel()
        expect(edited("detached.mhd", "1 0 0 0 1 0 0 0 1",
                      " ".join(map(str, matrix.ravel()))),
               wanted, abs(matrix.T) @ SIZE)


def test_oblique_and_sheared_axes():
    plain = "1 0 0 0 1 0 0 0 1"
    for name in ["detached.mhd", "default.vti"]:
        expect(edited(name, plain, "0.8 0.6 0 -0.6 0.8 0 0 0 1"), VOXELS, SIZE,
               warned=["oblique"])
        sheared = edited(name, plain, "1 0 0 0 1 0 0 0.6 0.8")
        assert "not at right angles" in refusal(sheared)
        expect(sheared, Voxel_size=1, warned=["sheared"])


def test_units_and_other_ways_to_give_the_size():
    spacing = "ElementSpacing = 0.5 2 3"
    expect(edited("detached.mhd", spacing, spacing + "\nDistanceUnits = um"),
           VOXELS, SIZE * 1e-6, noted=["'DistanceUnits' = 'um'"])
    expect(edited("detached.mhd", "ElementSpacing", "ElementSize"),
           VOXELS, SIZE)
    expect(edited("detached.mhd", spacing + "\n", ""))
    expect(edited("teem.vtk", "SPACING", "ASPECT_RATIO"), VOXELS, SIZE)
    spacings = "spacings: 0.5 2 3"
    expect(edited("bytes.nhdr", spacings, spacings + '\nunits: "mm" "um" "Å"'),
           VOXELS, SIZE * [1e-3, 1e-6, 1e-10])
    expect(edited("bytes.nhdr", spacings, "axis mins: 0 0 0\naxis maxs: 3 8 12"
                  "\ncenters: cell node cell"), VOXELS, SIZE)
    expect(edited("bytes.nhdr", "0.5 2 3", "0.5 2 nan"), VOXELS, [0.5, 2, 0.5],
           warned=["spacing of its slices"])
    unknown = edited("odd_turned.nrrd", '"um"', '"ell"')
    assert "unknown unit 'ell'" in refusal(unknown)
    expect(unknown, Voxel_size=1, warned=["origin"])


@pytest.mark.parametrize("name, before, line, warning", [
    ("detached.mhd", "DimSize", "ElementSize = 1 1 1", "'ElementSize'"),
    ("detached.mhd", "DimSize", "SliceThickness = 4", "'SliceThickness'"),
    ("detached.mhd", "DimSize", "Comment = voxels of 2 um", "2 um"),
    ("detached.mhd", "DimSize", "ElementToIntensityFunctionSlope = 2",
     "Slope"),
    ("detached.mhd", "DimSize", "Modality = MET_MOD_CT", None),
    ("bytes.nhdr", "encoding", "thicknesses: nan nan 5", "'thicknesses'"),
    ("bytes.nhdr", "encoding", "sizes:=1 1 1", "'sizes'"),
    ("bytes.nhdr", "encoding", "# pixel size: 7", "pixel size"),
    ("bytes.nhdr", "encoding", "operator:=A. Smith", None),
    ("default.vti", "<Piece", "<Warp>1</Warp>", "'Warp'"),
    ("teem.vtk", "POINT_DATA", "# one\n# two", None),
    ("teem.vtk", "POINT_DATA", "TWIST 4", "'TWIST'")])
def test_lines_that_are_not_used(name, before, line, warning):
    expect(edited(name, before, f"{line}\n{before}"), VOXELS, SIZE,
           warned=[warning] if warning else [])


def test_origins_are_warned_of():
    for file in [edited("detached.mhd", "Offset = 0 0", "Offset = 0 7"),
                 edited("default.vti", 'Origin="0', 'Origin="7'),
                 edited("teem.vtk", "ORIGIN 0", "ORIGIN 7")]:
        expect(file, VOXELS, SIZE, warned=["Mesh/Lower corner"])


@pytest.mark.parametrize("name", [
    "odd_crowded.vti", "odd_crowded_ascii.vtk", "odd_crowded_binary.vtk"])
def test_one_of_several_arrays(name):
    expect(name, VOXELS, SIZE * 1e-3, Dataset="my phases",
           warned=["'pixel_pitch' = '0.25'"], noted=["for each cell"])
    expect(name, VOXELS + 1, SIZE * 1e-3,
           warned=["pixel_pitch", "reads the active one, 'other'"])
    assert "to 'other' or 'my phases'" in refusal(name, Dataset="v")


def test_data_in_other_places():
    data = Path("detached.raw").read_bytes()
    Path("long.raw").write_bytes(b"two\nlines\n" + data)
    Path("parts").mkdir()
    names = [f"parts/s {z:02}.raw" for z in range(4)]
    for name, layer in zip(names, VOXELS):
        layer.astype("<u2").tofile(name)
    Path("text.raw").write_text(" ".join(map(str, VOXELS.ravel())))

    local = "ElementDataFile = detached.raw"
    for lines in ["HeaderSize = 10\nElementDataFile = long.raw",
                  "HeaderSize = -1\nElementDataFile = long.raw",
                  "ElementDataFile = parts/s %02d.raw 0 3 1",
                  "ElementDataFile = LIST 2D\n" + "\n".join(names),
                  "ElementDataFile = .\\detached.raw"]:
        expect(edited("detached.mhd", local, lines), VOXELS, SIZE)
    Path("twice.raw").write_bytes(data + data)
    twice = edited("detached.mhd", local,
                   "HeaderSize = -1\nElementDataFile = twice.raw")
    assert "240 bytes before them" in " ".join(solve(twice).warnings)
    expect(edited("detached.mhd", "detached.raw", "text.raw",
                  "BinaryData = True", "BinaryData = False"), VOXELS, SIZE)

    for lines, wanted in [
            ("line skip: 1\nbyte skip: 6\ndata file: long.raw", VOXELS),
            ("byte skip: -1\ndatafile: long.raw", VOXELS),
            ("data file: parts/s %02d.raw 3 0 -1", VOXELS[::-1]),
            ("data file: LIST\n" + "\n".join(names), VOXELS)]:
        expect(edited("bytes.nhdr", "unsigned char", "uint16\nendian: little",
                      "data file: ./bytes.raw", lines), wanted, SIZE)


@pytest.mark.parametrize("name", [
    "detached.mhd", "gzip.nhdr", "ascii.nrrd", "ascii.vti", "ascii_cells.vtk"])
def test_headers_as_editors_save_them(name):
    text = Path(name).read_text()
    for encoding, end in [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"),
                          ("utf-8", "\r")]:
        Path("SAVED.TXT").write_bytes(text.replace("\n", end).encode(encoding))
        expect("SAVED.TXT", VOXELS, SIZE)


@pytest.mark.parametrize("name", [
    name for name in PLAIN if not name.endswith((".mhd", ".nhdr"))])
def test_files_that_are_cut_short(name):
    content = Path(name).read_bytes().rstrip()

    # Nothing shows that a text has lost digits of its last number.
    last = len(content) - (12 if name == "ascii_bytes.vtk" else 4)
    for length in [*range(0, last, 41), last]:
        Path("cut").write_bytes(content[:length])
        assert refusal("cut").startswith("cut: ")
    assert "truncated" in refusal("cut")


def test_data_files_that_do_not_fit():
    for header, name in [("detached.mhd", "detached.raw"),
                         ("detached_zlib.mhd", "detached_zlib.zraw"),
                         ("gzip.nhdr", "gzip.raw.gz")]:
        Path(name).write_bytes(Path(name).read_bytes()[:-3])
        assert name in refusal(header) and "truncated" in refusal(header)
        Path(name).unlink()
        assert f"{name}', which does not exist" in refusal(header)


@pytest.mark.parametrize("name, old, new, message", [
    ("detached.mhd", "6 5 4", "6 5 3", "more data than the header"),
    ("detached.mhd", "6 5 4", "6 5 5", "end after 120 of 150 voxels"),
    ("detached.mhd", "6 5 4", "6 5", "(line 10) must be 3 number"),
    ("detached.mhd", "6 5 4", "999999 999999 9", "from 1 to 4e+09"),
    ("detached.mhd", "0.5 2 3", "0,5 2 3", "must be 3 number"),
    ("detached.mhd", "0.5 2 3", "0 2 3", "no voxel size"),
    ("detached.mhd", "USHORT", "UCHAR", "more data than the header"),
    ("detached.mhd", "USHORT", "STRING", "'MET_STRING' (line 12) is unsupp"),
    ("detached.mhd", "Data = False", "Data = True", "not compressed as"),
    ("detached.mhd", "NDims", "DimSize = 4 5 6\nNDims", "contradicts"),
    ("detached.mhd", "NDims", "ElementNumberOfChannels = 2\nNDims", "channel"),
    ("attached_zlib.mha", "6 5 4", "6 5 2", "more data than the header"),
    ("bzip2.nrrd", "6 5 4", "6 5 2", "more data than the header"),
    ("ascii.nrrd", "6 5 4", "6 5 3", "more data than the header"),
    ("raw_big.nrrd", "endian: big\n", "", "lacks 'endian'"),
    ("gzip.nrrd", "encoding: gzip", "encoding: zrl", "unsupported"),
    ("bytes.nhdr", "encoding", "kinds: RGB-color space space\nencoding",
     "one channel"),
    ("odd_series.nrrd", "", "", "one channel at one time"),
    ("default.vti", '"UInt8"', '"UInt16"', "end after 60 of 120"),
    ("raw_big_64.vti", '"Int32"', '"Int16"', "more data than the header"),
    ("ascii.vti", 'WholeExtent="0 6', 'WholeExtent="0 7', "do not cover"),
    ("ascii.vti", 'WholeExtent="0 6', 'WholeExtent="0 5', "leaves the Whole"),
    ("pieces.vti", 'Extent="1 5 2 4', 'Extent="1 5 0 2', "do not cover"),
    ("odd_lzma.vti", "", "", "compressor 'vtkLZMADataCompressor'"),
    ("teem.vtk", "6 5 4", "6 5 3", "contradicts the 120 values"),
    ("teem.vtk", " float\n", " short\n", "header"),
    ("ascii_cells.vtk", "CELL_DATA 120", "CELL_DATA 90", "more data"),
    ("ascii_cells.vtk", "STRUCTURED_POINTS", "POLYDATA", "as image data")])
def test_headers_that_cannot_be_followed(name, old, new, message):
    assert message in refusal(edited(name, old, new))
