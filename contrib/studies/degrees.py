"""Error against run time, for each degree and backend, on periodic arrays."""

import argparse
from pathlib import Path

from . import plots
from .runner import PARAMETER_FILES, Row, run, table

SPHERE = "(x-0.5)^2 + (y-0.5)^2 + (z-0.5)^2 - (0.3*3/4/pi)^(2/3)"

# Title: settings, the conductivity by multipoles, and the cells per side for
# the backend 'linear' and for each degree of 'hp'.
ARRAYS: dict[str, tuple[list[str], float, list[list[int]]]] = {
    "discs": ([], 2.4154674, [
        [16, 32, 64, 128, 256, 512, 1024], [16, 32, 64, 128, 256],
        [8, 16, 32, 64], [8, 12, 16, 24], [6, 8, 12]]),
    "spheres": (
        ["Dimension = 3", f"Material disc/Level set = {SPHERE}"], 1.88774006,
        [[8, 16, 32, 64, 96], [8, 16, 32], [6, 8, 12, 16, 24], [6, 8, 10]])}


def solve(title: str, degree: int, output: Path) -> list[Row]:
    """The degree 0 stands for the backend 'linear'."""
    settings, exact, cells = ARRAYS[title]
    rows = run(PARAMETER_FILES / "examples" / "contact.prm", output / "runs", [
        *settings, "Interface disc and matrix/Resistance = 0",
        f"Discretization/Backend = {'hp' if degree else 'linear'}",
        f"Discretization/Degree = {max(degree, 1)}", "Mesh/Refinements = 0",
        f"Mesh/Subdivisions = {{{' | '.join(map(str, cells[degree]))}}}",
        "Output/Solution = false", "Analysis/Error estimate = false"])
    for row in rows:
        row["error"] = f"{abs(float(row['k_xx']) / exact - 1):.1e}"
    return rows


def main() -> None:
    parser = argparse.ArgumentParser("study degrees", description=__doc__)
    parser.add_argument("--output", type=Path, default="output-degrees")
    output = parser.parse_args().output

    figure, panels = plots.panels(len(ARRAYS))
    lines = []
    for axes, (title, (_, _, cells)) in zip(panels, ARRAYS.items()):
        for degree in range(len(cells)):
            rows = solve(title, degree, output)
            name = f"hp, degree {degree}" if degree else "linear"
            axes.loglog([float(row["time_total"]) for row in rows],
                        [float(row["error"]) for row in rows], "o-",
                        label=name)
            last = rows[-1]
            lines.append([title, name, last["Mesh/Subdivisions"], last["dofs"],
                          last["error"], f"{float(last['time_total']):.2f}"])
        axes.set(title=title, xlabel="run time (s)")
    panels[0].set(ylabel="relative error of k_xx")
    panels[0].legend()
    plots.save(figure, output / "degrees.png")
    print(table(["Array", "Backend", "Cells per side", "Unknowns", "Error",
                 "Seconds"], lines), end="")


if __name__ == "__main__":
    main()
