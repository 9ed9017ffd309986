"""Periodic labelled images beside FANS, an FFT-based solver for voxels.

FANS solves trilinear elements too. conda-forge has it as 'fans'.
"""

import json
import os
import re
import subprocess
import time
from pathlib import Path

import numpy
from numpy.typing import NDArray

from .runner import table
from .scans import CONDUCTORS, KINDS, Scans

# The coefficients of the pores and the solid, as in CONDUCTORS.
COEFFICIENTS = {"1": [1.0, 0.0], "2": [0.0257, 12.0]}

# With this residual, FANS has about the five digits of a large scan.
TOLERANCE = 1e-3


def run_job(program: Path, folder: Path, is_solid: NDArray[numpy.bool_],
            kind: str, material: dict[str, object],
            loads: NDArray[numpy.float64]) -> tuple[list[list[float]], float]:
    """The mean flux or stress under each of the loads, and the seconds."""
    import h5py

    folder.mkdir(parents=True, exist_ok=True)
    with h5py.File(folder / "scan.h5", "w") as file:
        file["labels"] = is_solid.astype(numpy.uint16)
    (folder / "job.json").write_text(json.dumps({
        "problem_type": kind, "FE_type": "HEX8", "strain_type": "small",
        "method": "cg", "n_it": 10000, "results": ["stress_average"],
        "microstructure": {
            "filepath": "scan.h5", "datasetname": "/labels", "L": [1, 1, 1]},
        "materials": [{"phases": [0, 1], **material}],
        "macroscale_loading": loads[:, None].tolist(),
        "error_parameters": {
            "type": "relative", "measure": "L2", "tolerance": TOLERANCE}}))
    start = time.perf_counter()
    printed = subprocess.check_output(
        [program.resolve(), "job.json", "fields.h5"], cwd=folder, text=True,
        env={**os.environ, "OMP_NUM_THREADS": "1", "OMPI_MCA_pml": "ob1",
             "OMPI_MCA_btl": "self"})
    seconds = time.perf_counter() - start
    return [list(map(float, line.split())) for line in re.findall(
        r"Effective Stress \.\. \((.*)\)", printed)], seconds


def run_fans(program: Path, folder: Path, is_solid: NDArray[numpy.bool_],
             coefficients: list[float]) -> tuple[float, float]:
    """The mean conductivity of the three axes, and the seconds."""
    fluxes, seconds = run_job(
        program, folder, is_solid, "thermal",
        {"matmodel": "LinearThermalIsotropic",
         "material_properties": {"conductivity": coefficients}}, numpy.eye(3))
    return float(numpy.trace(fluxes)) / 3, seconds


def fans_stiffness(program: Path, folder: Path, is_solid: NDArray[numpy.bool_],
                   moduli: list[float], strains: list[int]
                   ) -> tuple[list[list[float]], float]:
    """Rows in Mandel's notation, at the Poisson ratio 0.3, and the seconds."""
    return run_job(
        program, folder, is_solid, "mechanical",
        {"matmodel": "LinearElasticIsotropic", "material_properties": {
            "bulk_modulus": [modulus / 1.2 for modulus in moduli],
            "shear_modulus": [modulus / 2.6 for modulus in moduli]}},
        numpy.eye(6)[strains])


def porous_solid(scans: Scans) -> tuple[str, NDArray[numpy.bool_]]:
    """The name and the solid voxels of a scan of 256^3."""
    import tifffile

    if scans.public:
        return "Electrode", tifffile.imread(
            scans.public / "electrode.tiff") != 0
    return "Felt", numpy.pad(scans.felt > 119, (0, 208), "symmetric")


def report(scans: Scans, program: Path) -> str:
    title, is_solid = porous_solid(scans)
    image = (scans.output / "periodic.npy").resolve()
    lines = []
    for n in 64 >> scans.shrink, 128 >> scans.shrink:
        numpy.save(image, is_solid[:n, :n, :n])
        for conductors, materials in CONDUCTORS.items():
            ours = []
            for _ in range(scans.repeats):
                start = time.perf_counter()
                row = scans.solve([
                    f"Image/File = {image}", KINDS["labels"], *materials,
                    "Material pore/Grey values = 0",
                    "Analysis/Effective conductivity = periodic"])
                ours.append(time.perf_counter() - start)
            k, seconds = min(
                (run_fans(program, scans.output / "fans", is_solid[:n, :n, :n],
                          COEFFICIENTS[conductors])
                 for _ in range(scans.repeats)), key=lambda found: found[1])
            mean = sum(float(row[f"k_{d}{d}"]) for d in "xyz") / 3
            lines.append([f"{title}, {n}³", conductors, f"{mean:.5g}",
                          f"{k:.5g}", f"{min(ours):.2f}", f"{seconds:.2f}",
                          f"{seconds / min(ours):.1f}"])
    return "## Periodic images\n\n" + table(
        ["Sample", "Conductors", "Mean k", "That of FANS", "Seconds",
         "Those of FANS", "Speed over FANS"], lines)
