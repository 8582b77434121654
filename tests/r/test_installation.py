import shutil
import sys
from types import SimpleNamespace

import pytest

from cpval import RUnavailableError
from cpval.r import installation
from cpval.r.process import RProcess


@pytest.fixture(autouse=True)
def _no_r_home(monkeypatch):
    monkeypatch.delenv("R_HOME", raising=False)


def test_missing_r_has_a_remedy(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(RUnavailableError, match=r"R is not installed.*make r"):
        RProcess()


def test_a_stale_r_home_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(tmp_path / "R-4.1"))
    with pytest.raises(RUnavailableError, match=r"R_HOME is .*R-4.1, and there is no R"):
        RProcess()


def test_missing_rpy2_has_a_remedy_that_needs_no_r(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: "R")
    monkeypatch.setattr(installation, "find_spec", lambda _: None)
    with pytest.raises(RUnavailableError, match=r"not installed.*RPY2_CFFI_MODE=ABI pip install"):
        RProcess()


@pytest.mark.parametrize("fault", ["raise OSError('undefined symbol')", "import os; os._exit(9)"])
def test_an_unfit_rpy2_has_a_remedy(monkeypatch, tmp_path, fault):
    (tmp_path / "rpy2.py").write_text(fault)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(shutil, "which", lambda _: "R")
    with pytest.raises(RUnavailableError, match=r"does not fit the installed R.*pip install"):
        RProcess()


@pytest.mark.parametrize(
    ("system", "registry", "found"),
    [("Windows", r"C:\R", True), ("Windows", None, False), ("Linux", "/opt/R", False)],
)
def test_on_windows_r_may_be_in_the_registry_alone(monkeypatch, tmp_path, system, registry, found):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(installation.platform, "system", lambda: system)
    monkeypatch.setattr(installation, "find_spec", lambda name: True)
    monkeypatch.setitem(sys.modules, "rpy2.situation", SimpleNamespace(get_r_home=lambda: registry))
    assert installation._may_be_registered() == found
