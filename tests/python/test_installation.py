"""A wheel and the .deb, outside the checkout. KERF_TEST_GIT=1 adds an install
from a git URL, which builds all of Kerf again."""

import email
import os
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from studies.runner import ROOT, executable

BUILD = executable().parent
PROGRAM = """
import kerf, numpy
image = numpy.load("pores.npy")
r = kerf.conductivity(image, {0: 1.0, 255: 0.0}, voxel_size=1e-6,
                      directions="x")
assert r.solution("x").shape == r.flux("x").shape[:-1] == image.shape
print(kerf.__file__, r.k[0], r.k_error, r.tortuosity[0],
      kerf.run("case.prm", {"Mesh/Refinements": 1}).k[0])
"""
# The build's own Python keeps CMake from compiling anything again.
THIS_BUILD = {"KERF_BUILD_DIR": str(BUILD),
              "KERF_CMAKE_OPTIONS": f"-DPython3_EXECUTABLE={sys.executable}"}
FRESH = {name: value for name, value in os.environ.items()
         if not name.startswith(("PYTHON", "OMPI", "KERF"))}


def call(*command, **environment):
    process = subprocess.run(command, env={**FRESH, **environment},
                             capture_output=True, text=True)
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


@pytest.fixture
def check(scan, command, folder):
    def run(python, home=folder, **environment):
        coarse, fine = command({**scan, "Analysis/Directions": "x"},
                               "--set=Mesh/Refinements = {0 | 1}")
        file, *numbers = call(python, "-c", PROGRAM, **environment).split()
        assert home in Path(file).parents
        assert list(map(float, numbers)) == pytest.approx([float(x) for x in (
            coarse["k_xx"], coarse["k_error"], coarse["tortuosity_xx"],
            fine["k_xx"])], rel=1e-10)
    return run


@pytest.fixture
def pip():
    """That of a new environment. It sees the system's NumPy, and no index."""
    call(sys.executable, "-m", "venv", "--system-site-packages", "env")
    return lambda *arguments, **environment: call(
        "env/bin/pip", *arguments, PIP_NO_INDEX="1", **environment)


def call_backend(hook, directory):
    """The name of what one of the build backend's hooks has made."""
    return call(sys.executable, "-B", "-c", "import wheel_builder; "
                f"print(wheel_builder.{hook}({directory!r}))",
                PYTHONPATH=str(ROOT / "python" / "pip_backend")).strip()


def test_wheels(pip, check):
    pip("wheel", "--no-deps", ROOT, **THIS_BUILD)
    wheel, = Path().glob("kerf-*.whl")
    pip("install", "--ignore-installed", "--no-deps", wheel)
    check("env/bin/python")

    # PEP 517: the prepared metadata are the wheel's, but for the RECORD.
    info = Path(call_backend("prepare_metadata_for_build_wheel", "."))
    with zipfile.ZipFile(wheel) as archive:
        assert {str(file): file.read_bytes() for file in info.iterdir()} == {
            name: archive.read(name) for name in archive.namelist()
            if name.startswith(info.name) and not name.endswith("RECORD")}
    assert (info / "WHEEL").exists()

    pip("install", "--no-deps", "--editable", ROOT, **THIS_BUILD)
    check("env/bin/python", ROOT / "python", PYTHONDONTWRITEBYTECODE="1")


def test_source_distribution():
    name = call_backend("build_sdist", ".")
    top = name.removesuffix(".tar.gz")
    with tarfile.open(name) as archive:
        assert f"{top}/pyproject.toml" in archive.getnames()
        metadata = email.message_from_binary_file(
            archive.extractfile(f"{top}/PKG-INFO"))
    assert metadata["Metadata-Version"] == "2.2"
    assert f"{metadata['Name']}-{metadata['Version']}" == top


@pytest.mark.skipif(not os.environ.get("KERF_TEST_GIT"), reason="slow")
def test_git_url(pip, check):
    pip("install", f"git+{ROOT.as_uri()}")
    check("env/bin/python")


def test_debian_package(check, folder):
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder)
    package, = Path().glob("kerf_*.deb")
    assert "python3-numpy" in call("dpkg-deb", "--field", package, "Depends")
    call("dpkg-deb", "--extract", package, "root")
    check(sys.executable,
          PYTHONPATH=str(folder / "root/usr/lib/python3/dist-packages"))
