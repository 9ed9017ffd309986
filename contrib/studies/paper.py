"""Regenerate the tables and figures of Kothari and Krause."""

import argparse
from pathlib import Path
from typing import Optional

from . import plots, published
from .runner import (PARAMETER_FILES, VARIANTS, Row, group, iterations, run,
                     table)

METHOD = "Discretization/Method"
NAMES = {"fem": "FEM", **VARIANTS}


def case(row: Row) -> str:
    """The swept constant, which the parameter files list last."""
    return row.get("Constants", "").split(", ")[-1]


def label(row: Row) -> list[str]:
    return [case(row) or "a1 = a2", NAMES[row[METHOD]]]


def beside(ours: object, theirs: object) -> str:
    return f"{ours} ({theirs})"


def rate(row: Row) -> str:
    return f"{float(row['convergence_rate'] or 'nan'):.3f}"


class Reproduction:
    def __init__(self, output: Path, refinements: int) -> None:
        self.output = output
        self.refinements = refinements
        self.counts: list[tuple[int, int]] = []

    def run(self, name: str, setting: Optional[str] = None) -> list[Row]:
        """Only below full size does the setting replace the file's own."""
        return run(PARAMETER_FILES / "paper" / f"{name}.prm",
                   self.output / name,
                   [setting] if setting and self.refinements < 4 else [],
                   resume=True)

    def on_finest(self, name: str) -> list[Row]:
        # The base mesh shrinks, so that there are still five levels.
        size = {3: 50, 2: 25, 1: 12, 0: 6}.get(self.refinements, 100)
        return self.run(name, f"Mesh/Subdivisions = {size}")

    def on_each_mesh(self, name: str) -> list[Row]:
        levels = " | ".join(map(str, range(self.refinements + 1)))
        return self.run(name, f"Mesh/Refinements = {{{levels}}}")

    def count(self, row: Row, theirs: int) -> str:
        self.counts.append((theirs, int(row["iterations"])))
        return beside(iterations(row), theirs)

    def table_1(self) -> str:
        lines = []
        for rows in group(self.on_each_mesh("table_1"), "Mesh/Refinements"):
            level = int(rows[0]["Mesh/Refinements"])
            lines.append([f"L{level + 1}"] + [
                beside(row[column], published.TABLE_1[5 * i + level][j])
                for i, row in enumerate(rows)
                for j, column in enumerate(("dofs", "cells"))])
        return "## Table 1: meshes\n\n" + table(
            ["Mesh", "Line: unknowns", "cells", "Circle: unknowns", "cells"],
            lines)

    def table_2(self, part: str) -> str:
        lines = []
        for (cg, smg, sgs, jacobi), theirs in zip(
                group(self.on_finest(f"table_2{part}"), "Constants", METHOD),
                published.TABLE_2[part]):
            lines.append(label(cg) + [
                beside(iterations(jacobi), theirs[0]),
                beside(iterations(sgs), theirs[1]), self.count(cg, theirs[2]),
                beside(iterations(smg), theirs[3]),
                beside(rate(smg), theirs[4])])
        example = "abc".index(part) + 1
        return f"## Table 2({part}): Example {example}\n\n" + table(
            ["Case", "Variant", "CG-Jacobi", "CG-SGS", "CG-SMG", "SMG", "ρ*"],
            lines)

    def table_3(self) -> str:
        levels = [
            label(rows[0]) + [self.count(*pair) for pair in zip(rows, theirs)]
            for rows, theirs in zip(
                group(self.on_finest("table_3a"), "Constants", METHOD),
                published.TABLE_3A)]
        interfaces = [
            [case(rows[0])] + [
                self.count(*pair) for pair in zip(rows, published.TABLE_3B)]
            for rows in group(self.on_finest("table_3b"), "Constants")]
        return ("## Table 3(a): CG-SMG by number of levels\n\n"
                + table(["Case", "Variant", "2", "3", "4", "5"], levels)
                + "## Table 3(b): CG-SMG by number of interfaces\n\n"
                + table(["Interfaces", *VARIANTS.values()], interfaces))

    def count_plot(self) -> str:
        figure, (axes,) = plots.panels(1, width=9)
        axes.plot([pair[0] for pair in self.counts], "o", mfc="none",
                  label="published")
        axes.plot([pair[1] for pair in self.counts], ".", label="Kerf")
        axes.set(xlabel="entry of Tables 2 and 3, row by row",
                 ylabel="CG-SMG iterations", ylim=(0, None))
        axes.legend()
        plots.save(figure, self.output / "iterations.png")
        return "![All CG-SMG counts](iterations.png)\n\n"

    def figure(self, number: int) -> str:
        cases = group(self.on_each_mesh(f"figure_{number}"), "Constants")
        figure, all_axes = plots.panels(len(cases), sharey=True)
        for axes, rows in zip(all_axes, cases):
            for line, marker in zip(group(rows, METHOD)[::-1], "o^sd"):
                x = [float(row["condition_number"]) for row in line]
                first, = axes.loglog(
                    x, [float(row["l2_error"]) for row in line], marker=marker,
                    label=NAMES[line[0][METHOD]])
                axes.loglog(x, [float(row["energy_error"]) for row in line],
                            "--", marker=marker, color=first.get_color())
            axes.set(xlabel="condition number", title=case(rows[0]))
            axes.grid(alpha=0.3)
        all_axes[0].set_ylabel("L2 error (solid), energy error (dashed)")
        all_axes[0].legend()
        plots.save(figure, self.output / f"figure_{number}.png")

        lines = [label(line[0]) + [f"{float(row['condition_number']):.3e}"
                                   for row in line]
                 for rows in cases for line in group(rows, METHOD)]
        meshes = [f"L{level + 1}" for level in range(self.refinements + 1)]
        return (f"## Figure {number}: error and condition number\n\n"
                f"![Figure {number}](figure_{number}.png)\n\n"
                + table(["Case", "Variant", *meshes], lines))

    def rates(self) -> str:
        columns = [METHOD, "Discretization/Nitsche penalty", "Multigrid/Cycle"]
        lines = [[rows[0][c] for c in columns] + [rate(row) for row in rows]
                 for rows in group(self.on_finest("convergence_rate"),
                                   *columns)]
        return "## ρ* for Example 1 by number of levels\n\n" + table(
            ["Method", "γ₀", "Cycle", "2", "3", "4", "5"], lines)

    def non_nested(self) -> str:
        both = group(self.run("non_nested"), "Multigrid/Transfer")
        fill = [
            [rows[0]["Multigrid/Transfer"]] + [
                f"{float(rows[-1][count]) / float(rows[-1][size]):.1f}"
                for count, size in (
                    ("level_2_transfer_nonzeros", "level_2_unknowns"),
                    ("level_1_nonzeros", "level_1_unknowns"),
                    ("level_0_nonzeros", "level_0_unknowns"))]
            + [f"{float(rows[-1]['time_solver_setup']):.2f}"] for rows in both]
        tetrahedra = self.run("tetrahedra", "Mesh/Subdivisions = 13")
        counts = [label(rows[0]) + [iterations(row) for row in rows]
                  for rows in zip(*both, self.run("unstructured"), tetrahedra)]
        return ("## Non-nested hierarchies: CG-SMG for Example 3\n\n" + table(
            ["Case", "Variant", "Boxes, pseudo-l2", "Boxes, l2",
             "Gmsh under boxes", "Sphere, tetrahedra"], counts)
            + "Entries per row for the boxes 13, 29 and 64, with N-GP:\n\n"
            + table(["Transfer", "Finest transfer", "Operator on 29",
                     "Operator on 13", "Set-up (s)"], fill))

    def report(self) -> str:
        size = ("at full size" if self.refinements == 4 else
                "on smaller meshes, so that only Table 1 compares exactly")
        return "".join([
            "# The paper's results\n\nWritten by `contrib/reproduce-paper`, "
            f"{size}.\nThe published figures are in parentheses.\n\n",
            self.table_1(), *map(self.table_2, "abc"), self.table_3(),
            self.count_plot(), self.figure(5), self.figure(6), self.rates(),
            self.non_nested()]).rstrip() + "\n"


def main() -> None:
    parser = argparse.ArgumentParser("reproduce-paper", description=__doc__)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", dest="level", action="store_const", const=3,
                      help="up to the mesh L3, in a few minutes (the default)")
    size.add_argument("--full", dest="level", action="store_const", const=5,
                      help="up to L5, in over an hour; call again to resume")
    size.add_argument("--level", type=int, choices=range(1, 6),
                      help="up to this mesh")
    parser.add_argument("--output", type=Path,
                        help="default: output-paper/L3 and so on")
    arguments = parser.parse_args()

    level = arguments.level or 3
    output = arguments.output or Path(f"output-paper/L{level}")
    report = Reproduction(output, level - 1).report()
    (output / "results.md").write_text(report, encoding="utf-8")
    print(f"Tables and plots: {output / 'results.md'}")


if __name__ == "__main__":
    main()
