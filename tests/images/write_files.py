"""Let VTK and Teem write the files of test_header_formats.py into this folder.

It needs Debian's python3-vtk9 and teem-apps. The files are committed, since
VTK is too large to install for a test. Each holds voxels.npy, with the voxel
size 0.5 x 2 x 3, unless its name begins with "flat" or "odd".
"""

import os
import subprocess
from pathlib import Path

import numpy
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOImage import vtkMetaImageWriter
from vtkmodules.vtkIOLegacy import vtkStructuredPointsWriter
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLImageDataWriter

SPACING = numpy.array([0.5, 2, 3])
VOXELS = numpy.random.default_rng(1).choice([1, 2, 10, 100], (4, 5, 6))


def named_array(values, name):
    array = numpy_to_vtk(numpy.ascontiguousarray(values), deep=True)
    array.SetName(name)
    return array


def image(dtype, voxels=VOXELS, on_cells=False):
    data = vtkImageData()
    data.SetDimensions(*(n + on_cells for n in voxels.shape[::-1]))
    data.SetSpacing(*SPACING)
    (data.GetCellData() if on_cells else data.GetPointData()).SetScalars(
        named_array(voxels.astype(dtype).ravel(), "my phases"))
    return data


def crowded_image():
    """The voxels are the second of three arrays, and have a unit."""
    data = image("f4", VOXELS + 1, on_cells=True)
    data.GetCellData().GetScalars().SetName("other")
    data.GetCellData().AddArray(named_array(VOXELS.ravel(), "my phases"))
    vectors = named_array(numpy.ones((data.GetNumberOfPoints(), 3), "f4"), "v")
    vectors.SetComponentName(0, "first")
    vectors.GetRange(-1)
    data.GetPointData().SetVectors(vectors)
    unit = vtkStringArray()
    unit.SetName("units")
    unit.InsertNextValue("mm")
    data.GetFieldData().AddArray(unit)
    data.GetFieldData().AddArray(named_array([0.25], "pixel_pitch"))
    return data


def turned_image():
    """The stored axes run along y, -z and x. VTK confirms each place."""
    stored = VOXELS[::-1].transpose(2, 0, 1)
    data = image("u1", stored)
    data.SetSpacing(*SPACING[[1, 2, 0]])
    data.SetDirectionMatrix(0, 0, 1, 1, 0, 0, 0, -1, 0)
    data.SetOrigin(0, 0, 9)
    for index in numpy.ndindex(stored.shape):
        point = [0, 0, 0]
        data.TransformIndexToPhysicalPoint(index[::-1], point)
        x, y, z = numpy.rint(point / SPACING).astype(int)
        assert stored[index] == VOXELS[z, y, x]
    return data


def write(writer, name, data, **options):
    writer.SetFileName(name)
    if data is not None:
        writer.SetInputData(data)
    for option, value in options.items():
        getattr(writer, f"Set{option}")(value)
    writer.Write()


def write_with_vtk():
    text, inline = 0, 1
    plain, lz4, lzma = 0, 2, 3
    raw = {"EncodeAppendedData": False}
    for name, data, options in [
            ("default", image("u1"), {}),
            ("ascii", image("f8", on_cells=True), {"DataMode": text}),
            ("inline", image("i2"),
             {"DataMode": inline, "CompressorType": plain}),
            ("inline_blocks_64", image("f4"),
             {"DataMode": inline, "HeaderType": 64, "BlockSize": 128}),
            ("base64", image("u2"), {"CompressorType": plain}),
            ("raw_big_64", image("i4"), {**raw, "CompressorType": plain,
                                         "HeaderType": 64, "ByteOrder": 0}),
            ("raw_blocks", image("i8", on_cells=True),
             {**raw, "BlockSize": 96}),
            ("lz4", image("f8"), {**raw, "CompressorType": lz4}),
            ("odd_lzma", image("u1"), {"CompressorType": lzma}),
            ("odd_crowded", crowded_image(), {}),
            ("odd_turned", turned_image(), {}),
            ("flat", image("u1", VOXELS[:1]), {})]:
        write(vtkXMLImageDataWriter(), f"{name}.vti", data, **options)

    # Only a source that delivers parts makes the writer write pieces.
    for name, source in [("pieces", "default"), ("pieces_cells", "ascii")]:
        reader, writer = vtkXMLImageDataReader(), vtkXMLImageDataWriter()
        reader.SetFileName(f"{source}.vti")
        writer.SetInputConnection(reader.GetOutputPort())
        write(writer, f"{name}.vti", None, NumberOfPieces=3, DataMode=inline)

    for kind, number in [("ascii", 1), ("binary", 2)]:
        for name, data in [
                (f"{kind}_bytes", image("u1")),
                (f"{kind}_cells", image("i2", on_cells=True)),
                (f"odd_crowded_{kind}", crowded_image())]:
            write(vtkStructuredPointsWriter(), f"{name}.vtk", data,
                  FileType=number)

    for name, data, compresses in [
            ("detached.mhd", image("u2"), False),
            ("detached_zlib.mhd", image("f4"), True),
            ("attached.mha", image("i2"), False),
            ("attached_zlib.mha", image("u1"), True),
            ("flat.mha", image("u1", VOXELS[:1]), False)]:
        write(vtkMetaImageWriter(), name, data, Compression=compresses)


def write_with_teem():
    VOXELS.astype("u1").tofile("bytes.raw")
    subprocess.run(["bash", "-e", "-c", """
        unu() { teem-unu "$@"; }
        make() { unu make -i bytes.raw -t uchar -s 6 5 4 "$@"; }
        make -h -sp 0.5 2 3 -o bytes.nhdr
        as() { unu convert -i bytes.nhdr -t "$1" | unu save -f "${@:2}"; }
        as short nrrd -e raw -en big -o raw_big.nrrd
        as float nrrd -e gzip -o gzip.nrrd
        as int nrrd -e bzip2 -o bzip2.nrrd
        as ushort nrrd -e hex -o hex.nrrd
        as double nrrd -e ascii -o ascii.nrrd
        as ushort nrrd -e gzip -o gzip.nhdr
        as float vtk -e raw -o teem.vtk
        unu axinsert -i bytes.nhdr -a 0 -k scalar -o one_channel.nrrd
        make -sp 0.5 2 3 -l x y z | unu permute -p 2 0 1 -o labelled.nrrd
        make -spc LPS -orig '(0,0,0)' -spu um um um \\
             -dirs '(0.5,0,0) (0,2,0) (0,0,3)' |
          unu permute -p 1 2 0 | unu flip -a 1 -o odd_turned.nrrd
        unu slice -i bytes.nhdr -a 2 -p 0 -o flat.nrrd
        unu join -i bytes.nhdr bytes.nhdr -a 3 -o odd_series.nrrd
        """], check=True)


if __name__ == "__main__":
    os.chdir(Path(__file__).parent)
    numpy.save("voxels.npy", VOXELS.astype("u1"))
    write_with_vtk()
    write_with_teem()
