"""The error for a square array of discs, beside that of a staircase model, and
for a cubic array of spheres."""

import argparse
import math
from pathlib import Path

from . import plots
from .runner import PARAMETER_FILES, Row, group, run, table

# Area fraction, coefficient and resistance, and the effective conductivity by
# Rayleigh's multipole method with 20 orders.
RAYLEIGH = [
    ("0.3", "10", "0", 1.6520360), ("0.5", "10", "0", 2.4154674),
    ("0.5", "0.1", "0", 0.4139986), ("0.5", "0", "0", 0.3246545),
    ("0.5", "1e9", "0", 3.0801978), ("0.7", "1e9", "0", 7.4327093),
    ("0.5", "10", "0.05", 1.9302666), ("0.5", "10", "1", 0.6337079)]

# The coefficient of spheres that fill 30%, and the conductivity by multipoles
SPHERES = [("0", 0.60566125), ("10", 1.88774006), ("1e9", 2.33288451)]


def solve(case: int, output: Path, settings: list[str]) -> list[Row]:
    fraction, coefficient, resistance, exact = RAYLEIGH[case]
    rows = run(PARAMETER_FILES / "examples" / "contact.prm", output / "runs", [
        f"Constants = fraction = {fraction}",
        f"Material disc/Coefficient = {coefficient}",
        f"Interface disc and matrix/Resistance = {resistance}",
        "Output/Solution = false", "Analysis/Error estimate = false",
        *settings])
    for row in rows:
        row["error"] = f"{abs(float(row['k_xx']) / exact - 1):.1e}"
    return rows


def sphere_errors(output: Path) -> str:
    """A particle has its volume corrected, and a formula has not."""
    radius, center = (0.3 * 0.75 / math.pi) ** (1 / 3), (0.513, 0.478, 0.531)
    output.mkdir(parents=True, exist_ok=True)
    (output / "sphere.csv").write_text(
        "x,y,z,radius\n{},{},{},{}\n".format(*center, radius))
    shapes = {"Particles": "sphere.csv", "Level set": (
        "sqrt((x-{})^2 + (y-{})^2 + (z-{})^2) - {}".format(*center, radius))}
    cells = [6, 10, 15]
    lines = []
    for coefficient, exact in SPHERES:
        errors = []
        for key, shape in shapes.items():
            (output / "sphere.prm").write_text(
                f"set Materials = a, b\nset Material a/{key} = {shape}\n")
            errors.append([
                f"{float(row['k_xx']) / exact - 1:+.1%}" for row in run(
                    output / "sphere.prm", output / "runs", [
                        "Dimension = 3", "Analysis/Directions = x",
                        "Analysis/Effective conductivity = periodic",
                        f"Material a/Coefficient = {coefficient}",
                        f"Mesh/Subdivisions = {{{'|'.join(map(str, cells))}}}",
                        "Output/Solution = false"])])
        lines.append([coefficient, *(f"{a} ({b})" for a, b in zip(*errors))])
    return table(["Coefficient", *(f"Radius of {n * radius:.1f} cells"
                                   for n in cells)], lines)


def main() -> None:
    parser = argparse.ArgumentParser("study accuracy", description=__doc__)
    parser.add_argument("--output", type=Path, default="output-accuracy")
    output = parser.parse_args().output

    print(table(
        ["Fraction", "Coefficient", "Resistance", "Exact", "64²", "128²",
         "256²"],
        [[*RAYLEIGH[case], *(row["error"] for row in solve(
            case, output, ["Mesh/Refinements = {3 | 4 | 5}"]))]
         for case in range(len(RAYLEIGH))]))

    print(sphere_errors(output), end="")

    models = group(solve(1, output, [
        "Discretization/Method = {{ghost penalty | fem}}",
        "Discretization/Cut quadrature = {{clipping | staircase}}",
        "Mesh/Refinements = {1 | 2 | 3 | 4 | 5 | 6 | 7}"]),
        "Discretization/Method")
    cells = [8 << int(row["Mesh/Refinements"]) for row in models[0]]
    figure, (by_size, by_time) = plots.panels(2, sharey=True)
    for rows, name in zip(models, ["cut cells", "staircase"]):
        errors = [float(row["error"]) for row in rows]
        by_size.loglog(cells, errors, "o-", label=name)
        by_time.loglog([float(r["time_total"]) for r in rows], errors, "o-")
    by_size.set(xlabel="cells per side", ylabel="relative error of k_xx")
    by_time.set(xlabel="run time (s)")
    by_size.legend()
    plots.save(figure, output / "accuracy.png")
    print(table(
        ["Cells", "Cut cells: error", "seconds", "Staircase: error",
         "seconds"],
        [[f"{n}²", a["error"], f"{float(a['time_total']):.3f}", b["error"],
          f"{float(b['time_total']):.3f}"]
         for n, a, b in zip(cells, *models)]), end="")


if __name__ == "__main__":
    main()
