import math
from functools import cache

import pytest
import typer.main

from cpval.core.laws import brownian
from cpval.io import load, source
from cpval.models.svr import model, tuning
from cpval.sequential.drift import thresholds
from tests.cli.options import RETURNS

_get_command, _parsed = cache(typer.main.get_command), {}
_TEXT = RETURNS.to_csv(lineterminator="\n")


def _load(path, options):
    if path != "assets.csv":
        return load.load_table(path, options)
    if repr(options) not in _parsed:
        _parsed[repr(options)] = load.load_table(path, options)
    return _parsed[repr(options)]


def _tune_briefly(design, **search):
    return tuning.tune(design, **search | {"particles": 2, "generations": 1})


def _rough_critical_value(alpha, gamma, dimension, page_end=1):
    return math.sqrt(page_end) * (0.8 - math.log(alpha) / 2.5 + gamma + dimension / 4)


@pytest.fixture
def short_runs(write, tmp_path, monkeypatch):
    """Writes ``assets.csv``, and shortens the slow steps for the command and the library alike.

    That file is parsed once, and the parser built once. SVR's swarm is small, a drift threshold
    simulates few paths, and a formula of the same arguments stands in for a simulated limit law.
    """
    (tmp_path / "assets.csv").write_text(_TEXT)
    monkeypatch.setattr(source, "load_table", _load)
    monkeypatch.setattr(typer.main, "get_command", _get_command)
    monkeypatch.setattr(model, "tune", _tune_briefly)
    monkeypatch.setattr(thresholds, "_ALARMS", 30)
    monkeypatch.setattr(thresholds, "_EASY_WORK", 0)
    monkeypatch.setattr(brownian, "simulated_critical_value", _rough_critical_value)
    # Without its cache, so that no other test meets a rough value.
    monkeypatch.setattr(brownian, "_open_end", brownian._open_end.__wrapped__)
    monkeypatch.setattr(brownian, "passage_critical_value", _rough_critical_value)
