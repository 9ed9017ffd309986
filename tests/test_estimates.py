"""k_error and c_error beside the true error, on random problems. The seeds are
not among those that have set the factors of the estimates."""

import statistics
import tempfile
import unittest
from pathlib import Path

from studies import stiffness_errors
from studies.estimates import draw, overratings

SEED, N_CASES = 13, 112


class Estimates(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.outcomes = draw(SEED, N_CASES)
        cls.ratios = overratings(cls.outcomes)

    def test_nearly_all_runs_give_a_value_and_its_error(self):
        self.assertGreaterEqual(
            sum(outcome.estimate is not None for outcome in self.outcomes),
            100)

    def test_the_true_error_is_covered(self):
        self.assertLessEqual(sum(ratio < 1 for ratio in self.ratios), 3)
        self.assertGreater(min(self.ratios), 1 / 3)

    def test_the_error_is_not_much_overrated(self):
        self.assertLessEqual(statistics.median(self.ratios), 4)
        self.assertLessEqual(max(self.ratios), 100)

    def test_no_run_passes_an_accuracy_that_it_misses(self):
        passed = [outcome for outcome in self.outcomes
                  if outcome.accuracy and outcome.error is not None]
        self.assertGreater(len(passed), 5)
        for outcome in passed:
            self.assertLessEqual(outcome.error, outcome.accuracy, outcome)


class StiffnessEstimates(unittest.TestCase):
    def test_the_true_error_is_covered_and_not_much_overrated(self):
        with tempfile.TemporaryDirectory() as folder:
            ratios = sum(stiffness_errors.study(SEED, 10, Path(folder))
                         .values(), [])
        self.assertGreaterEqual(sum(ratio >= 1 for ratio in ratios), 9)
        self.assertLessEqual(statistics.median(ratios), 4)


if __name__ == "__main__":
    unittest.main()
