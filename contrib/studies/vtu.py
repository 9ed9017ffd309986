"""Read the compressed VTU and VTI files that Kerf writes."""

import base64
import struct
import zlib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy


def read_vtu(path: Path) -> dict[str, Any]:
    """All arrays by name, with one row per point for vectors."""
    arrays = {}
    for node in ElementTree.parse(path).iter("DataArray"):
        if node.get("format") != "binary":
            continue
        # One block, behind a header of four numbers that is encoded apart.
        text = (node.text or "").strip()
        size = struct.unpack("4I", base64.b64decode(text[:24]))[3]
        data = zlib.decompress(base64.b64decode(text[24:])[:size])
        values = numpy.frombuffer(data, node.attrib["type"].lower())
        width = int(node.get("NumberOfComponents", "1"))
        arrays[node.get("Name", "points")] = (
            values.reshape(-1, width) if width > 1 else values)
    return arrays
