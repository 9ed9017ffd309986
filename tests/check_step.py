"""Run one example of kerf-step on one and two ranks. Compare its steps with
the record, and its errors with those of the backend 'hp'.

Usage: check_step.py PROGRAM EXAMPLE
"""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from studies.runner import PARAMETER_FILES, ROOT, group, run

# By example and ranks, for each variant on its three meshes
STEPS = {("1", 1): [[4, 5, 5], [4, 5, 5], [4, 5, 5]],
         ("1", 2): [[6, 6, 6], [6, 6, 6], [6, 6, 6]],
         ("2", 1): [[4, 5, 5], [4, 5, 5], [4, 5, 5]],
         ("2", 2): [[6, 6, 7], [6, 6, 7], [7, 6, 6]],
         ("3", 1): [[4, 4, 4], [4, 4, 4], [4, 4, 4]],
         ("3", 2): [[6, 6, 6], [6, 6, 6], [6, 6, 6]]}

CONSTANTS = {"2": "r2 = 3 - 2*sqrt(2), a1 = 1e-5, a2 = 1",
             "3": "r2 = 3 - 2*sqrt(2), a1 = 1, a2 = 1e5"}


def read_tables(text: str) -> list[list[list[str]]]:
    """The rows of each variant, without the header."""
    return [[line.split() for line in part.strip().splitlines()[2:]]
            for part in text.split("Variant: ")[1:]]


def main() -> None:
    program, example = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        by_hp = group(run(
            PARAMETER_FILES / "paper" / f"hp_example_{example}.prm",
            Path(folder) / "hp",
            ["Mesh/Subdivisions = 25", "Mesh/Refinements = {1 | 2 | 3}",
             *([f"Constants = {CONSTANTS[example]}"] if example != "1"
               else [])]), "Discretization/Method")

    for ranks in (1, 2):
        tables = read_tables(subprocess.check_output(
            [os.environ["MPIEXEC"], "-n", str(ranks), program,
             ROOT / "step" / f"example_{example}.prm"], text=True))
        steps = [[int(row[2]) for row in table] for table in tables]
        assert steps == STEPS[example, ranks], (ranks, steps)
        for counts, table, rows in zip(steps, tables, by_hp, strict=True):
            assert max(counts) <= 12 and counts[-1] <= counts[0] + 1
            for own, other in zip(table, rows, strict=True):
                assert own[1] == other["dofs"]
                for column, name in ((3, "l2_error"), (5, "h1_error")):
                    assert math.isclose(float(own[column]), float(other[name]),
                                        rel_tol=0.01), (own, other[name])


if __name__ == "__main__":
    main()
