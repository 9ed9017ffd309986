"""Running Kerf, and reading and tabulating its results."""

import csv
import os
import subprocess
import sys
from pathlib import Path
from typing import Iterable, Sequence

ROOT = Path(__file__).resolve().parents[2]
PARAMETER_FILES = ROOT / "parameter_files"

Row = dict[str, str]

VARIANTS = {"eigenvalue": "N-EV", "lifting": "N-LO", "ghost penalty": "N-GP"}


def executable() -> Path:
    return Path(os.environ.get("KERF", ROOT / "build" / "kerf"))


def run(file: Path, directory: Path, settings: Sequence[str] = (),
        ranks: int = 1, threads: int = 1, resume: bool = False,
        launch_options: Sequence[str] = ()) -> list[Row]:
    """Run a parameter file, and return its rows with their details.

    A run that does not converge keeps its row. Any other failure ends the
    program. Kerf's output goes to a log file beside the directory. There is
    no report, unless the settings ask for it.
    """
    command = [str(executable()), str(file), *(["--resume"] if resume else [])]
    for setting in ["Output/Report = false", *settings,
                    f"Output/Directory = {directory}"]:
        command += ["--set", setting]
    if ranks > 1:
        launcher = os.environ.get("MPIEXEC", "mpiexec")
        command = [launcher, "-n", str(ranks), *launch_options, *command]
    environment = {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        **os.environ,
        "DEAL_II_NUM_THREADS": str(threads)}

    directory.parent.mkdir(parents=True, exist_ok=True)
    log = directory.with_name(directory.name + ".log")
    print(f"Running {file.name}; see {log}", file=sys.stderr, flush=True)
    with log.open("a") as out:
        process = subprocess.run(command, env=environment, stdout=out,
                                 stderr=subprocess.PIPE, text=True)
    print(process.stderr, end="", file=sys.stderr)
    if process.returncode not in (0, 3):
        sys.exit(process.returncode)
    return read_results(directory)


def read_results(directory: Path) -> list[Row]:
    with (directory / "results.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    with (directory / "details.csv").open(newline="") as file:
        for number, quantity, value in list(csv.reader(file))[1:]:
            if int(number) <= len(rows):
                rows[int(number) - 1][quantity] = value
    return rows


def group(rows: Iterable[Row], *columns: str) -> list[list[Row]]:
    """Rows that agree in the given columns, in order of first appearance."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        key = tuple(row.get(column, "") for column in columns)
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def iterations(row: Row) -> str:
    return row["iterations"] if row["converged"] == "true" else "failed"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table, followed by a blank line."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(str, cells)) + " |\n"
                   for cells in lines) + "\n"
