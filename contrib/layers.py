"""Check that each folder of the library includes only from those before it,
and stays small.

The order is that of the table under "Layout" in doc/development.md.
Usage: layers.py [ROOT]
"""

import re
import sys
from collections import Counter
from pathlib import Path

MAX_LINES = 4000
BACKEND = re.compile(r"BackendType::(?!automatic)|_cast<[^>]*Backend\b")
MAY_NAME = ("backends", "compatibility")
INCLUDE = re.compile(r'\s*#\s*include\s*(?:<kerf/([^>]+)>|"([^"]+)")')


def read_ranks(root: Path) -> dict[str, int]:
    page = (root / "doc" / "development.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ((?:`[\w/]+/`,? )+)\|", page, re.MULTILINE)
    return {folder: k for k, row in enumerate(rows)
            for folder in re.findall(r"`([\w/]+)/`", row)}


def find_faults(root: Path) -> list[str]:
    # Files outside any folder, kerf.h and main.cc, belong with run/.
    rank = read_ranks(root)
    rank[""] = rank.get("run", len(rank))
    sizes: Counter[str] = Counter()

    def folder_of(path: str) -> str:
        return path.rpartition("/")[0]

    faults = []
    for top in (root / "include" / "kerf", root / "source"):
        for file in sorted([*top.rglob("*.h"), *top.rglob("*.cc")]):
            name = file.relative_to(root)
            own = folder_of(file.relative_to(top).as_posix())
            if own not in rank:
                faults.append(f"{name}: doc/development.md lacks {own}/.")
                continue
            lines = file.read_text(encoding="utf-8").splitlines()
            sizes[own] += len(lines)
            for number, line in enumerate(lines, 1):
                if BACKEND.search(line) and not own.startswith(MAY_NAME):
                    faults.append(f"{name}:{number}: ask for a backend's "
                                  "traits, and not for its name or type.")
                if not (match := INCLUDE.match(line)):
                    continue
                header = match[1] or match[2]
                used = rank.get(folder_of(header), len(rank))
                if ".." in header or used > rank[own]:
                    faults.append(
                        f"{name}:{number}: {own}/ may not use {header}.")
                elif match[2] and top.name == "kerf":
                    faults.append(
                        f"{name}:{number}: {header} is not installed.")
    return faults + [f"{folder}/ has {size} lines. Split it by its jobs."
                     for folder, size in sizes.items() if size > MAX_LINES]


def main() -> int:
    here = Path(__file__).resolve().parent.parent
    faults = find_faults(Path(sys.argv[1]) if sys.argv[1:] else here)
    print(*faults or ["The folders depend one way."], sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
