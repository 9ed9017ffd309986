"""Compare cut cells with a staircase model, on a square array of discs."""

import argparse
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
