"""Run tests/cases/NAME.prm on one and two ranks, and compare with NAME.csv.

Usage: check_case.py NAME [--record]

The record shows that nothing has changed. The unit tests show what is right.
"""

import csv
import math
import sys
import tempfile
from pathlib import Path

from studies.runner import run

COUNTS = ["dofs", "cells", "cut_cells", "converged"]
NUMBERS = ["l2_error", "h1_error", "energy_error", "condition_number", "k_xx",
           "c_1111"]
RATE = "convergence_rate"


def observe(file, directory):
    """One record per run, after checking that the ranks agree."""
    records = []
    for one, two in zip(run(file, directory / "one"),
                        run(file, directory / "two", ranks=2)):
        assert one["converged"] == "true"
        assert not differences(one, two), differences(one, two)
        swept = list(one)[:list(one).index("dofs")]
        record = {name: one[name] for name in swept + COUNTS}
        record["iterations"] = one["iterations"]
        record["iterations_on_two_ranks"] = two["iterations"]
        record[RATE] = f"{float(one[RATE] or 0):.3g}"
        record.update({name: f"{float(one[name]):.7g}"
                       for name in NUMBERS if one.get(name)})
        records.append(record)
    return records


def differences(expected, actual):
    names = [name for name in COUNTS if expected[name] != actual[name]]
    # At contrast 1e9 the paper's stopping rule barely sees the soft material,
    # and one-level preconditioners leave an error there.
    one_level = actual.get("Solver/Preconditioner") in ("jacobi",
                                                        "gauss-seidel")
    solver_error = 1e-3 if one_level else 1e-5
    for name in NUMBERS:
        tolerance = 2e-3 if name == "condition_number" else solver_error
        if expected.get(name) and not math.isclose(
                float(expected[name]), float(actual[name]), rel_tol=tolerance):
            names.append(name)
    return [(name, expected[name], actual[name]) for name in names]


def main():
    file = Path(__file__).parent / "cases" / f"{sys.argv[1]}.prm"
    with tempfile.TemporaryDirectory() as directory:
        records = observe(file, Path(directory))

    if "--record" in sys.argv:
        with file.with_suffix(".csv").open("w") as out:
            writer = csv.DictWriter(out, records[0], lineterminator="\n")
            writer.writeheader()
            writer.writerows(records)

    with file.with_suffix(".csv").open() as recorded:
        expected_records = list(csv.DictReader(recorded))
    assert len(records) == len(expected_records)
    for expected, actual in zip(expected_records, records):
        assert not differences(expected, actual), differences(expected, actual)
        # Round-off differs between processors, and can move the last step.
        for name in ("iterations", "iterations_on_two_ranks"):
            count = int(expected[name])
            assert abs(int(actual[name]) - count) <= 1 + count // 20, (
                expected, actual)
        # A step more or less changes the rate, and so does round-off once a
        # step gains six digits.
        if expected["iterations"] == actual["iterations"]:
            assert math.isclose(float(expected[RATE]), float(actual[RATE]),
                                rel_tol=0.03, abs_tol=1e-6), (expected, actual)
    print(f"{len(records)} runs agree with the record.")


if __name__ == "__main__":
    main()
