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
LIMIT = 200


def worst(rows: list[Row]) -> str:
    if any(row["converged"] != "true" for row in rows):
        return f"over {LIMIT}"
    return str(max(int(row["iterations"]) for row in rows))


def by_variant(rows: list[Row]) -> str:
    return " / ".join(map(worst, group(rows, "Discretization/Method")))


def measure(name: str, output: Path) -> list[list[str]]:
    def lines(solver: str, ranks: int = 1) -> list[list[Row]]:
        return group(run(
            PARAMETER_FILES / "robustness" / f"{name}.prm",
            output / f"{name}-{solver.split()[0]}-{ranks}",
            [f"{SOLVER} = {solver}", f"Solver/Maximum iterations = {LIMIT}"],
            ranks, resume=True), *CASES[name])

    result = []
    for one, two, four, paper, peer in zip(
            lines("automatic"), lines("automatic", 2), lines("automatic", 4),
            lines("semi-geometric multigrid"), lines(PEERS[0])):
        size = int(one[0]["dofs"])
        result.append([
            name, one[0][CASES[name][-1]], f"{size:,}",
            *map(by_variant, (one, two, four, paper, peer))])
    return result


def main() -> None:
    parser = argparse.ArgumentParser("study robustness", description=__doc__)
    parser.add_argument("--output", type=Path, default="output-robustness")
    output = parser.parse_args().output
    print(f"Each entry is {' / '.join(VARIANTS.values())}.\n")
    print(table(
        ["Case", "Contrast", "Unknowns", "`automatic`", "2 ranks", "4 ranks",
         "The paper's", "BoomerAMG"],
        [line for name in CASES for line in measure(name, output)]), end="")


if __name__ == "__main__":
    main()
