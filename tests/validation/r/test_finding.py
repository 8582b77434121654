import sys
from types import SimpleNamespace

import pytest

from cpval.validation.r import session


@pytest.mark.parametrize(
    ("system", "registry", "found"),
    [("Windows", r"C:\R", True), ("Windows", None, False), ("Linux", "/opt/R", False)],
)
def test_on_windows_r_may_be_in_the_registry_alone(monkeypatch, tmp_path, system, registry, found):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("R_HOME", str(tmp_path))
    monkeypatch.setattr(session.platform, "system", lambda: system)
    monkeypatch.setattr(session, "find_spec", lambda name: True)
    monkeypatch.setitem(sys.modules, "rpy2.situation", SimpleNamespace(get_r_home=lambda: registry))
    assert session._has_r() == found
