"""The benchmark of elasticity, beside ML and FANS."""

import math
import time
from pathlib import Path

import numpy

from .fans import fans_stiffness, porous_solid
from .runner import PARAMETER_FILES, Row, iterations, run, table
from .scans import Scans

PERIODIC = "Analysis/Effective stiffness = periodic"

# Title: the table of particles, the dimension, and the cells per side.
PACKS = {"75 discs": ("discs.csv", 2, 512),
         "100 spheres": ("spheres.csv", 3, 48)}

# A cubic array of spheres that fill 30%: for their modulus, c_1111, c_1122 and
# c_1212 by the method of fundamental solutions.
RADIUS = (0.75 * 0.3 / math.pi) ** (1 / 3)
ARRAYS = {10: [2.280319, 0.8074462, 0.6125453],
          1000: [2.648667, 0.806761, 0.678543]}
ACCURACY = 3e-3


def solve(scans: Scans, settings: list[str], ranks: int = 1) -> Row:
    """The row also has the seconds of the whole call."""
    start = time.perf_counter()
    row, = run(PARAMETER_FILES / "benchmark" / "solids.inc",
               scans.output / "runs", settings, ranks)
    return {**row, "seconds": str(time.perf_counter() - start)}


def solver_time(row: Row) -> float:
    return (float(row["time_solver_setup"]) + float(row["time_solve"])
            - float(row.get("time_matrix_copy", 0)))


def packs(scans: Scans) -> str:
    lines = []
    for title, (file, dimension, n) in PACKS.items():
        for modulus in "1e-6", "1e3", "1e6":
            settings = [
                f"Dimension = {dimension}",
                f"Mesh/Subdivisions = {n >> scans.shrink}",
                "Material inclusion/Particles = "
                f"{PARAMETER_FILES / 'robustness' / file}",
                f"Material inclusion/Young modulus = {modulus}",
                "All boundaries/Displacement = x" + ", 0" * (dimension - 1),
                "Solver/Maximum iterations = 200"]
            own = [solve(scans, settings, ranks) for ranks in (1, 2, 4)]
            peer = solve(scans, [*settings, "Solver/Preconditioner = ml"])
            lines.append([
                f"{title}: {peer['dofs']}", modulus,
                ", ".join(map(iterations, own)), f"{solver_time(own[0]):.1f}",
                iterations(peer),
                ("" if peer["converged"] == "true" else "over ")
                + f"{solver_time(peer) / solver_time(own[0]):.1f}"])
    return table(["Case: unknowns", "Contrast", "Steps on 1, 2 and 4 ranks",
                  "Solver (s)", "Steps of ML", "Speed over ML"], lines)


def porous_scans(scans: Scans, fans: Path | None) -> str:
    title, is_solid = porous_solid(scans)
    image = (scans.output / "solid.npy").resolve()
    lines = []
    for n in (size >> scans.shrink for size in (64, 128, 256)):
        numpy.save(image, is_solid[:n, :n, :n])
        row = solve(scans, [f"Image/File = {image}", PERIODIC,
                            "Material inclusion/Labels = 0",
                            "Material inclusion/Young modulus = 0"])
        seconds, peer = float(row["seconds"]), ["", ""]
        if fans and n <= 128:
            stresses, theirs = fans_stiffness(
                fans, scans.output / "fans", is_solid[:n, :n, :n], [0, 1],
                list(range(6)))
            peer = [f"{stresses[0][0]:.4f}", f"{theirs / seconds:.1f}"]
        lines.append([
            f"{title}, {n}³", f"{float(row['c_1111']):.4f}", row["iterations"],
            f"{seconds:.0f}",
            f"{float(row['peak_memory_mb']) * 2**20 / n**3:.0f}", *peer])
    return table(["Sample", "c_1111", "Steps", "Seconds", "Bytes per voxel",
                  "c_1111 of FANS", "Speed over FANS"], lines)


def error_of_array(modulus: int, entries: list[float]) -> float:
    return max(abs(found / exact - 1)
               for found, exact in zip(entries, ARRAYS[modulus]))


def arrays(scans: Scans, fans: Path) -> str:
    """Each program takes finer meshes until it has the ACCURACY, or FANS has
    taken thirty times as long."""
    lines = []
    for modulus in ARRAYS:
        for n in range(12, 65, 4):
            row = solve(scans, [
                PERIODIC, f"Mesh/Subdivisions = {n}",
                f"Material inclusion/Young modulus = {modulus}",
                "Material inclusion/Level set = sqrt((x-0.5)^2 + (y-0.5)^2 + "
                f"(z-0.5)^2) - {RADIUS}", "Solver/Tolerance = 1e-3"])
            error = error_of_array(modulus, [
                float(row[name]) for name in ("c_1111", "c_1122", "c_1212")])
            if error < ACCURACY:
                break
        seconds = float(row["seconds"])
        for m in 32, 64, 96, 128, 192:
            offsets = (numpy.indices((m, m, m)) + 0.5) / m - 0.5
            c, theirs = fans_stiffness(
                fans, scans.output / "fans", (offsets**2).sum(0) < RADIUS**2,
                [1, modulus], list(range(6)))
            missed = error_of_array(modulus, [c[0][0], c[0][1], c[3][3] / 2])
            if missed < ACCURACY or theirs > 30 * seconds:
                break
        lines.append([modulus, f"{n}³", f"{error:.2%}", f"{seconds:.1f}",
                      f"{m}³", f"{missed:.2%}", f"{theirs / seconds:.0f}"])
    return table(["Spheres' modulus", "Cells", "Error", "Seconds",
                  "Voxels of FANS", "Its error", "Its time over Kerf's"],
                 lines)


def report(scans: Scans, fans: Path | None) -> str:
    return ("## Elasticity\n\n" + packs(scans) + porous_scans(scans, fans)
            + (arrays(scans, fans) if fans else ""))
