"""Run the tutorial's executable on its comparison, and check its claims.

Usage: check_tutorial.py EXECUTABLE
"""

import math
import os
import re
import sys
import tempfile
from pathlib import Path

from studies.runner import ROOT, run

EXAMPLE = ROOT / "doc" / "variant_example"


def main() -> None:
    os.environ["KERF"] = sys.argv[1]
    with tempfile.TemporaryDirectory() as directory:
        rows = run(EXAMPLE / "compare.prm", Path(directory))
    runs = {(row["Discretization/Method"],
             row["Discretization/Weight exponent"],
             row["Mesh/Refinements"]): row for row in rows}

    def figure(theta: str, name: str, mesh: str = "2") -> float:
        return float(runs["blended", theta, mesh][name])

    # On triangles, theta = 1 is N-EV, with its eigenvalue in closed form.
    for name in ("l2_error", "h1_error", "energy_error"):
        assert math.isclose(figure("1", name), rel_tol=1e-6,
                            b=float(runs["eigenvalue", "1", "2"][name])), name
    for theta in ("1", "0.5", "0"):
        gain = figure(theta, "l2_error", "1") / figure(theta, "l2_error")
        assert math.log2(gain) > 1.8, (theta, gain)
    assert figure("0", "iterations") > 2 * figure("1", "iterations")

    source = (EXAMPLE / "blended.cc").read_text().split()
    page = (ROOT / "doc" / "tutorial-variant.md").read_text()
    listings = re.findall(r"```cpp\n(.*?)```", page, re.DOTALL)
    assert listings
    for listing in listings:
        assert " ".join(listing.split()) in " ".join(source), listing


if __name__ == "__main__":
    main()
