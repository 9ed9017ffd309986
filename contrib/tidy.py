"""Run clang-tidy on all C++ sources, given a build directory.

Nearly all of its time goes to deal.II's headers, so many files are checked as
one translation unit.
"""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Folders share a unit if none of their local names and overloads clash.
UNITS = {
    "input": ["source/base", "source/expressions", "source/formats",
              "source/model", "source/input"],
    "methods": ["source/lac", "source/geometry", "source/nitsche",
                "source/solvers", "source/backends/hp"],
    "backends": ["source/physics", "source/backends"],
    "programs": ["step", "python", "contrib", "doc"]}


def preprocessor_flags(build: Path) -> list[str]:
    """The include paths and definitions of all targets, without repeats."""
    flags: dict[str, None] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        for previous, word in zip(words, words[1:]):
            if word.startswith(("-I", "-D")):
                flags[word] = None
            elif previous == "-isystem":
                flags["-isystem" + word] = None
    return ["-std=c++17", "-fopenmp-simd", *flags]


def unit_of(file: Path) -> str:
    """The first of the UNITS that holds a file, or else its top folder."""
    path = file.relative_to(ROOT)
    return next((name for name, folders in UNITS.items()
                 if any(map(path.is_relative_to, folders))), path.parts[0])


def write_units(build: Path) -> list[Path]:
    """The largest come first, so that the cores finish together."""
    files: dict[str, list[Path]] = {}
    for top in ("source", "step", "python", "tests", "contrib", "doc"):
        for file in sorted((ROOT / top).rglob("*.cc")):
            files.setdefault(unit_of(file), []).append(file)

    units = []
    for name in sorted(files, key=lambda name: -len(files[name])):
        units.append(build / f"tidy_{name}.cc")
        units[-1].write_text("".join(
            f'#define main main_{number}\n#include "{file}" // NOLINT\n'
            "#undef main\n" for number, file in enumerate(files[name])))
    return units


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    flags = preprocessor_flags(build)

    def check(unit: Path) -> bool:
        run = subprocess.run(
            ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy",
             str(unit), "--", *flags],
            capture_output=True, text=True)
        print(f"{unit.stem}: {'failed' if run.returncode else 'ok'}",
              run.stdout, sep="\n", end="", flush=True)
        return run.returncode == 0

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(check, write_units(build)))) else 1


if __name__ == "__main__":
    sys.exit(main())
