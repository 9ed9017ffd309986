"""The checks of the code's structure, and the manual's map of it."""

import re
import tempfile
import unittest
from pathlib import Path

from layers import find_faults
from studies.runner import ROOT


class Layers(unittest.TestCase):
    def faults(self, name, text):
        with tempfile.TemporaryDirectory() as directory:
            root = Path(directory)
            for path, content in {
                    "doc/development.md": "| `low/` | a |\n| `high/` | b |\n",
                    name: text}.items():
                (root / path).parent.mkdir(parents=True)
                (root / path).write_text(content)
            return "\n".join(find_faults(root))

    def test_downward_includes_pass(self):
        self.assertEqual(self.faults(
            "source/high/a.cc", '#include <kerf/low/b.h>\n#include "high/c.h"'
            "\n#include <vector>\n"), "")

    def test_each_kind_of_fault_is_named(self):
        for name, text, fault in [
                ("source/low/a.cc", "\n#include <kerf/high/b.h>", "a.cc:2:"),
                ("source/low/a.h", '#  include "high/b.h"', "may not use"),
                ("source/low/a.h", '#include "low/../high/b.h"', "may not"),
                ("source/low/a.h", "#include <kerf/kerf.h>", "may not use"),
                ("include/kerf/high/a.h", '#include "low/b.h"', "installed"),
                ("source/low/a.cc", "\n" * 4001, "low/ has 4001 lines"),
                ("source/low/sub/a.cc", "", "lacks low/sub/"),
                ("source/low/a.cc", "b == BackendType::hp", "traits"),
                ("source/low/a.cc", "dynamic_cast<HpBackend *>(b)", "traits"),
                ("source/new/a.cc", "", "lacks new/")]:
            self.assertIn(fault, self.faults(name, text))


class Manual(unittest.TestCase):
    def test_every_equation_leads_to_its_function(self):
        page = (ROOT / "doc" / "development.md").read_text()
        table = page[page.index("## From the paper to the code"):]
        table = table[:table.index("\n## ")]
        rows = "".join(re.findall(r"^\|[^|]*", table, re.MULTILINE))
        for name in [*(f"({n})" for n in range(1, 22)), "(N)", "(N-EV)",
                     "(N-LO)", "(N-GP)", "Algorithm 1", "Algorithm 2"]:
            self.assertIn(name, rows)
        links = re.findall(r"\[`(?:\w+::)*(\w+)(?:\(\))?`\]\((.*?)\)", table)
        self.assertGreater(len(links), 20)
        for name, file in links:
            self.assertIn(name, (ROOT / "doc" / file).read_text(), file)


if __name__ == "__main__":
    unittest.main()
