"""The kernels' cache, in a small copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cpval

KERNEL = """
from cpval.core.compute.compiled import kernel
from cpval.core.middle import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
def test_a_stale_damaged_or_unwritable_cache_means_compiling_again(tmp_path):
    core, cache = tmp_path / "cpval" / "core", tmp_path / "cache"
    shutil.copytree(Path(cpval.__file__).parent / "core", core, ignore=lambda *_: ["__pycache__"])
    (core.parent / "__init__.py").touch()
    (core / "outer.py").write_text(KERNEL)
    (core / "middle.py").write_text("from cpval.core.inner import FACTOR\n")

    def run(factor, setup=""):
        (core / "inner.py").write_text(f"FACTOR = {factor}\n")
        code = "from cpval.core.outer import scaled\nprint(scaled(1), len(scaled.stats.cache_hits))"
        return subprocess.check_output(
            [sys.executable, "-B", "-c", f"{setup}\n{code}"],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
            text=True,
        ).split()

    assert [run(2), run(2), run(3)] == [["2", "0"], ["2", "1"], ["3", "0"]]
    assert [run(4, FULL_DISK), run(4)] == [["4", "0"], ["4", "0"]]
    for suffix in "nbc", "nbi":
        for file in cache.rglob(f"*.{suffix}"):
            file.write_bytes(file.read_bytes()[:30])
        assert run(4) == ["4", "0"]
    assert run(4) == ["4", "1"]
