"""The build backend (PEP 517, 660) for pip: CMake builds, and this zips.

It needs no package of its own, so it also works without a network.
KERF_CMAKE_OPTIONS goes to CMake. KERF_BUILD_DIR names a build to go on with.
"""

from __future__ import annotations

import base64
import hashlib
import importlib.util
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ["CITATION.cff", "CMakeLists.txt", "CONTRIBUTING.md", "LICENSE",
           "README.md", "pyproject.toml", "cmake", "contrib", "doc", "include",
           "parameter_files", "python", "source", "step"]


def _from_cmake(pattern: str) -> str:
    text = (ROOT / "CMakeLists.txt").read_text(encoding="utf-8")
    return str(re.findall(pattern, text)[0])


VERSION = _from_cmake(r"project\(Kerf VERSION (\S+)")
METADATA = f"""Metadata-Version: 2.2
Name: kerf
Version: {VERSION}
Summary: {_from_cmake('DESCRIPTION "(.*)"')}
License: LGPL-2.1-or-later
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
"""
PYTHON = "cp{}{}".format(*sys.version_info)
PLATFORM = re.sub(r"\W", "_", sysconfig.get_platform())
TAG = f"{PYTHON}-{PYTHON}{sys.abiflags}-{PLATFORM}"
DIST_INFO = f"kerf-{VERSION}.dist-info"

# The package of an editable install. It gives way to the checkout's Python
# code, and adds the folder of the extension to that package's path.
REDIRECTION = """import importlib.util
import sys

spec = importlib.util.spec_from_file_location(
    __name__, {source!a} + "/__init__.py",
    submodule_search_locations=[{source!a}, *__path__])
sys.modules[__name__] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[__name__])
"""


def _cmake(*arguments: object) -> None:
    if subprocess.run(["cmake", *map(str, arguments)]).returncode != 0:
        sys.exit("Kerf did not build. On Debian, contrib/run of its checkout "
                 "installs what is missing.")


def _n_jobs() -> int:
    """A compiler run takes up to 1.5 GB."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return max(1, min(os.cpu_count() or 1, int(memory / 1.5e9)))


def _install_package(build: Path, destination: Path) -> None:
    if shutil.which("cmake") is None:
        sys.exit("Kerf needs CMake and deal.II. On Debian, contrib/run of its "
                 "checkout installs them.")
    options = [f"-DPython3_EXECUTABLE={sys.executable}",
               "-DKERF_WITH_PYTHON=ON",
               *shlex.split(os.environ.get("KERF_CMAKE_OPTIONS", ""))]
    if (spec := importlib.util.find_spec("pybind11")) and spec.origin:
        headers = Path(spec.origin).parent / "include"
        options.append(f"-DCMAKE_INCLUDE_PATH={headers}")
    _cmake("-S", ROOT, "-B", build, *options)
    _cmake("--build", build, "--target", "kerf_python", "--parallel",
           _n_jobs())
    _cmake("--install", build, "--component", "python", "--strip",
           "--prefix", destination)


def _package_files(build: str | Path | None) -> dict[str, bytes]:
    """Build in the given folder, or else in one that is then removed."""
    with tempfile.TemporaryDirectory() as scratch:
        prefix = Path(scratch, "prefix")
        _install_package(Path(build or Path(scratch, "build")), prefix)
        package = next(prefix.rglob("py.typed")).parent
        return {f"kerf/{file.name}": file.read_bytes()
                for file in sorted(package.iterdir())}


def _metadata_files() -> dict[str, bytes]:
    """All of the .dist-info but its RECORD."""
    return {
        f"{DIST_INFO}/LICENSE": (ROOT / "LICENSE").read_bytes(),
        f"{DIST_INFO}/METADATA": METADATA.encode(),
        f"{DIST_INFO}/WHEEL": ("Wheel-Version: 1.0\nGenerator: kerf\n"
                               "Root-Is-Purelib: false\n"
                               f"Tag: {TAG}\n").encode()}


def _write_wheel(directory: str, package: dict[str, bytes]) -> str:
    files = {**package, **_metadata_files()}
    record = f"{DIST_INFO}/RECORD,,\n"
    for name, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest())
        record += f"{name},sha256={digest.decode().rstrip('=')},{len(data)}\n"
    files[f"{DIST_INFO}/RECORD"] = record.encode()

    path = Path(directory, f"kerf-{VERSION}-{TAG}.whl")
    with zipfile.ZipFile(path, "w") as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path.name


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """pybind11 comes from the index only if the system has none."""
    is_installed = any(Path(prefix, "include", "pybind11").is_dir()
                       for prefix in ("/usr", "/usr/local"))
    return [] if is_installed else ["pybind11>=2.10"]


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: Any = None) -> str:
    """So pip finds a missing NumPy before the build, and not after it."""
    Path(metadata_directory, DIST_INFO).mkdir(exist_ok=True)
    for name, data in _metadata_files().items():
        Path(metadata_directory, name).write_bytes(data)
    return DIST_INFO


def build_wheel(wheel_directory: str, config_settings: Any = None,
                metadata_directory: str | None = None) -> str:
    """The wheel uses this machine's deal.II, and holds no copy of it."""
    return _write_wheel(wheel_directory,
                        _package_files(os.environ.get("KERF_BUILD_DIR")))


get_requires_for_build_editable = get_requires_for_build_wheel
prepare_metadata_for_build_editable = prepare_metadata_for_build_wheel


def build_editable(wheel_directory: str, config_settings: Any = None,
                   metadata_directory: str | None = None) -> str:
    """Changes to the Python code count at once. Changes to the C++ code need
    another install, which goes on from the build that is kept."""
    built = _package_files(os.environ.get("KERF_BUILD_DIR")
                           or ROOT / "build" / "editable")
    files = {name: data for name, data in built.items()
             if not name.endswith(".py")}
    files["kerf/__init__.py"] = REDIRECTION.format(
        source=str(ROOT / "python" / "kerf")).encode()
    return _write_wheel(wheel_directory, files)


def build_sdist(sdist_directory: str, config_settings: Any = None) -> str:
    path = Path(sdist_directory, f"kerf-{VERSION}.tar.gz")
    with tarfile.open(path, "w:gz", format=tarfile.PAX_FORMAT) as archive:
        for name in SOURCES:
            archive.add(ROOT / name, f"kerf-{VERSION}/{name}", filter=(
                lambda entry: None if "__pycache__" in entry.name else entry))
        entry = tarfile.TarInfo(f"kerf-{VERSION}/PKG-INFO")
        entry.size = len(METADATA.encode())
        archive.addfile(entry, io.BytesIO(METADATA.encode()))
    return path.name
