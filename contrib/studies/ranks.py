"""Lean storage on many ranks, each with the same number of cells.

Steps, messages and memory do not depend on how many cores the ranks share.
This needs Open MPI, which counts the messages, and GNU time.
"""

import itertools
from pathlib import Path

import numpy

from .runner import PARAMETER_FILES, run, table

PACK = PARAMETER_FILES / "benchmark" / "pack.prm"


def write_pack(file: Path, n: int) -> None:
    """Eight spheres in each of n x n x n unit cubes, some across its sides."""
    generator = numpy.random.default_rng(1)
    grid = numpy.array(list(itertools.product(range(2 * n), repeat=3)))
    centres = (grid + generator.uniform(0.05, 0.25, grid.shape)) / 2
    numpy.savetxt(file, numpy.c_[centres, numpy.full(len(grid), 0.17)],
                  delimiter=",", header="x,y,z,radius", comments="")


def count_messages(profile: Path) -> tuple[int, int]:
    """The messages and bytes that a rank has sent, for collectives too."""
    sent = [line.split("\t") for line in profile.read_text().splitlines()
            if line.startswith("E\t")]
    return (sum(int(fields[4].split()[0]) for fields in sent),
            sum(int(fields[3].split()[0]) for fields in sent))


def report(output: Path, cells_per_rank: int) -> str:
    lines = []
    for n in 2, 3, 4:
        folder = (output / f"ranks-{n**3}").resolve()
        folder.mkdir(parents=True, exist_ok=True)
        write_pack(folder / "pack.csv", n)
        settings = [f"Material spheres/Particles = {folder}/pack.csv",
                    f"Mesh/Upper corner = {n}, {n}, {n}",
                    f"Mesh/Subdivisions = {n * cells_per_rank}",
                    "Mesh/Refinements = 0", "Mesh/Storage = lean",
                    "Output/Report = true"]
        peaks = folder / "peaks.txt"
        peaks.unlink(missing_ok=True)
        one = run(PACK, folder / "one", settings)[0]
        many = run(PACK, folder / "many", settings, n**3, launch_options=[
            "--mca", "pml", "ob1,monitoring",
            "--mca", "pml_monitoring_enable", "1",
            "--mca", "pml_monitoring_enable_output", "3",
            "--mca", "pml_monitoring_filename", str(folder / "sent"),
            "time", "-a", "-o", str(peaks), "-f", "%M"])[0]
        sent = [count_messages(file) for file in folder.glob("sent.*.prof")]
        lines.append([
            n**3, many["dofs"], one["iterations"], many["iterations"],
            f"{abs(float(many['k_xx']) / float(one['k_xx']) - 1):.0e}",
            max(messages for messages, _ in sent),
            f"{max(n_bytes for _, n_bytes in sent) / 2**20:.1f}",
            f"{max(map(int, peaks.read_text().split())) / 1024:.0f}"])
    return "## Many ranks\n\n" + table(
        ["Ranks", "Unknowns", "Steps on one rank", "Steps",
         "Difference in k_xx", "Most messages of a rank", "Most MB sent",
         "Highest peak of a rank (MB)"], lines)
