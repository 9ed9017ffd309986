"""Random problems whose effective conductivity k_xx is known exactly."""

import math
from dataclasses import dataclass, field
from random import Random
from typing import Callable

import numpy

from .multipoles import disc_array


@dataclass
class Problem:
    """A periodic unit cell, unless the settings say otherwise."""

    k: float
    settings: dict[str, object]
    files: dict[str, bytes] = field(default_factory=dict)

    # Whether the cell is its own mirror image, and so has the same k_xx
    # between insulated sides
    is_mirrored: bool = False
    has_full_tensor: bool = False


def logarithmic(random: Random, low: float, high: float) -> float:
    return float(f"{low * (high / low) ** random.random():.3g}")


def contrast(random: Random, low: float = 3, high: float = 1e6) -> float:
    return float(logarithmic(random, low, high) ** random.choice([1, -1]))


def two_materials(level_set: str, coefficient: object) -> dict[str, object]:
    return {"Materials": "a, b", "Material a/Level set": level_set,
            "Material a/Coefficient": coefficient}


def distance_from(random: Random, radius: float) -> str:
    """The distance from a point round which the radius fits the cell."""
    x, y = (random.uniform(radius, 1 - radius) for _ in range(2))
    return f"sqrt((x-{x})^2 + (y-{y})^2)"


def disc(random: Random, radius: float, coefficient: float,
         resistance: float = 0) -> Problem:
    problem = Problem(disc_array(radius, coefficient, resistance), {
        **two_materials(f"{distance_from(random, radius)} - {radius}",
                        coefficient),
        "All interfaces/Resistance": resistance})
    if random.random() < 0.5:
        del problem.settings["Material a/Level set"]
        problem.settings["Material a/Particles"] = "disc.csv"
        problem.files["disc.csv"] = (
            f"x,y,radius\n{random.random()},{random.random()},{radius}\n"
            .encode())
    return problem


def discs(random: Random) -> Problem:
    return disc(random, random.uniform(0.1, 0.46),
                random.choice([0, contrast(random), contrast(random, 2, 30)]))


def resistances(random: Random) -> Problem:
    return disc(random, random.uniform(0.2, 0.47),
                logarithmic(random, 1, 1e4), logarithmic(random, 1e-3, 3))


def near_contacts(random: Random) -> Problem:
    return disc(random, 0.5 - logarithmic(random, 1e-3, 1e-2),
                random.choice([0, contrast(random, 30), contrast(random)]))


def coated_discs(random: Random) -> Problem:
    radius, core = random.uniform(0.2, 0.45), contrast(random, 1, 1e3)
    thickness, coat = logarithmic(random, 1e-3, 5e-2), contrast(random, 5, 1e3)
    distance = distance_from(random, radius)
    return Problem(disc_array(radius, core, coat=(thickness, coat)), {
        **two_materials(f"{distance} - {radius - thickness}", core),
        "Materials": "a, coat, b", "Material coat/Coefficient": coat,
        "Material coat/Level set": f"{distance} - {radius}"})


def tensors(random: Random) -> Problem:
    """An array of discs after the map x -> s x, or x -> x + y."""
    radius, alpha = random.uniform(0.15, 0.34), contrast(random, 3, 1e3)
    k = disc_array(radius, alpha)
    if random.random() < 0.5:
        return Problem(2 * k, {
            **two_materials(f"(x-y)^2 + (y-0.5)^2 - {radius}^2",
                            f"{2 * alpha}, {alpha}, {alpha}, {alpha}"),
            "Material b/Coefficient": "2, 1, 1, 1"}, has_full_tensor=True)
    s = logarithmic(random, 0.3, 3)
    return Problem(s * s * k, {
        **two_materials(f"(x/{s}-0.5)^2 + (y-0.5)^2 - {radius}^2",
                        f"{s * s * alpha}, {alpha}"),
        "Material b/Coefficient": f"{s * s}, 1",
        "Mesh/Upper corner": f"{s}, 1"}, is_mirrored=True)


def bands(random: Random) -> tuple[str, str]:
    """Two level sets, each negative in half of the period of x or y."""
    x, y = (random.uniform(0.26, 0.74) for _ in range(2))
    return f"(abs(x-{x}) - 0.25)", f"(abs(y-{y}) - 0.25)"


def checkerboards(random: Random) -> Problem:
    """They have the geometric mean (Keller, Dykhne)."""
    alpha = logarithmic(random, 2, random.choice([30, 1e4]))
    level_set, is_mirrored = random.choice([
        ("{} * {}".format(*bands(random)), False),
        (f"sin(2*pi*x + {random.random()}) * sin(2*pi*y + {random.random()})",
         False),
        ("abs(x-0.5) + abs(y-0.5) - 0.5", True)])
    return Problem(math.sqrt(alpha), two_materials(level_set, alpha),
                   is_mirrored=is_mirrored)


def four_squares(a: float, b: float, c: float, d: float) -> float:
    """Rows a b and c d, after Mortola and Steffé."""
    return math.sqrt((a + c) * (b + d) * (a * b * (c + d) + c * d * (a + b))
                     / ((a + b) * (c + d) * (a + b + c + d)))


def corners(random: Random) -> Problem:
    """One square in a matrix, four squares, or a board of one crystal."""
    x, y = bands(random)
    kind = random.randrange(3)
    if kind == 0:
        alpha = random.choice([0, contrast(random)])
        return Problem(four_squares(alpha, 1, 1, 1),
                       two_materials(f"max({x}, {y})", alpha))
    if kind == 1:
        a, b, c = (contrast(random, 1.5, 30) for _ in range(3))
        return Problem(four_squares(a, b, c, 1), {
            **two_materials(f"max({x}, {y})", a), "Materials": "a, b, c, d",
            "Material b/Level set": y, "Material b/Coefficient": b,
            "Material c/Level set": x, "Material c/Coefficient": c})
    skew = random.uniform(0.3, 0.95)
    return Problem(math.sqrt(1 - skew ** 2), {
        **two_materials(f"{x} * {y}", f"1, {skew}, {skew}, 1"),
        "Material b/Coefficient": f"1, {-skew}, {-skew}, 1"},
        has_full_tensor=True)


def layers(random: Random, profile: str, mean: float, harmonic: float,
           ) -> tuple[str, float, bool]:
    """Layers across, along or oblique to x, from a `profile` in s.

    Returns the formula, k_xx, and whether the cell is mirrored.
    """
    s, k, is_mirrored = random.choice([
        ("x", harmonic, True), ("y", mean, True),
        ("(x+y)", (mean + harmonic) / 2, False)])
    return profile.replace("{s}", s), k, is_mirrored


def thin_walls(random: Random) -> Problem:
    """A wall that the formula shows, or one that it hides from the mesh."""
    alpha, width = contrast(random, 10, 1e4), logarithmic(random, 2e-3, 0.1)
    phase = f"2*pi*({{s}} - {random.uniform(0.1, 0.9)})"
    level_set, k, is_mirrored = layers(
        random, random.choice([
            f"cos(pi*{width}) - cos({phase})",
            f"abs(sin({phase}/2)) - sin(pi*{width}/2)"]),
        1 + width * (alpha - 1), 1 / (1 + width * (1 / alpha - 1)))
    return Problem(k, two_materials(level_set, alpha),
                   is_mirrored=is_mirrored)


def narrow_coefficients(random: Random) -> Problem:
    """A smooth ridge or trench in the coefficient, or a strip with jumps."""
    height, width = logarithmic(random, 3, 1e4), logarithmic(random, 2e-3, 0.1)
    sine = f"sin(pi*({{s}} - {random.random()}))"
    if random.random() < 0.7:
        bump = f"exp(-({sine}/{width})^2)"
        s = (numpy.arange(100000) + 0.5) / 100000
        values = 1 + height * numpy.exp(-(numpy.sin(math.pi * s) / width) ** 2)
        mean, harmonic = values.mean(), 1 / (1 / values).mean()
    else:
        bump = f"if(abs({sine}) < sin(pi*{width}/2), 1, 0)"
        mean = 1 + width * height
        harmonic = 1 / (1 - width + width / (1 + height))
    profile = f"1 + {height}*{bump}"
    if random.random() < 0.5:
        profile, mean, harmonic = f"1/({profile})", 1 / harmonic, 1 / mean
    formula, k, is_mirrored = layers(random, profile, mean, harmonic)
    return Problem(k, {"Materials": "a", "Material a/Coefficient": formula},
                   is_mirrored=is_mirrored)


def spheres(random: Random) -> Problem:
    """Simple cubic arrays, whose values are by multipoles."""
    fraction, alpha, resistance, k = random.choice([
        (0.3, 0, 0, 0.60566125), (0.3, 10, 0, 1.88774006),
        (0.3, 1e4, 0, 2.33228069), (0.3, 10, 0.05, 1.58436152),
        (0.45, 0, 0, 0.43271757), (0.45, 1e9, 0, 4.08287073)])
    radius = (fraction * 0.75 / math.pi) ** (1 / 3)
    center = ",".join(str(random.random()) for _ in range(3))
    return Problem(k, {
        "Dimension": 3, "Materials": "a, b", "Material a/Coefficient": alpha,
        "Material a/Particles": "sphere.csv",
        "All interfaces/Resistance": resistance},
        {"sphere.csv": f"x,y,z,radius\n{center},{radius}\n".encode()})


def fibres(random: Random) -> Problem:
    """An elliptic fibre along x has the mean of the coefficients."""
    a, b = (random.uniform(0.05, 0.35) for _ in range(2))
    y, z = (random.uniform(0.4, 0.6) for _ in range(2))
    alpha, matrix = logarithmic(random, 3, 1e3), random.choice([0, 1])
    return Problem(matrix + math.pi * a * b * (alpha - matrix), {
        **two_materials(f"sqrt(((y-{y})/{a})^2 + ((z-{z})/{b})^2) - 1", alpha),
        "Dimension": 3, "Material b/Coefficient": matrix}, is_mirrored=True)


def labelled_images(random: Random) -> Problem:
    """Four squares of voxels, shifted within the period."""
    n = random.choice([2, 4, 8, 16, 32])
    alphas = [contrast(random, 1.5, 10) for _ in range(4)]
    labels = numpy.kron([[0, 1], [2, 3]], numpy.ones((n, n))).astype("uint8")
    shifts = random.randrange(n), random.randrange(n)
    settings: dict[str, object] = {
        "Materials": "a, b, c, d", "Image/File": "image.raw",
        "Image/Raw size": f"{2 * n}, {2 * n}"}
    for label, (name, alpha) in enumerate(zip("abcd", alphas)):
        settings[f"Material {name}/Labels"] = label
        settings[f"Material {name}/Coefficient"] = alpha
    return Problem(four_squares(*alphas), settings, {
        "image.raw": numpy.roll(labels, shifts, (0, 1)).tobytes()})


def graded_labels(random: Random) -> Problem:
    """One label, whose coefficient rises across or along x."""
    n, rise = random.choice([4, 8, 20, 64]), logarithmic(random, 0.5, 30)
    s, k = random.choice([("x", rise / math.log(1 + rise)),
                          ("y", 1 + rise / 2)])
    return Problem(k, {
        "Materials": "a", "Image/File": "image.raw", "Material a/Labels": 0,
        "Image/Raw size": f"{n}, {n}",
        "Material a/Coefficient": f"1 + {rise}*{s}/{n}"},
        {"image.raw": bytes(n * n)}, is_mirrored=True)


def grey_walls(random: Random) -> Problem:
    """A wall of a few bright voxels, across or along x."""
    n, n_bright = random.randint(48, 160), random.randint(1, 12)
    first, bright = random.randint(4, n - 16), random.randint(130, 255)
    profile = numpy.zeros(n, "uint8")
    profile[first:first + n_bright] = bright
    # With few values, the threshold would move halfway between two of them.
    profile[(first + n_bright + 2 + numpy.arange(20)) % n] = range(20)
    width = (n_bright - 1 + 2 * (1 - 99.5 / bright)) / n
    alpha, image = contrast(random, 3, 1e3), numpy.tile(profile, (n, 1))
    k, image = random.choice([(1 / (1 + width * (1 / alpha - 1)), image),
                              (1 + width * (alpha - 1), image.T)])
    return Problem(k, {
        "Materials": "a, b", "Image/File": "image.raw", "Image/Type": "grey",
        "Image/Raw size": f"{n}, {n}", "Material a/Grey values": "100, 255",
        "Material a/Coefficient": alpha}, {"image.raw": image.tobytes()},
        is_mirrored=True)


FAMILIES: list[Callable[[Random], Problem]] = [
    discs, resistances, near_contacts, coated_discs, tensors, checkerboards,
    corners, thin_walls, narrow_coefficients, spheres, fibres,
    labelled_images, graded_labels, grey_walls]
