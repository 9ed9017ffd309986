"""Compare c_error with the true error, on random problems.

Degree 4 gives the true stiffness of smooth shapes. That of labels is
extrapolated from voxels that are split many times.
"""

import argparse
import math
import random
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy

from .runner import run, table

DIAGONAL = ["c_1111", "c_2222", "c_1212"]
MODULI = ["young_modulus_x", "young_modulus_y"]


class Case(NamedTuple):
    kind: str
    settings: list[str]
    # What the run and the exact solution add to the settings
    mesh: list[str]
    exact: list[list[str]]


def draw_solids(rng: random.Random) -> list[str]:
    modulus = rng.choice([0, *(10 ** rng.uniform(-3, 3) for _ in range(3))])
    return ["Physics = elasticity", "Materials = a, b",
            f"Plane = {rng.choice(['strain', 'stress'])}",
            f"Material a/Young modulus = {modulus:.3g}",
            "Material b/Young modulus = 1",
            *(f"Material {m}/Poisson ratio = {rng.uniform(0, 0.45):.2f}"
              for m in "ab"),
            "Analysis/Effective stiffness = "
            + rng.choice(["periodic", "periodic", "uniaxial"])]


def draw_ellipses(rng: random.Random) -> str:
    """A level set of one to four that do not touch."""
    places: list[tuple[float, float, float]] = []
    for _ in range(rng.choice([1, 6, 20])):
        r = rng.uniform(0.1, 0.42)
        x, y = (rng.uniform(r + 0.03, 0.97 - r) for _ in "xy")
        if all(math.dist((x, y), other[:2]) > r + other[2] + 0.04
               for other in places):
            places.append((x, y, r))
    level = "1"
    for x, y, r in places:
        angle, aspect = rng.uniform(0, math.pi), rng.uniform(1, 2.5)
        c, s, dx, dy = math.cos(angle), math.sin(angle), f"x-{x}", f"y-{y}"
        level = (f"min({level}, sqrt(({c}*({dx}) + {s}*({dy}))^2 + "
                 f"({aspect} * ({s}*({dx}) - ({c})*({dy})))^2) - {r})")
    return level


def draw(rng: random.Random, folder: Path) -> Case:
    settings = draw_solids(rng)
    kind = rng.choice(["Degree 1", "Degree 1", "Degrees 2 and 3", "Labels"])
    if kind == "Labels":
        n = rng.randint(12, 24)
        noise = numpy.random.default_rng(rng.getrandbits(32)).random((n, n))
        for axis in [0, 1] * rng.randint(2, 6):
            noise += numpy.roll(noise, 1, axis)
        image = (folder / "labels.npy").resolve()
        numpy.save(image, noise < numpy.quantile(noise, rng.uniform(0.1, 0.4)))
        return Case(kind, [*settings, f"Image/File = {image}",
                           "Material a/Labels = 1"], [],
                    [[f"Mesh/Refinements = {k}"] for k in (2, 3, 4)])

    settings.append(f"Material a/Level set = {draw_ellipses(rng)}")
    if rng.random() < 0.4 and "Material a/Young modulus = 0" not in settings:
        settings += [f"All interfaces/{way} compliance = "
                     f"{10 ** rng.uniform(-3, 0):.3g}"
                     for way in ("Normal", "Tangential")]
    mesh = ([f"Mesh/Subdivisions = {rng.randint(16, 100)}"]
            if kind == "Degree 1" else
            [f"Mesh/Subdivisions = {rng.randint(8, 20)}",
             f"Discretization/Degree = {rng.randint(2, 3)}"])
    return Case(kind, settings, mesh,
                [["Mesh/Subdivisions = 48", "Discretization/Degree = 4"]])


def solve(folder: Path, settings: list[str]) -> tuple[list[float], float]:
    """The entries that c_error speaks of, and that estimate or NaN."""
    file = folder / "problem.prm"
    file.write_text("".join(f"set {line}\n" for line in settings))
    row, = run(file, folder / "runs", ["Output/Solution = false"])
    return ([float(row[name]) for name in (DIAGONAL if row.get("c_1111")
                                           else MODULI)],
            float(row["c_error"] or "nan"))


def limit(values: tuple[float, ...]) -> float:
    """By Aitken's rule, if there are three."""
    if len(values) == 1 or values[-1] == 0:
        return values[-1]
    first, second, last = values
    return last - (last - second)**2 / (last - 2 * second + first)


def overrating(case: Case, folder: Path) -> float:
    """c_error over the true error, or NaN if there is no estimate."""
    found, estimate = solve(folder, case.settings + case.mesh)
    exact = map(limit, zip(*(
        solve(folder, [*case.settings, *mesh,
                       "Analysis/Error estimate = false"])[0]
        for mesh in case.exact)))
    return estimate / max(1e-12, *(abs(value / truth - 1) if truth else 0
                                   for value, truth in zip(found, exact)))


def study(seed: int, n_cases: int, folder: Path) -> dict[str, list[float]]:
    """The overratings by the kind of case."""
    folder.mkdir(parents=True, exist_ok=True)
    rng = random.Random(seed)
    ratios: dict[str, list[float]] = {}
    for _ in range(n_cases):
        case = draw(rng, folder)
        ratios.setdefault(case.kind, []).append(overrating(case, folder))
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser("stiffness_errors", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cases", type=int, default=80)
    parser.add_argument("--output", type=Path, default="output-stiffness")
    arguments = parser.parse_args()
    lines = []
    for kind, ratios in sorted(study(arguments.seed, arguments.cases,
                                     arguments.output).items()):
        known = [ratio for ratio in ratios if not math.isnan(ratio)]
        lines.append([kind, len(ratios), len(ratios) - len(known),
                      sum(ratio >= 1 for ratio in known),
                      *(f"{ratio:.2g}"
                        for ratio in (min(known), median(known), max(known)))])
    print(table(["Kind", "Cases", "Unknown", "Covered",
                 "Least estimate over the error", "Median", "Most"], lines))


if __name__ == "__main__":
    main()
