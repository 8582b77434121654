"""A validation's checkpoint that a release wrote opens in every later one."""

import shutil
from pathlib import Path

import numpy as np

from cpval.core.compute.engine import Engine
from cpval.validation.checkpoint import CheckpointFolder
from cpval.validation.run import Run


def test_a_validations_checkpoint_supplies_its_runs(tmp_path):
    path = shutil.copytree(Path(__file__).parent / "validation-v1", tmp_path / "kept")
    folder = CheckpointFolder(path, "sample", [])
    run = Run(True, None, None, Engine(1), checkpoint=folder, claim="garch.sample")
    values = run.simulate("sample", lambda rng: [0, 0], 4)
    np.testing.assert_array_equal(values, [[0.1, 1], [np.nan, 2], [-np.inf, 3], [0, 0]])
