"""Breaks a copy of the source behind each central claim, and shows that the claim's test then fails.

Run it as `python -m tests.mutations`, with words of a claim to try only that one.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "bayesgap"


class Mutation(NamedTuple):
    claim: str
    file: str
    right: str
    wrong: str
    test: str


MUTATIONS = (
    Mutation(
        "The default band covers where the naive one fails",
        "estimators/resampling.py",
        'return "narrowed-bayes"',
        'return "naive"',
        "studies/test_coverage.py::test_the_default_band_covers_where_the_naive_band_of_maximum_likelihood_fails",
    ),
    Mutation(
        "The default model's band counts its parameters",
        "estimators/resampling.py",
        'return "narrowed-bayes"',
        'return "naive"',
        "studies/test_coverage.py::test_the_default_band_of_the_default_model_covers",
    ),
    Mutation(
        "The default gap is level with the IMF's",
        "catalogue/default.py",
        "potential_shock: float = 0.035",
        "potential_shock: float = 1.0",
        "models/test_default.py::test_on_the_imfs_editions_the_gap_is_level_with_the_imfs_and_ahead_of_hp",
    ),
    Mutation(
        "The filter's diffuse start is exact",
        "statespace/filter.py",
        " - outer(cross - variance * gain, gain)",
        "",
        "statespace/test_linear.py::test_filter_and_smoother_equal_the_dense_gaussian",
    ),
    Mutation(
        "Pfeffermann and Tiller's bootstrap corrects for bias",
        "uncertainty/bootstrap.py",
        "corrected = 2 * naive - refitted_variance",
        "corrected = naive",
        "uncertainty/test_methods.py::test_the_bootstraps_follow_their_formulas_on_one_set_of_refits",
    ),
    Mutation(
        "A lane begins each replicate afresh",
        "compute/loops.py",
        "_Queue(states, taken, done,",
        "_Queue(states, taken, done & False,",
        "compute/test_lanes.py::test_a_lane_that_is_done_takes_the_next_row",
    ),
    Mutation(
        "A real-time estimate sees no later data",
        "studies/expanding/samples.py",
        "end=str(release.last)",
        "end=str(min(release.last + 1, periods[-1]))",
        "studies/test_realtime.py::test_no_later_data_reaches_an_earlier_estimate",
    ),
    Mutation(
        "A saved fit opens as the model that it was",
        "results/migration.py",
        '{"units": "percent"}',
        "{}",
        "results/test_fit.py::test_a_saved_bivariate_filter_keeps_the_units_that_it_had",
    ),
)


def failure_under(mutation):
    """The first line of what its test says, or None if the test does not fail."""
    with TemporaryDirectory() as folder:
        file = shutil.copytree(SOURCE, Path(folder) / "bayesgap") / mutation.file
        file.write_text(file.read_text("utf-8").replace(mutation.right, mutation.wrong), "utf-8")
        environment = os.environ | {"PYTHONPATH": folder, "BAYESGAP_CACHE": "off"}
        command = [sys.executable, "-m", "pytest", "-xq", "--tb=short", f"tests/{mutation.test}"]
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    if done.returncode != pytest.ExitCode.TESTS_FAILED:
        return None
    return next(
        (line[1:].strip() for line in done.stdout.splitlines() if line.startswith("E ") and line[1:].strip()), ""
    )


if __name__ == "__main__":
    unnoticed = 0
    for mutation in (each for each in MUTATIONS if " ".join(sys.argv[1:]) in each.claim):
        failure = failure_under(mutation)
        unnoticed += failure is None
        print(f"{mutation.claim}: {'NOT NOTICED' if failure is None else failure[:100]}", flush=True)
    sys.exit(unnoticed)
