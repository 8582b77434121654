from pathlib import Path

import numpy as np
import pytest

import cpval
from cpval import testing
from cpval.testing.compare import field_of
from cpval.testing.conformance import references
from cpval.validation.claims import load_groups

REFERENCES = references()
SUITES = {f"{group.name}/{suite.name}": suite for group in load_groups() for suite in group.suites}


def _residual(x, breaks):
    return cpval.residual_cusum_test(x, breaks=int(breaks), n_resamples=0)


def _garch_monitor(x, training_size, horizon, **options):
    return cpval.GarchMonitor(x[:training_size], horizon, **options).update(x[training_size:])


def _bayes_factor(x, mixture):
    return {"log_bayes_factor": cpval.find_regimes(x, mixture=mixture).log_bayes_factor}


OWN = {
    "fit_garch": cpval.fit_garch,
    "find_regimes": lambda x: _bayes_factor(x, 1),
    "find_regimes(mixture=2)": lambda x: _bayes_factor(x, 2),
    "residual_cusum_test": _residual,
    "GarchMonitor": _garch_monitor,
}


@pytest.mark.golden
@pytest.mark.filterwarnings("ignore::cpval.CpvalWarning")
@pytest.mark.parametrize("name", REFERENCES)
def test_our_own_methods_conform_and_a_slightly_wrong_one_does_not(name):
    ours = OWN.get(name) or SUITES[REFERENCES[name].file].compare.ours
    testing.assert_conforms(ours, name)

    def wrong(**inputs):
        result = ours(**inputs)
        first, *others = REFERENCES[name].outputs
        value = field_of(result, first)
        value = np.array(list(value.values()) if isinstance(value, dict) else value, float)
        return {key: field_of(result, key) for key in others} | {first: value * 1.002}

    with pytest.raises(AssertionError, match="are not R's"):
        testing.assert_conforms(wrong, name)
    with pytest.raises(AssertionError, match="the result has no"):
        testing.assert_conforms(lambda **inputs: {}, name)


def test_the_page_lists_every_name_with_its_inputs_and_outputs():
    page = (Path(__file__).parents[2] / "docs" / "conformance.md").read_text("utf-8")
    for name, reference in REFERENCES.items():
        (row,) = (line for line in page.splitlines() if line.startswith(f"| `{name}` |"))
        keys = {k for case in reference.cases().values() for k in case["inputs"] | case["outputs"]}
        assert {key for key in keys if f"`{key}`" not in row} == set(), name


def test_no_tolerance_is_tighter_than_rs_own_drift():
    assert all(each.rtol >= SUITES[each.file].drift for each in REFERENCES.values())
