"""Run the cookbooks and draw their pictures. This also generates the scan."""

import argparse
import base64
import io
import re
from pathlib import Path
from typing import Any

import numpy
from matplotlib.image import imread

from . import plots
from .runner import PARAMETER_FILES, run
from .vtu import read_vtu

EXAMPLES = PARAMETER_FILES / "examples"


def generate_scan(n: int = 48) -> Any:
    """Bright random fibres with a blurred edge, as a CT scan would show."""
    random = numpy.random.default_rng(3)
    points = numpy.moveaxis(numpy.indices((n, n, n)), 0, -1) + 0.5
    distance = numpy.full((n, n, n), numpy.inf)
    for _ in range(22):
        # The first array axis is z, along which few fibres run.
        direction = random.normal(size=3) * [0.25, 1, 1]
        direction /= numpy.linalg.norm(direction)
        offsets = points - random.uniform(0, n, 3)
        distance = numpy.minimum(distance, numpy.linalg.norm(
            numpy.cross(offsets, direction), axis=-1))
    return (120 + 80 * numpy.tanh((3 - distance) / 1.5)).astype(numpy.uint8)


def draw(axes: Any, vtu: dict[str, Any], values: Any, title: str) -> None:
    triangles = []
    for cell in numpy.split(vtu["connectivity"], vtu["offsets"][:-1]):
        triangles += [cell[[0, i, i + 1]] for i in range(1, len(cell) - 1)]
    x, y = vtu["points"].T[:2]
    colors = axes.tripcolor(x, y, triangles, values, shading="gouraud",
                            cmap="inferno")
    axes.figure.colorbar(colors)
    axes.set(title=title, aspect="equal")


def draw_cell_problem(name: str, output: Path) -> None:
    run(EXAMPLES / f"{name}.prm", output / name, ["Mesh/Refinements = 4"])
    vtu = read_vtu(output / name / "solution.vtu")
    figure, (left, right) = plots.panels(2)
    draw(left, vtu, vtu["solution_x"], "solution_x")
    draw(right, vtu, numpy.linalg.norm(vtu["flux_x"], axis=1), "|flux_x|")
    plots.save(figure, output / f"{name}.png")


def draw_scan(output: Path) -> None:
    scan = generate_scan()
    numpy.save(output / "fibres.npy", scan)
    run(EXAMPLES / "scan.prm", output / "scan",
        [f"Image/File = {(output / 'fibres.npy').resolve()}"])

    figure, (left, right) = plots.panels(2)
    left.imshow(scan[0], cmap="gray", origin="lower")
    left.contour(scan[0], [119.5], colors="tab:red", linewidths=1)
    left.set(title="first slice, and the threshold")

    # The faces of the cells and tiles that lie in the plane z = 0.
    vtu = read_vtu(output / "scan" / "solution.vtu")
    cells = [cell[vtu["points"][cell, 2] == 0] for cell
             in numpy.split(vtu["connectivity"], vtu["offsets"][:-1])]
    faces = [cell for cell in cells if len(cell) >= 3]
    bottom = {"points": vtu["points"] * 1e6,
              "connectivity": numpy.concatenate(faces),
              "offsets": numpy.cumsum([len(face) for face in faces])}
    draw(right, bottom, vtu["solution_x"], "solution_x there (axes in µm)")
    plots.save(figure, output / "scan.png")


def draw_adaptive(output: Path) -> None:
    row = run(EXAMPLES / "checkerboard.prm", output / "checkerboard")[0]
    vtu = read_vtu(output / "checkerboard" / "solution.vtu")
    figure, (left, right) = plots.panels(2)
    draw(left, vtu, vtu["solution_x"], "solution_x, and the mesh")
    for cell in numpy.split(vtu["connectivity"], vtu["offsets"][:-1]):
        left.fill(*vtu["points"][cell, :2].T, fill=False, color="white",
                  linewidth=0.3)

    def history(name: str) -> Any:
        return numpy.array([
            float(value) for key, value in row.items()
            if re.fullmatch(rf"cycle_\d+_{name}", key)])

    right.semilogy(history("dofs"), history("k_error"), "o-", label="k_error")
    right.semilogy(history("dofs"), abs(history("k_xx") / 10**0.5 - 1), "o-",
                   label="true error")
    right.set(xlabel="unknowns", title="relative error of k_xx")
    right.legend()
    plots.save(figure, output / "adaptive.png")


def draw_report(output: Path) -> None:
    """The README's picture: the three that the report has of a composite."""
    run(EXAMPLES / "composite.prm", output / "report",
        ["Output/Report = true"])
    page = (output / "report" / "report.html").read_text(encoding="utf-8")
    figure, panels = plots.panels(3, 3.4)
    for axes, (title, data) in zip(panels, re.findall(
            r'<img alt="(.*?)".*?base64,(.*?)"', page)):
        axes.imshow(imread(io.BytesIO(base64.b64decode(data))),
                    interpolation="nearest")
        axes.set_title(title)
        axes.set_axis_off()
    plots.save(figure, output / "report.png")


def main() -> None:
    parser = argparse.ArgumentParser("study cookbooks", description=__doc__)
    parser.add_argument("--output", type=Path, default="output-cookbooks")
    output = parser.parse_args().output
    draw_cell_problem("composite", output)
    draw_cell_problem("contact", output)
    draw_scan(output)
    draw_adaptive(output)
    draw_report(output)


if __name__ == "__main__":
    main()
