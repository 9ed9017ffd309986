"""Run clang-tidy on all C++ sources, given a build directory.

Nearly all of its time goes to deal.II's headers, so the files of one folder
and its subfolders are checked as one translation unit.
"""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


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


def write_units(build: Path) -> list[Path]:
    folders: dict[Path, list[Path]] = {}
    for top in ("source", "step", "python", "tests", "contrib", "doc"):
        for file in sorted((ROOT / top).rglob("*.cc")):
            # The backends overload each other's functions, and stay apart.
            parts = file.parent.relative_to(ROOT).parts
            depth = 3 if "backends" in parts else 2
            folders.setdefault(ROOT.joinpath(*parts[:depth]), []).append(file)

    units = []
    for folder, files in folders.items():
        unit = build / f"tidy_{'_'.join(folder.relative_to(ROOT).parts)}.cc"
        unit.write_text("".join(f'#include "{f}" // NOLINT\n' for f in files))
        units.append(unit)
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
