"""Compare the estimated error in time with the true one, on random problems.

A much tighter tolerance on the same mesh gives the true error.
"""

import argparse
import csv
import random
from pathlib import Path
from statistics import median

import numpy

from .runner import run, table

END = 0.3

# The vertices of the mesh
POINTS = "; ".join(f"{i / 8}, {j / 8}" for i in range(9) for j in range(9))


def draw(rng: random.Random) -> list[str]:
    def size() -> str:
        return f"{10 ** rng.uniform(-1, 1):.3g}"

    def in_time() -> str:
        rate, time = rng.uniform(5, 60), rng.uniform(0, END)
        return rng.choice([
            "1", f"sin({rate:.1f}*t)^2", f"exp(-{rate:.1f}*t)",
            f"if(t < {time:.3f}, 1, 0.2)", f"if(sin({rate:.1f}*t) > 0, 1, 0)"])

    settings = [
        "Materials = a, b", "Mesh/Subdivisions = 8", "All boundaries/Flux = 0",
        "Material a/Level set = (x-0.52)^2 + (y-0.47)^2 - "
        f"{rng.uniform(0.2, 0.4):.3f}^2",
        f"Material a/Initial value = {rng.choice(['0', '1', 'x*y'])}",
        f"Material a/Coefficient = {size()} * (1 + {in_time()})",
        f"Material b/Coefficient = {size()}",
        f"Material a/Capacity = {size()}", f"Material b/Capacity = {size()}",
        f"Material a/Source = {size()} * {in_time()}",
        f"Boundary left/{rng.choice(['Value', 'Flux'])} = {in_time()}",
        f"Time/End = {END}", "Time/Outputs = 1"]
    return settings + rng.sample([
        f"Interface a and b/Resistance = {size()}",
        f"Interface a and b/Partition coefficient = {size()}",
        f"Material b/Reaction = {size()}", "Discretization/Degree = 2",
        f"Material b/Coefficient = {size()} * (1 + u^2)",
        f"Material a/Capacity = {size()} * (2 + tanh(3*u))",
        "Material b/Source = 5 * u * (1 - u^2)",
        "Boundary right/Flux = -u * abs(u)^3"], rng.randint(0, 3))


def solve(output: Path, settings: list[str]) -> tuple[float, list[float]]:
    """The estimated error at the end, and the values at the POINTS."""
    output.mkdir(parents=True, exist_ok=True)
    file = output / "problem.prm"
    file.write_text("".join(f"set {line}\n" for line in settings))
    row, = run(file, output / "runs", ["Output/Solution = false",
                                       f"Analysis/Probe points = {POINTS}"])
    if row["converged"] != "true":
        raise SystemExit(f"{file} does not converge.")
    with (output / "runs" / "history.csv").open(newline="") as history:
        *_, last = csv.DictReader(history)
    return (float(last["absolute_error_in_time"]),
            [float(value) for name, value in last.items()
             if name.startswith("solution at")])


def main() -> None:
    parser = argparse.ArgumentParser("study time_errors", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--problems", type=int, default=60)
    parser.add_argument("--output", type=Path, default="output-time-errors")
    arguments = parser.parse_args()

    rng = random.Random(arguments.seed)
    ratios: dict[str, list[float]] = {
        steps: [] for steps in ("Time/Tolerance = 1e-3",
                                "Time/Tolerance = 1e-4",
                                f"Time/Step = {END / 100:g}")}
    for _ in range(arguments.problems):
        problem = draw(rng)
        _, exact = solve(arguments.output, [*problem, "Time/Tolerance = 1e-7"])
        for steps, found in ratios.items():
            estimate, values = solve(arguments.output, [*problem, steps])
            found.append(estimate / abs(numpy.subtract(values, exact)).max())
    print(table(
        ["Steps", "Covered", "Least ratio", "Median", "Largest"],
        [[f"`{steps}`",
          f"{sum(ratio >= 1 for ratio in found)} of {len(found)}",
          f"{min(found):.2g}", f"{median(found):.2g}", f"{max(found):.2g}"]
         for steps, found in ratios.items()]))


if __name__ == "__main__":
    main()
