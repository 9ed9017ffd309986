"""How well k_error tells the true error, on random problems with known
answers."""

import argparse
import math
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Callable, Sequence

from .known_answers import FAMILIES, Problem
from .runner import executable, read_results, table

# Below this, an error is that of the arithmetic or of the known answer.
ROUND_OFF = 1e-8


@dataclass
class Outcome:
    """`error` is None if the run has failed, and `estimate` if unknown."""

    family: str
    method: str
    settings: dict[str, object]
    error: float | None
    estimate: float | None
    accuracy: float | None

    def overrating(self) -> float | None:
        if self.error is None or self.estimate is None:
            return None
        return self.estimate / self.error if self.error > ROUND_OFF else None


def choose_method(random: Random, problem: Problem) -> str:
    """Add a backend and a mesh to the settings, and name the choice."""
    settings = problem.settings
    is_image = "Image/File" in settings
    is_grey = "Image/Type" in settings
    is_solid = settings.get("Dimension") == 3
    methods = ["linear", "linear", "simplices"]
    if not (problem.has_full_tensor or is_grey):
        methods.append("finite volumes")
    if not is_image:
        methods += ["hp", "accuracy"]
    if not (is_image or is_solid or problem.has_full_tensor
            or problem.files or "Mesh/Upper corner" in settings):
        methods.append("linear in 3D")
    method = random.choice(methods)

    cells: object = random.randint(*((8, 24) if is_solid else (12, 100)))
    if method == "simplices":
        settings["Mesh/Cell shape"] = "simplex"
    elif method == "finite volumes":
        settings["Discretization/Backend"] = method
        if random.random() < 0.3:
            cells = random.randint(*((40, 80) if is_solid else (260, 600)))
    elif method == "hp":
        settings["Discretization/Backend"] = method
        settings["Discretization/Degree"] = random.randint(1, 3 - is_solid)
        cells = random.randint(*((5, 8) if is_solid else (6, 24)))
    elif method == "accuracy":
        settings["Analysis/Accuracy"] = random.choice(
            [3e-2] if is_solid else [5e-2, 1e-2, 1e-3])
        cells = 8
        if random.random() < 0.4:
            settings["Discretization/Backend"] = "linear"
            settings["Analysis/Accuracy"] = random.choice([5e-2, 2e-2])
            cells = random.randint(3, 8)
    elif method == "linear in 3D":
        n = random.randint(12, 48)
        cells = f"{n}, {n}, 3"
        settings.update({"Dimension": 3, "Mesh/Upper corner": f"1, 1, 3/{n}"})
    if is_grey or not is_image:
        settings["Mesh/Subdivisions"] = cells
    settings["Analysis/Effective conductivity"] = (
        "insulated sides" if problem.is_mirrored and random.random() < 0.5
        else "periodic")
    return method


def solve(family: Callable[[Random], Problem], random: Random) -> Outcome:
    problem = family(random)
    method = choose_method(random, problem)
    settings: dict[str, object] = {
        **problem.settings, "Analysis/Directions": "x",
        "Output/Solution": "false", "Output/Report": "false"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in problem.files.items():
            (folder / file).write_bytes(content)
        (folder / "case.prm").write_text("".join(
            f"set {key} = {value}\n" for key, value in settings.items()))
        run = subprocess.run([executable().resolve(), "case.prm"], cwd=folder,
                             capture_output=True, text=True)
        # A backend may refuse a shape, and name the one that takes it.
        if run.returncode not in (0, 3) and "'linear'" not in run.stderr:
            raise RuntimeError(f"{settings}\n{run.stderr}")
        row = read_results(folder / "output")[0] if run.returncode == 0 else {}
    accuracy = settings.get("Analysis/Accuracy")
    return Outcome(
        family.__name__.replace("_", " "), method, settings,
        abs(float(row["k_xx"]) / problem.k - 1) if row else None,
        float(row["k_error"]) if row.get("k_error") else None,
        accuracy if isinstance(accuracy, float) else None)


def draw(seed: int, n_cases: int) -> list[Outcome]:
    """The families take turns. A case depends on its number and the seed."""
    return [solve(FAMILIES[i % len(FAMILIES)], Random(f"{seed} {i}"))
            for i in range(n_cases)]


def overratings(outcomes: Sequence[Outcome]) -> list[float]:
    return [ratio for outcome in outcomes
            if (ratio := outcome.overrating()) is not None]


def summarize(name: str, outcomes: Sequence[Outcome]) -> list[object]:
    ratios = overratings(outcomes) or [math.nan]
    solved = [outcome for outcome in outcomes if outcome.error is not None]
    return [name, len(outcomes), len(outcomes) - len(solved),
            sum(outcome.estimate is None for outcome in solved),
            sum(ratio < 1 for ratio in ratios), f"{min(ratios):.2f}",
            f"{statistics.median(ratios):.1f}", f"{max(ratios):.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser("study estimates", description=__doc__)
    parser.add_argument("--seed", type=int, default=32)
    parser.add_argument("--cases", type=int, default=280)
    arguments = parser.parse_args()
    outcomes = draw(arguments.seed, arguments.cases)

    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(outcome.family, []).append(outcome)
    for outcome in sorted(outcomes, key=lambda outcome: outcome.method):
        groups.setdefault(outcome.method, []).append(outcome)
    print(table(
        ["Cases", "Runs", "Refused or failed", "Error unknown",
         "Error above k_error", "k_error / error: least", "median", "most"],
        [summarize(*group) for group in {**groups, "all": outcomes}.items()]),
        end="")
    for outcome in outcomes:
        if (ratio := outcome.overrating()) and not 1 <= ratio <= 100:
            print(f"{ratio:.2f}: {outcome.settings}")


if __name__ == "__main__":
    main()
