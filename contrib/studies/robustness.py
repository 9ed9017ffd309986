"""Print the iteration counts for the cases of parameter_files/robustness."""

import argparse
from pathlib import Path

from .benchmark import PEERS, SOLVER
from .runner import PARAMETER_FILES, VARIANTS, Row, group, run, table

# File: what the lines of the table tell apart.
CASES = {"discs": ["Mesh/Refinements", "Material discs/Coefficient"],
         "disc": ["Material disc/Coefficient"],
         "sliver": ["Material left/Coefficient"],
         "spheres": ["Material spheres/Coefficient"]}

# The same for the cases that only Kerf's own multigrid is meant to take.
HARD_CASES = {
    "discs_resistance": ["All interfaces/Resistance"],
    "spheres_resistance": ["All interfaces/Resistance"],
    "grains": ["All interfaces/Resistance"],
    "stretched": ["Mesh/Subdivisions"],
    "stretched_spheres": ["Mesh/Subdivisions"]}
LIMIT = 200


def worst(rows: list[Row]) -> str:
    if any(row["converged"] != "true" for row in rows):
        return f"over {LIMIT}"
    return str(max(int(row["iterations"]) for row in rows))


def by_variant(rows: list[Row]) -> str:
    return " / ".join(map(worst, group(rows, "Discretization/Method")))


def lines(name: str, output: Path, solver: str,
          ranks: int = 1) -> list[list[Row]]:
    return group(run(
        PARAMETER_FILES / "robustness" / f"{name}.prm",
        output / f"{name}-{solver.split()[0]}-{ranks}",
        [f"{SOLVER} = {solver}", f"Solver/Maximum iterations = {LIMIT}"],
        ranks, resume=True), *(CASES | HARD_CASES)[name])


def measure(name: str, output: Path) -> list[list[str]]:
    columns = [("automatic", 1), ("automatic", 2), ("automatic", 4),
               ("semi-geometric multigrid", 1), (PEERS[0], 1)]
    return [[name, rows[0][0][CASES[name][-1]], f"{int(rows[0][0]['dofs']):,}",
             *map(by_variant, rows)]
            for rows in zip(*(lines(name, output, *c) for c in columns))]


def measure_hard(name: str, output: Path) -> list[list[str]]:
    return [[name.replace("_", ", "), one[0][HARD_CASES[name][0]],
             by_variant(one), by_variant(two),
             str(max(int(row["refinement_iterations"]) for row in one + two))]
            for one, two in zip(lines(name, output, "automatic"),
                                lines(name, output, "automatic", 2))]


def main() -> None:
    parser = argparse.ArgumentParser("study robustness", description=__doc__)
    parser.add_argument("--output", type=Path, default="output-robustness")
    output = parser.parse_args().output
    print(f"Each entry is {' / '.join(VARIANTS.values())}.\n")
    print(table(
        ["Case", "Contrast", "Unknowns", "`automatic`", "2 ranks", "4 ranks",
         "The paper's", "BoomerAMG"],
        [line for name in CASES for line in measure(name, output)]), end="")
    print(table(
        ["Case", "Resistance or cells", "`automatic`", "2 ranks",
         "Most further steps"],
        [line for name in HARD_CASES for line in measure_hard(name, output)]),
        end="")


if __name__ == "__main__":
    main()
