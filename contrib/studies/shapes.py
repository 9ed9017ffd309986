"""What a fine STL surface and the report add to a run."""

import time
from pathlib import Path
from typing import Any

import numpy

from .runner import PARAMETER_FILES, Row, run, table
from .scans import KINDS, Scans

RADIUS = 0.4


def write_sphere(path: Path, n: int) -> int:
    """A binary STL file with n rings. Returns the number of its facets."""
    polar, turn = numpy.meshgrid(numpy.linspace(0, numpy.pi, n + 1),
                                 numpy.linspace(0, 2 * numpy.pi, n + 1))
    p = 0.5 + RADIUS * numpy.stack([
        numpy.sin(polar) * numpy.cos(turn), numpy.sin(polar) * numpy.sin(turn),
        numpy.cos(polar)], -1)
    a, b, c, d = p[:-1, :-1], p[:-1, 1:], p[1:, 1:], p[1:, :-1]
    corners = numpy.concatenate([numpy.stack([a, b, c], 2)[:, :-1],
                                 numpy.stack([a, c, d], 2)[:, 1:]])
    facets: Any = numpy.zeros(corners.size // 9, [
        ("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
    facets["corners"] = corners.reshape(-1, 3, 3)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(bytes(80) + len(facets).to_bytes(4, "little")
                     + facets.tobytes())
    return len(facets)


def timed(file: str, output: Path, settings: list[str]) -> tuple[float, Row]:
    """The seconds of a whole call, which reads its input files too."""
    start = time.perf_counter()
    row = run(PARAMETER_FILES / "examples" / file, output / "runs", settings)
    return time.perf_counter() - start, row[0]


def surface_table(output: Path, shrink: int, repeats: int) -> str:
    sphere = ["Dimension = 3", f"Mesh/Subdivisions = {128 >> shrink}",
              "Mesh/Refinements = 0", "Interface disc and matrix/Resistance =",
              "Analysis/Directions = x", "Analysis/Error estimate = false",
              "Output/Solution = false"]
    shapes = {"Formula": ["Material disc/Level set = sqrt((x-0.5)^2 + "
                          f"(y-0.5)^2 + (z-0.5)^2) - {RADIUS}"]}
    for n in (101, 708 >> shrink):
        path = (output / f"sphere-{n}.stl").resolve()
        shapes[f"{write_sphere(path, n):,} facets"] = [
            "Material disc/Level set =", f"Material disc/Surface = {path}"]

    results = {name: min((timed("contact.prm", output, [*sphere, *shape])
                          for _ in range(repeats)), key=lambda pair: pair[0])
               for name, shape in shapes.items()}
    return table(
        [f"Sphere in {128 >> shrink}³ cells", "k_xx", "Seconds",
         "Over the formula's"],
        [[name, f"{float(row['k_xx']):.5f}", f"{seconds:.1f}",
          f"{seconds / results['Formula'][0]:.2f}"]
         for name, (seconds, row) in results.items()])


def report_table(scans: Scans) -> str:
    """The pictures are a stage of the run. The page is written after it, so
    that is timed from the tables' file to the report's."""
    lines = []
    runs = scans.output / "runs"
    for name, (n, image) in scans.samples().items():
        for kind, setting in KINDS.items():
            if name == "Electrode" and kind == "grey":
                continue
            shares = []
            for extras in ("true", "false"):
                row = scans.solve([
                    *image, setting, "Output/Report = true",
                    f"Output/Solution = {extras}",
                    f"Analysis/Error estimate = {extras}"], scans.repeats)
                page = (runs / "report.html").stat()
                seconds = (float(row["time_pictures"]) + page.st_mtime
                           - (runs / "results.csv").stat().st_mtime)
                shares.append(f"{seconds / float(row['time_total']):.1%}")
            lines.append([f"{name}, {n}³", kind, *shares,
                          f"{page.st_size / 1000:.0f}"])
    return table(["Sample", "Read as", "The report's share of a run",
                  "Without fields and k_error", "Its size (kB)"], lines)


def report(scans: Scans) -> str:
    return ("## Shapes and the report\n\n"
            + surface_table(scans.output, scans.shrink, scans.repeats)
            + report_table(scans))
