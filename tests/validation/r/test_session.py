import multiprocessing
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cpval.validation.r import session
from cpval.validation.r.session import RError, RSession, RUnavailableError
from cpval.validation.r.stream import RStream


def test_missing_r_has_a_remedy(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    with pytest.raises(RUnavailableError, match=r"R is not installed.*make r"):
        RSession()


def test_missing_rpy2_has_a_remedy(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: "R")
    monkeypatch.setattr(session, "find_spec", lambda _: None)
    with pytest.raises(RUnavailableError, match=r"rpy2 is not installed.*\[r\]"):
        RSession()


@pytest.mark.parametrize("fault", ["raise OSError('undefined symbol')", "import os; os._exit(9)"])
def test_an_unfit_rpy2_has_a_remedy(monkeypatch, tmp_path, fault):
    (tmp_path / "rpy2.py").write_text(fault)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(shutil, "which", lambda _: "R")
    with pytest.raises(RUnavailableError, match=r"does not fit the installed R.*pip install"):
        RSession()


@pytest.mark.live_r
class TestLive:
    def test_a_missing_package_has_a_remedy(self, r):
        with pytest.raises(RUnavailableError, match=r"lacks noSuch\..*r-cran-nosuch"):
            r.require(["stats", "noSuch"])

    def test_data_make_the_round_trip(self, r):
        data = {"m": [[1, 2.5], [3, 4], [5, 6]], "text": "é", "nested": {"v": [1, 2]}}
        assert r.call([], "identity", {"x": data}) == data

    def test_r_recovers_from_an_error_and_from_dying(self, r):
        with pytest.raises(RError, match="non-numeric"):
            r.call([], "sqrt", {"x": "a"})
        with pytest.raises(RError, match="ended"):
            r.call([], "quit", {"save": "no"})
        assert r.call([], "sqrt", {"x": 9}) == 3

    @pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
    def test_threads_and_forks_neither_hang_nor_crash(self, r):
        def root(n):
            return r.call([], "sqrt", {"x": n * n})

        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(root, range(40))) == list(range(40))
        context = multiprocessing.get_context("fork")
        answers = context.Queue()
        child = context.Process(target=lambda: answers.put(root(7)))
        child.start()
        assert answers.get(timeout=120) == 7
        child.join()
        assert root(8) == 8

    @pytest.mark.parametrize("size", [2, 256, 257, 2000])
    def test_the_stream_is_rs_own(self, r, size):
        stream = RStream(77)
        r.call([], "set.seed", {"seed": 77})
        drawn = r.call([], "sample.int", {"n": size, "size": 900, "replace": True})
        assert (stream.indices(size, 900) + 1).tolist() == drawn
        np.testing.assert_allclose(stream.normal(900), r.call([], "rnorm", {"n": 900}), rtol=1e-12)
