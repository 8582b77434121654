import subprocess
import sys

import cpval


def test_a_tuning_can_be_passed_on_and_does_not_depend_on_workers(returns):
    calls = []
    tuned = cpval.SvrGarchMonitor(
        returns[:300], 200, rng=1, workers=3, progress=lambda *call: calls.append(call)
    )
    assert calls[-1] == (24, 24)
    assert tuned.tuning == cpval.SvrGarchMonitor(returns[:300], 200, rng=1, workers=1).tuning
    again = cpval.SvrGarchMonitor(returns[:300], 200, tuning=tuned.tuning)
    assert again.update(returns[300:]) == tuned.update(returns[300:])


def test_a_model_with_no_support_vectors_is_saved(returns, tmp_path):
    monitor = cpval.SvrGarchMonitor(returns[:300], 200, tuning=(1, 50, 1))
    assert monitor.model.regression.weights.size == 0
    monitor.save(tmp_path / "state.json")
    loaded = cpval.load_monitor(tmp_path / "state.json")
    assert loaded.update(returns[300:]) == monitor.update(returns[300:])


def test_a_saved_monitor_runs_without_scikit_learn(returns, tmp_path):
    monitor = cpval.SvrGarchMonitor(returns[:300], 200, tuning=(2, 0.1, 6))
    monitor.save(tmp_path / "state.json")
    code = """
import sys, cpval
print(cpval.load_monitor(sys.argv[1]).update([0.01, -0.03]).path[-1], "sklearn" in sys.modules)
"""
    command = [sys.executable, "-c", code, tmp_path / "state.json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.split() == [str(monitor.update([0.01, -0.03]).path[-1]), "False"]
