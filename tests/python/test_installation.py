"""A wheel and the .deb, outside the checkout. KERF_TEST_GIT=1 adds an install
from a git URL, which builds all of Kerf again."""

import os
import subprocess
import sys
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
FRESH = {name: value for name, value in os.environ.items()
         if not name.startswith(("PYTHON", "OMPI", "KERF"))}


def call(*command, **environment):
    process = subprocess.run(command, env={**FRESH, **environment},
                             capture_output=True, text=True)
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


@pytest.fixture
def check(scan, command, folder):
    def run(python, **environment):
        coarse, fine = command({**scan, "Analysis/Directions": "x"},
                               "--set=Mesh/Refinements = {0 | 1}")
        file, *numbers = call(python, "-c", PROGRAM, **environment).split()
        assert folder in Path(file).parents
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


def test_wheel(pip, check):
    # The build's own Python keeps CMake from compiling anything again.
    pip("wheel", "--no-deps", ROOT, KERF_BUILD_DIR=str(BUILD),
        KERF_CMAKE_OPTIONS=f"-DPython3_EXECUTABLE={sys.executable}")
    pip("install", "--ignore-installed", "--no-deps",
        *Path().glob("kerf-*.whl"))
    check("env/bin/python")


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
