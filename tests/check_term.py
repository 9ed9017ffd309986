"""The term of doc/term_example acts in 'linear' and in 'hp'.

Usage: check_term.py PROGRAM
"""

import math
import os
import sys
import tempfile
from pathlib import Path

from studies.runner import ROOT, group, run

os.environ["KERF"] = sys.argv[1]
FILE = ROOT / "doc" / "term_example" / "layer.prm"

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    for ranks in (1, 2):
        backends = group(run(FILE, folder / f"on_{ranks}", ranks=ranks),
                         "Discretization/Backend")
        assert len(backends) == 2
        for coarse, fine in backends:
            order = math.log2(float(coarse["l2_error"])
                              / float(fine["l2_error"]))
            assert abs(order - 2) < 0.1, order
            assert math.isclose(float(fine["flux out of right"]),
                                -3 * math.sinh(3 * 0.43), rel_tol=1e-3)

    # With no value prescribed, the term alone fixes the level: u = f / a.
    for row in run(FILE, folder / "level", [
            "Boundary right/Type = flux", "All materials/Source = 18",
            "Material rest/Absorption = 9", "Dimension = 3",
            "Mesh/Subdivisions = 6", "Material layer/Exact solution = 2",
            "Material rest/Exact solution = 2"]):
        assert float(row["l2_error"]) < 1e-8, row

    # Lean storage has the term too. This mesh is enough for two digits.
    assembled, lean = run(FILE, folder / "storages", [
        "Dimension = 3", "Discretization/Backend = linear",
        "Mesh/Subdivisions = 16, 3, 4", "Mesh/Storage = {assembled | lean}"],
        ranks=2)
    for column in "flux out of right", "l2_error":
        assert math.isclose(float(lean[column]), float(assembled[column]),
                            rel_tol=1e-4), column
    assert math.isclose(float(lean["flux out of right"]),
                        -3 * math.sinh(3 * 0.43), rel_tol=1e-2)
