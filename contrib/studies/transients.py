"""Runs in time beside steady ones, and electrodes beside conductivities."""

from pathlib import Path

from .runner import PARAMETER_FILES, Row, run, table
from .scans import KINDS, Scans

# Title: the dimension, and the cells per side that give a million unknowns.
MESHES = {"Disc": (2, 1000), "Sphere": (3, 100)}

STEPS: dict[str, list[str]] = {
    "Steady": [],
    "100 fixed steps": ["Time/End = 0.1", "Time/Step = 0.001"],
    "Adaptive steps": ["Time/End = 0.1"]}

ELECTRODE = ["Analysis/Effective conductivity = none",
             "Analysis/Electrode inlet = bottom"]
ANALYSES = {"Conductivity along z": ["Analysis/Directions = z"],
            "Electrode": ELECTRODE,
            "Electrode, 50 frequencies": [
                *ELECTRODE, "Analysis/Frequencies = automatic"]}


def costs(rows: dict[str, Row]) -> list[list[str]]:
    """The seconds and the peak of each row, also over those of the first."""
    first = next(iter(rows.values()))
    return [[name, *(text for column, digits in [("time_total", 1),
                                                 ("peak_memory_mb", 0)]
                     for text in (
                         f"{float(row[column]):.{digits}f}",
                         f"{float(row[column]) / float(first[column]):.2f}"))]
            for name, row in rows.items()]


def in_time(output: Path, shrink: int, repeats: int) -> str:
    """A body with a source warms up from 0 toward its steady state."""
    lines = []
    for title, (dimension, n) in MESHES.items():
        rows = {name: min(
            (run(PARAMETER_FILES / "benchmark" / "warming.prm",
                 output / "runs",
                 [f"Dimension = {dimension}",
                  f"Mesh/Subdivisions = {n >> shrink}",
                  "Material core/Level set = " + " + ".join(
                      f"({x}-0.5)^2" for x in "xyz"[:dimension]) + " - 0.09",
                  *settings])[0]
             for _ in range(1 if settings else repeats)),
            key=lambda row: float(row["time_total"]))
            for name, settings in STEPS.items()}
        case = f"{title}: {rows['Steady']['dofs']}"
        lines += [[case if name == "Steady" else "", name,
                   rows[name]["steps_in_time"], *figures]
                  for name, *figures in costs(rows)]
    return table(["Case: unknowns", "Run", "Steps in time", "Seconds",
                  "Over steady", "Peak (MB)", "Over steady"], lines)


def electrodes(scans: Scans) -> str:
    image = scans.large_labels()
    lines = []
    for kind in "finite volumes", "labels":
        rows = {name: scans.solve([*image, KINDS[kind], *settings],
                                  scans.repeats)
                for name, settings in ANALYSES.items()}
        lines += [["" if number else kind, *line]
                  for number, line in enumerate(costs(rows))]
    return table(["Read as", "Run", "Seconds", "Over the conductivity",
                  "Peak (MB)", "Over the conductivity"], lines)


def report(scans: Scans) -> str:
    return ("## Time and electrodes\n\n"
            + in_time(scans.output, scans.shrink, scans.repeats)
            + electrodes(scans))
