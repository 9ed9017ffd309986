"""Measure Kerf's solvers beside BoomerAMG and ML, on the same matrices.

All stop when the l2 residual has fallen by 1e-10. Run this on a machine
that does nothing else.
"""

import argparse
import subprocess
from pathlib import Path
from statistics import median
from typing import Sequence

from . import elasticity, fans, ranks, shapes, transients
from .runner import (PARAMETER_FILES, Row, executable, group, iterations, run,
                     table)
from .scans import Scans

SOLVER = "Solver/Preconditioner"
PEERS = ("boomeramg", "ml")
CIRCLE, SPHERE = "benchmark/circle.prm", "benchmark/sphere.prm"
PACK = "benchmark/pack.prm"
ASSEMBLED = "Mesh/Storage = assembled"
STAGES = ("mesh", "cut", "unknowns", "assembly", "solver_setup", "solve",
          "analysis")

# Title: file, refinements, settings.
CASES: dict[str, tuple[str, int, list[str]]] = {
    "Example 3, triangles": (CIRCLE, 4, ["Mesh/Cell shape = simplex"]),
    "Example 3, quadrilaterals": (CIRCLE, 4, []),
    "Sphere, hexahedra": (SPHERE, 4, []),
    "Sphere, hexahedra, N-EV":
        (SPHERE, 4, ["Discretization/Method = eigenvalue"]),
    "75 discs, quadrilaterals": ("robustness/discs.prm", 7, [
        "Material discs/Coefficient = 1e6", "Mesh/Cell shape = hypercube",
        "Discretization/Method = ghost penalty"])}

# The cases of the robustness table with over 100,000 unknowns.
# File: refinements, the material whose coefficient is swept.
TABLE = {"discs": (7, "discs"), "disc": (7, "disc"), "spheres": (3, "spheres")}

# The ten interfaces of Table 3(b), as one level set between two materials.
TEN_LINES = " * ".join([*(f"(x - 0.1*(s + {i}))" for i in range(5)),
                        *(f"(x - 0.1*({i} - s))" for i in range(6, 11))])

# BoomerAMG's default in 3D. In 2D it doubles the steps, and may still win.
AGGRESSIVE = "aggressive levels = 1, symmetric = 0"

# Title: the subdivisions that give 500,000 unknowns after two refinements.
DEGREE_TWO = {"Example 3, quadrilaterals": 88, "Sphere, hexahedra": 10}
DEGREE_TWO_PEERS = ["sweeps = 1", "threshold = 0.5", AGGRESSIVE]

# Changes to the peers' defaults, for the search for their best settings.
TUNING = {
    "boomeramg": [
        "sweeps = 1", "threshold = 0.5", "symmetric = 0", "symmetric = 1",
        "aggressive levels = 0", "aggressive levels = 1", "interpolation = 0",
        "interpolation = 6", "interpolation = 17", "coarsening = 8"],
    "ml": ["sweeps = 1", "threshold = 0", "threshold = 0.005",
           "threshold = 0.05", "symmetric = 0, sweeps = 2"]}


def setup_time(row: Row) -> float:
    """The peers are not charged for copying the matrix into their format."""
    return (float(row["time_solver_setup"])
            - float(row.get("time_matrix_copy", 0)))


def solver_time(row: Row) -> float:
    if row["converged"] != "true":
        return float("inf")
    return setup_time(row) + float(row["time_solve"])


def total_time(row: Row) -> float:
    return float(row["time_total"])


def bytes_per_unknown(row: Row, less_megabytes: float = 0) -> str:
    megabytes = float(row["peak_memory_mb"]) - less_megabytes
    return f"{megabytes * 2**20 / int(row['dofs']):.0f}"


def sweep(values: Sequence[object]) -> str:
    return "{" + " | ".join(map(str, values)) + "}"


def microbenchmarks(*files: Path) -> dict[str, float]:
    printed = subprocess.check_output(
        [executable().with_name("kerf_microbenchmarks"), *files], text=True)
    return {line.split()[0]: float(line.split()[1])
            for line in printed.splitlines()}


class Benchmark:
    def __init__(self, output: Path, shrink: int, repeats: int,
                 public_scans: Path | None, fans: Path | None) -> None:
        self.output = output
        self.shrink = shrink
        self.repeats = repeats
        self.public_scans = public_scans
        self.fans = fans
        self.micro = microbenchmarks()

    def run(self, file: str, refinements: int, settings: Sequence[str],
            *keys: str, ranks: int = 1, threads: int = 1) -> list[Row]:
        """The fastest repeat for each solver and value of the swept `keys`."""
        rows = run(PARAMETER_FILES / file, self.output / "runs", [
            f"Solver/Maximum iterations = {sweep([200] * self.repeats)}",
            f"Mesh/Refinements = {refinements - self.shrink}",
            "Solver/Stopping norm = l2", "Analysis/Statistics = false",
            *settings], ranks, threads)
        for row in rows:
            row["ranks"] = str(ranks)
        return [min(repeats, key=solver_time)
                for repeats in group(rows, SOLVER, *keys)]

    def megabytes_of_empty_run(self) -> float:
        empty = self.run(CIRCLE, self.shrink, ["Mesh/Subdivisions = 4"])[0]
        return float(empty["peak_memory_mb"])

    def solvers(self) -> str:
        names = ["automatic", "semi-geometric multigrid", *PEERS]
        lines, stages = [], []
        for title, (file, refinements, settings) in CASES.items():
            rows = self.run(file, refinements, [
                *settings, ASSEMBLED, f"{SOLVER} = {sweep(names)}"])
            saved = self.output / "runs" / "parameters-0001.prm"
            share = (microbenchmarks(saved)["smoother_bytes_per_second"]
                     / self.micro["triad_bytes_per_second"])
            if file != SPHERE:
                rows += self.run(file, refinements, [
                    *settings, f"{SOLVER} = {{boomeramg}}",
                    f"Solver/AMG settings = {AGGRESSIVE}"])
                rows[-1][SOLVER] += ", aggressive"
            peer = min(map(solver_time, rows[2:]))
            for row in rows:
                lines.append([
                    f"{title}: {row['dofs']}" if row is rows[0] else "",
                    row[SOLVER], iterations(row),
                    f"{float(row['true_residual']):.0e}",
                    f"{setup_time(row):.2f}",
                    f"{float(row.get('time_matrix_copy', 0)):.2f}",
                    f"{float(row['time_solve']):.2f}",
                    f"{int(row['dofs']) / solver_time(row) / 1e6:.2f}",
                    f"{float(row['peak_memory_mb']):.0f}",
                    f"{peer / solver_time(row):.1f}"])
            ours = rows[0]
            stages.append([
                title, *(f"{float(ours['time_' + s]):.2f}" for s in STAGES),
                f"{total_time(ours):.2f}",
                f"{total_time(ours) / solver_time(rows[2]):.2f}",
                bytes_per_unknown(ours), f"{share:.0%}"])
        return ("## Solvers\n\n" + table(
            ["Case: unknowns", "Preconditioner", "Steps", "True residual",
             "Set-up (s)", "Copy (s)", "Solve (s)", "Million unknowns/s",
             "Peak (MB)", "Speed over the better AMG"], lines)
            + "## The whole run with `automatic`, in seconds\n\n" + table(
            ["Case", *STAGES, "total", "Total over BoomerAMG's solver time",
             "Bytes per unknown", "Smoother's share of the bandwidth"],
            stages))

    def degree(self) -> str:
        key = "Solver/AMG settings"
        lines = []
        for title, cells in DEGREE_TWO.items():
            file, _, settings = CASES[title]
            common = [*settings, "Discretization/Degree = 2",
                      f"Mesh/Subdivisions = {cells}"]
            ours = self.run(file, 2, common)[0]
            peer = min(self.run(file, 2, [
                *common, f"{SOLVER} = boomeramg",
                f"{key} = {sweep(DEGREE_TWO_PEERS)}"], key), key=solver_time)
            lines.append([
                title, ours["dofs"], iterations(ours),
                f"{solver_time(ours):.2f}", f"{total_time(ours):.2f}",
                iterations(peer), f"{solver_time(peer):.2f}",
                f"{solver_time(peer) / solver_time(ours):.1f}"])
        return "## Degree 2\n\n" + table(
            ["Case", "Unknowns", "Steps", "Solver (s)", "Whole run (s)",
             "BoomerAMG: steps", "Solver (s)", "Speed over BoomerAMG"], lines)

    def robustness(self) -> str:
        lines = []
        for name, (refinements, material) in TABLE.items():
            file = f"robustness/{name}.prm"
            keys = (f"Material {material}/Coefficient", "Mesh/Cell shape",
                    "Discretization/Method")
            common = ["Solver/Stopping norm = preconditioned"]
            rows = self.run(file, refinements, [
                *common, f"{SOLVER} = {{automatic | boomeramg}}"], *keys)
            # ML is no match in 2D, and BoomerAMG is aggressive in 3D anyway.
            rival = [f"{SOLVER} = ml"] if name == "spheres" else [
                f"{SOLVER} = boomeramg", f"Solver/AMG settings = {AGGRESSIVE}"]
            rows += self.run(file, refinements, [*common, *rival], *keys)
            for shape in group(rows, keys[1]):
                speeds = [min(map(solver_time, peers)) / solver_time(ours)
                          for ours, *peers in group(shape, *keys)]
                lines.append([
                    name, shape[0][keys[1]], len(speeds),
                    f"{min(speeds):.2f}", f"{median(speeds):.2f}",
                    f"{max(speeds):.2f}"])
        return "## Robustness cases: speed over the better AMG\n\n" + table(
            ["Case", "Cells", "Runs", "Least", "Median", "Most"], lines)

    def scaling(self) -> str:
        key = "Mesh/Subdivisions"
        fixed = self.megabytes_of_empty_run()

        def costs(title: str, rows: dict[str, Row]) -> str:
            return f"## {title}\n\n" + table(
                ["", "Unknowns", "Steps", "Total (s)",
                 "Total (ns per unknown)", "Solver (ns per unknown)",
                 "Bytes per unknown", "Above an empty run"],
                [[name, row["dofs"], iterations(row), f"{total_time(row):.2f}",
                  f"{total_time(row) / int(row['dofs']) * 1e9:.0f}",
                  f"{solver_time(row) / int(row['dofs']) * 1e9:.0f}",
                  bytes_per_unknown(row),
                  bytes_per_unknown(row, fixed * int(row["ranks"]))]
                 for name, row in rows.items()])

        def strips(*settings: str) -> list[Row]:
            return self.run("paper/table_3b.prm", 4, [
                "Mesh/Cell shape = hypercube", f"{SOLVER} = automatic",
                "Solver/Tolerance = 1e-10",
                "Discretization/Method = ghost penalty", *settings],
                "Constants")

        sizes = self.run(CIRCLE, 4, [f"{key} = {sweep([63, 100, 198])}"], key)
        largest = [f"{key} = 198"]
        cores = {
            "one core": sizes[-1],
            "two ranks": self.run(CIRCLE, 4, largest, ranks=2)[0],
            "two threads": self.run(CIRCLE, 4, largest, threads=2)[0]}
        materials = dict(zip(
            ["2 materials, 1 interface", "5 materials, 4 interfaces",
             "11 materials, 10 interfaces", "2 materials, 10 interfaces"],
            strips("Constants = s = 1/sqrt(2), k = {1 | 4 | 10}")
            + strips("Constants = s = 1/sqrt(2), k = 1",
                     f"Material left/Level set = {TEN_LINES}")))
        return (
            costs("Size: Example 3 on quadrilaterals",
                  {f"{r[key]} · 16 cells": r for r in sizes})
            + f"An empty run holds {fixed:.0f} MB.\n\n"
            + costs("Cores", cores)
            + costs("Materials: Example 1 in strips", materials))

    def storage(self) -> str:
        fixed = self.megabytes_of_empty_run()
        lines = []
        for title, file in {"100 spheres": PACK, "Sphere": SPHERE}.items():
            rows = {
                "BoomerAMG": self.run(file, 4, [f"{SOLVER} = boomeramg"]),
                "assembled": self.run(file, 4, [ASSEMBLED]),
                "lean": self.run(file, 4, ["Mesh/Storage = lean"]),
                "lean, two threads":
                    self.run(file, 4, ["Mesh/Storage = lean"], threads=2)}
            peer = solver_time(rows["BoomerAMG"][0])
            lines += [[
                title if name == "BoomerAMG" else "", name,
                f"{float(row.get('k_xx') or row['energy_error']):.8g}",
                iterations(row), f"{solver_time(row):.2f}",
                f"{total_time(row):.2f}", f"{total_time(row) / peer:.2f}",
                bytes_per_unknown(row, fixed)]
                for name, (row,) in rows.items()]
        return "## Storage\n\n" + table(
            ["Case", "Storage", "k_xx, or the energy error", "Steps",
             "Solver (s)", "Whole run (s)",
             "Whole run over BoomerAMG's solver time",
             "Bytes per unknown above an empty run"], lines)

    def scan_runs(self) -> Scans:
        return Scans(self.output, self.shrink, self.repeats, self.public_scans)

    def scans(self) -> str:
        return self.scan_runs().report()

    def whole(self) -> str:
        return self.scan_runs().whole_runs()

    def time(self) -> str:
        return transients.report(self.scan_runs())

    def periodic(self) -> str:
        if self.fans is None:
            return "The periodic images need --fans.\n\n"
        return fans.report(self.scan_runs(), self.fans)

    def elasticity(self) -> str:
        return elasticity.report(self.scan_runs(), self.fans)

    def shapes(self) -> str:
        return shapes.report(self.scan_runs())

    def ranks(self) -> str:
        return ranks.report(self.output, 32 >> self.shrink)

    def components(self) -> str:
        peers = {"expression_with_gradient": "FunctionParser",
                 "box_mesh": "Triangulation and DoFHandler",
                 "matrix_vector_product": "Trilinos",
                 "galerkin_product": "Trilinos"}
        bandwidth = self.micro["triad_bytes_per_second"] / 1e9
        return ("## Components\n\n" + table(
            ["Component", "Peer", "Speed over the peer"],
            [[name.replace("_", " "), peer, f"{self.micro[name]:.1f}"]
             for name, peer in peers.items()])
            + f"The STREAM triad moves {bandwidth:.0f} GB/s on one core.\n\n")

    def tuning(self) -> str:
        key = "Solver/AMG settings"
        lines = [
            [file, peer, row[key], iterations(row), f"{solver_time(row):.2f}"]
            for file in (CIRCLE, SPHERE) for peer, changes in TUNING.items()
            for row in self.run(file, 4, [
                f"{SOLVER} = {peer}", f"{key} = {sweep(changes)}"], key)]
        return "## Settings of the peers\n\n" + table(
            ["Case", "Peer", "Change", "Steps", "Time (s)"], lines)


def main() -> None:
    parts = ["solvers", "degree", "robustness", "scaling", "storage",
             "scans", "whole", "time", "periodic", "elasticity", "shapes",
             "components", "ranks"]
    parser = argparse.ArgumentParser("benchmark", description=__doc__)
    parser.add_argument("--only", choices=[*parts, "tuning"],
                        help="one part; 'tuning' varies the peers' settings")
    parser.add_argument("--quick", action="store_true",
                        help="two refinements fewer")
    parser.add_argument("--repeats", type=int, default=2,
                        help="report the fastest of this many runs")
    parser.add_argument("--scans", type=Path, metavar="FOLDER",
                        help="also solve PuMA's 100_fiberform.tif and "
                        "TauFactor's electrode.tiff from there")
    parser.add_argument("--fans", type=Path, metavar="PROGRAM",
                        help="also solve periodic images with FANS")
    parser.add_argument("--output", type=Path, default="output-benchmark")
    arguments = parser.parse_args()

    benchmark = Benchmark(arguments.output, 2 if arguments.quick else 0,
                          arguments.repeats, arguments.scans, arguments.fans)
    report = ""
    for part in [arguments.only] if arguments.only else parts:
        text = getattr(benchmark, part)()
        print(text, end="", flush=True)
        report += text
    arguments.output.mkdir(parents=True, exist_ok=True)
    (arguments.output / "results.md").write_text(report, encoding="utf-8")


if __name__ == "__main__":
    main()
