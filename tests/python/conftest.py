"""What the tests of the package, the image files and the report share."""

import subprocess

import numpy
import pytest

from studies.runner import executable, read_results


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def pores():
    """Labels 0 and 255 on 12 x 9 x 7 voxels, without any symmetry."""
    z, y, x = numpy.indices((12, 9, 7))
    field = numpy.sin(0.9 * x + 0.4 * z) + numpy.cos(0.8 * y - 0.6 * z * x / 7)
    return numpy.where(field > 0.6, 255, 0).astype(numpy.uint8)


@pytest.fixture
def command(folder):
    """Run the executable on some settings, and return its rows."""
    def run(settings, *flags, status=0):
        (folder / "case.prm").write_text("".join(
            f"set {name} = {value}\n" for name, value in settings.items()))
        process = subprocess.run([executable(), "case.prm", *flags],
                                 capture_output=True, text=True)
        assert process.returncode == status, process.stderr
        return read_results(folder / "output")
    return run


@pytest.fixture
def scan(pores):
    """The settings for the pores as a file."""
    numpy.save("pores.npy", pores)
    return {"Dimension": 3, "Materials": "pore, solid",
            "Image/File": "pores.npy", "Image/Voxel size": 1e-6,
            "Material pore/Labels": 0, "Material solid/Coefficient": 0,
            "Analysis/Effective conductivity": "insulated sides"}
