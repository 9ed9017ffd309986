"""The build backend (PEP 517) that pip calls: CMake builds, and this zips.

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
SOURCES = ["CMakeLists.txt", "LICENSE", "README.md", "pyproject.toml", "cmake",
           "contrib", "doc", "include", "parameter_files", "python", "source"]


def _from_cmake(pattern: str) -> str:
    text = (ROOT / "CMakeLists.txt").read_text(encoding="utf-8")
    return str(re.findall(pattern, text)[0])


VERSION = _from_cmake(r"project\(Kerf VERSION (\S+)")
METADATA = f"""Metadata-Version: 2.1
Name: kerf
Version: {VERSION}
Summary: {_from_cmake('DESCRIPTION "(.*)"')}
License: LGPL-2.1-or-later
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
"""


def _cmake(*arguments: object) -> None:
    if subprocess.run(["cmake", *map(str, arguments)]).returncode != 0:
        sys.exit("Kerf did not build. On Debian, contrib/run of its checkout "
                 "installs what is missing.")


def _n_jobs() -> int:
    """A compiler run takes up to 1.5 GB."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return max(1, min(os.cpu_count() or 1, int(memory / 1.5e9)))


def _build_package(build: Path, destination: Path) -> None:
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


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """pybind11 comes from the index only if the system has none."""
    is_installed = any(Path(prefix, "include", "pybind11").is_dir()
                       for prefix in ("/usr", "/usr/local"))
    return [] if is_installed else ["pybind11>=2.10"]


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: Any = None) -> str:
    """So pip finds a missing NumPy before the build, and not after it."""
    folder = Path(metadata_directory, f"kerf-{VERSION}.dist-info")
    folder.mkdir(exist_ok=True)
    (folder / "METADATA").write_text(METADATA, encoding="utf-8")
    return folder.name


def build_wheel(wheel_directory: str, config_settings: Any = None,
                metadata_directory: str | None = None) -> str:
    """The wheel uses this machine's deal.II, and holds no copy of it."""
    with tempfile.TemporaryDirectory() as scratch:
        prefix = Path(scratch, "prefix")
        _build_package(
            Path(os.environ.get("KERF_BUILD_DIR") or Path(scratch, "build")),
            prefix)
        package = next(prefix.rglob("py.typed")).parent
        files = {f"kerf/{file.name}": file.read_bytes()
                 for file in sorted(package.iterdir())}

    python = "cp{}{}".format(*sys.version_info)
    platform = re.sub(r"\W", "_", sysconfig.get_platform())
    tag = f"{python}-{python}{sys.abiflags}-{platform}"
    info = f"kerf-{VERSION}.dist-info"
    files[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = ("Wheel-Version: 1.0\nGenerator: kerf\n"
                              f"Root-Is-Purelib: false\nTag: {tag}\n").encode()
    record = f"{info}/RECORD,,\n"
    for name, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest())
        record += f"{name},sha256={digest.decode().rstrip('=')},{len(data)}\n"
    files[f"{info}/RECORD"] = record.encode()

    path = Path(wheel_directory, f"kerf-{VERSION}-{tag}.whl")
    with zipfile.ZipFile(path, "w") as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path.name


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
