"""The ways to start a run."""

from __future__ import annotations

import os
import re
import sys
import time
import warnings
from pathlib import Path
from typing import Any, Callable, Literal, Mapping, Sequence, cast

from numpy.typing import ArrayLike

from . import _core, _settings
from ._image_source import ImageSource
from ._lock import exclusively
from ._materials import conductor_settings, solid_settings
from .elastic_result import ElasticResult
from .errors import InputError, ResultWarning
from .result import Result


def _printer(progress: bool | None) -> Callable[[str], None]:
    """It holds its text back until the progress is worth showing."""
    is_prompt = progress or "ipykernel" in sys.modules
    start = time.monotonic() + (0 if is_prompt else 2)
    held: list[str] = []

    def write(text: str) -> None:
        held.append(text)
        if progress is not False and time.monotonic() >= start:
            print(*held, sep="", end="", flush=True)
            held.clear()

    return write


def _solve(runs: list[_core.Problem], title: str,
           progress: bool | None) -> list[Result]:
    write = _printer(progress)
    results = []
    for number, problem in enumerate(runs, 1):
        if len(runs) > 1:
            write(f"Run {number} of {len(runs)}\n")
        with exclusively():
            solution = problem.solve(write)
            kind = ElasticResult if solution.describe_elasticity() else Result
            result = kind(solution, title)
        for text in result.warnings:
            warnings.warn(text, ResultWarning, stacklevel=3)
        results.append(result)
    return results


def _count_entries(text: str) -> int:
    """The commas within the parentheses of a formula separate nothing."""
    n_removed = 1
    while n_removed:
        text, n_removed = re.subn(r"\([^()]*\)", "", text)
    return len(re.split("[,;]", text))


def _asks_for_depth(settings: Mapping[str, object]) -> bool:
    """Whether the settings need a z axis. A picture is then a slab."""
    for name, value in settings.items():
        last = _settings.split_name(name)[1].lower()
        if last in ("directions", "voxel size", "coefficient", "lower corner",
                    "subdivisions"):
            text = _settings.as_text(value, name).lower()
            if ("z" in text if last == "directions"
                    else _count_entries(text) in (3, 9)):
                return True
    return False


def _conductors(source: ImageSource,
                coefficients: Mapping[Any, object] | Literal["image"]
                ) -> dict[str, object]:
    if isinstance(coefficients, str) and coefficients == "image":
        return source.coefficient_settings()
    return conductor_settings(coefficients)


def _image_problem(source: ImageSource,
                   others: dict[str, Mapping[str, object]]) -> _core.Problem:
    """The others are the settings that each further argument stands for."""
    by_argument: dict[str, Mapping[str, object]] = {
        "image": {"Image/File": source.value, "Dimension": source.n_axes},
        **others, "settings": source.settings}
    problem = _core.Problem()
    for origin, values in by_argument.items():
        _settings.apply(problem, values, origin)
    if (source.is_file and not source.has_given_dimension
            and any(map(_asks_for_depth, by_argument.values()))):
        problem.set("Dimension", "3", "image")
    return problem


def _lone_run(problem: _core.Problem, function: str) -> list[_core.Problem]:
    runs = problem.runs()
    if len(runs) > 1:
        raise InputError(f"settings: {function}() takes no sweep. Call it "
                         "for each value.")
    return runs


def run(file: str | os.PathLike[str],
        settings: Mapping[str, object] | None = None, *,
        progress: bool | None = None) -> Result | list[Result]:
    """Solve a parameter file. A sweep gives a list, with one result per run.

    Args:
        file: Its input paths start from its folder.
        settings: They override the file, as in {"Mesh/Refinements": 3}. A
            value is a text, a number, a boolean, a list, or None for the
            default. Paths start from the working directory. An array may stand
            for "Image/File" or "Material NAME/Coefficient image".
        progress: Whether to print it. By default it shows in a notebook, and
            elsewhere once a run has taken two seconds.

    Raises:
        InputError, ConvergenceError or Error, at the first run that fails.
    """
    if not isinstance(file, (str, os.PathLike)):
        raise InputError("file: expected the path of a parameter file.")
    problem = _core.Problem.from_file(os.fsencode(file))
    _settings.apply(problem, {} if settings is None else settings, "settings")
    title = os.fsencode(Path(file).name).decode(errors="replace")
    results = _solve(problem.runs(), title, progress)
    return results if results[0].swept else results[0]


def conductivity(image: ArrayLike | os.PathLike[str],
                 coefficients: Mapping[Any, object] | Literal["image"], *,
                 voxel_size: float | Sequence[float] | None = None,
                 directions: str | Sequence[str] = "all",
                 periodic: bool = False,
                 settings: Mapping[str, object] | None = None,
                 progress: bool | None = None) -> Result:
    """The effective conductivity of an image.

    Args:
        image: An array [z, y, x] or [y, x] of any order, stride and real type,
            or the path of an image file. A single picture is solved in 2D.
        coefficients: The conductivity of each material, by its label, by a
            range() of labels, or by a pair (low, high) of grey values. The
            keys must cover the image. A value is a number, one per axis, or a
            symmetric matrix, and 0 makes a void. With "image", each voxel's
            value is its conductivity, and 0 is a void.
        voxel_size: One length, or those along x, y and z. By default that of
            the file, or else 1.
        directions: The axes to solve for, such as "x" or "xz".
        periodic: Whether the image repeats. If not, its sides are insulated.
        settings: Further parameters, as for run().
        progress: As for run().

    Raises:
        InputError, ConvergenceError or Error.
    """
    source = ImageSource(image, settings)
    problem = _image_problem(source, {
        "coefficients": _conductors(source, coefficients),
        "voxel_size": {"Image/Voxel size": voxel_size},
        "directions": {"Analysis/Directions": directions},
        "periodic": {"Analysis/Effective conductivity":
                     "periodic" if periodic else "insulated sides"}})
    return _solve(_lone_run(problem, "conductivity"), "Effective conductivity",
                  progress)[0]


def electrode(image: ArrayLike | os.PathLike[str],
              coefficients: Mapping[Any, object] | Literal["image"], *,
              inlet: str,
              frequencies: ArrayLike | Literal["automatic"] | None = None,
              capacitance: float = 1.0,
              voxel_size: float | Sequence[float] | None = None,
              settings: Mapping[str, object] | None = None,
              progress: bool | None = None) -> Result:
    """The ionic resistance, tortuosity and spectrum of a blocking electrode.

    Args:
        image, voxel_size, settings, progress: As for conductivity().
        coefficients: As for conductivity(). The pores have the conductivity of
            the electrolyte, and the solids have 0.
        inlet: The side that faces the separator: "xmin", "xmax", "ymin" and so
            on, or a name such as "left".
        frequencies: Those of the spectrum in Hz, or "automatic". By default
            there is no spectrum.
        capacitance: That of the walls of all solids, per area.

    Raises:
        InputError, ConvergenceError or Error.
    """
    if isinstance(frequencies, range):
        frequencies = list(frequencies)
    source = ImageSource(image, settings)
    problem = _image_problem(source, {
        "coefficients": _conductors(source, coefficients),
        "voxel_size": {"Image/Voxel size": voxel_size},
        "inlet": {"Analysis/Electrode inlet": inlet},
        "frequencies": {"Analysis/Frequencies": frequencies},
        "capacitance": {"All boundaries/Capacitance": capacitance}})
    return _solve(_lone_run(problem, "electrode"), "Electrode", progress)[0]


def stiffness(image: ArrayLike | os.PathLike[str],
              materials: Mapping[Any, object], *,
              voxel_size: float | Sequence[float] | None = None,
              directions: str | Sequence[str] = "all",
              periodic: bool = True,
              settings: Mapping[str, object] | None = None,
              progress: bool | None = None) -> ElasticResult:
    """The effective stiffness of an image. A picture is in plane strain.

    Args:
        image, voxel_size, directions, settings, progress: As for
            conductivity().
        materials: The solids, by keys as for conductivity(). A value is a pair
            (Young's modulus, Poisson ratio), a stiffness of 6 x 6 as in
            ElasticResult, 0 for a void, or a dictionary of a material's
            parameters, such as "Young modulus" and "Thermal expansion".
        periodic: Whether the image repeats, which gives the whole tensor. If
            not, uniaxial tests give its Young moduli.

    Raises:
        InputError, ConvergenceError or Error.
    """
    problem = _image_problem(ImageSource(image, settings), {
        "materials": {"Physics": "elasticity", **solid_settings(materials)},
        "voxel_size": {"Image/Voxel size": voxel_size},
        "directions": {"Analysis/Directions": directions},
        "periodic": {"Analysis/Effective stiffness":
                     "periodic" if periodic else "uniaxial"}})
    return cast(ElasticResult, _solve(_lone_run(problem, "stiffness"),
                                      "Effective stiffness", progress)[0])
