"""Each suite against R's stored outputs, and no public method without its evidence."""

import inspect

import numpy as np
import pytest

import cpval
from cpval.core.results import Result
from cpval.validation.claims import load_groups
from cpval.validation.corpus import SuiteGolden
from cpval.validation.materials import Materials

GROUPS = load_groups()
NOTHING = Materials.at(None, None)

# Public names that estimate and detect nothing. Anything else that is exported needs evidence.
NOT_METHODS = {
    *("Garch", "IcssRules", "adjust_splits", "load_monitor", "load_sample"),
    *("read_prices", "read_returns", "read_table", "simulate_delay", "study"),
    *("portfolio_alarms", "portfolio_backtest", "portfolio_breaks", "portfolio_drift"),
    *("portfolio_regimes", "portfolio_betas", "Capm", "CommonMove", "run_daily_job", "copy_job"),
    # Simulators. Their fits are arch's, and tests/simulation holds their recursions against arch's.
    *("NullModel", "twin", "Twin", "BetaTwin"),
    *("RFunction", "testing"),
}
# They only drive monitors that have size checks of their own.
NO_LEVEL = {"RestartingMonitor", "RestartingBetaMonitor"}


def methods():
    def is_method(value):
        return not (inspect.isclass(value) and issubclass(value, Result | Exception))

    return {name for name in cpval.__all__ if is_method(getattr(cpval, name))} - NOT_METHODS


def test_every_method_has_an_r_comparison_with_golden_cases():
    covered = set()
    for group in GROUPS:
        for suite in group.suites:
            cases = SuiteGolden(group.name, suite, NOTHING).open()
            covered |= set(suite.covers if cases and not suite.load else ())
    assert methods() - covered == set()


def test_every_test_and_monitor_has_a_size_check():
    checked = {name for g in GROUPS for c in g.claims if c.kind == "size" for name in c.covers}
    detectors = {
        name for name in methods() if name.endswith(("_test", "Monitor", "_breaks", "_regimes"))
    }
    assert detectors - checked == NO_LEVEL


def test_every_claim_and_suite_says_what_it_tests():
    for group in GROUPS:
        assert set(group.about) == {suite.name for suite in group.suites}
        assert all(claim.about.endswith(".") for claim in group.claims)


def test_another_optimum_of_the_same_likelihood_is_no_drift():
    (suite,) = (suite for suite in GROUPS[0].suites if suite.name == "optima")
    golden = SuiteGolden("garch", suite, NOTHING)
    case = golden.open()[0]
    inputs, fresh = golden.arguments(case), golden.outputs(case)
    loglik = np.array(fresh["loglik"])
    one = fresh | {"loglik": loglik - (np.arange(len(loglik)) == 3)}
    assert suite.account(inputs, one, fresh).startswith("1 of")
    assert suite.account(inputs, fresh | {"loglik": loglik - 1}, fresh) == ""
    assert suite.account(inputs, fresh, one) == "", "its likelihood is not that of its parameters"


@pytest.mark.golden
@pytest.mark.parametrize(
    ("group", "suite"),
    [
        pytest.param(group, suite, id=f"{group.name}-{suite.name}")
        for group in GROUPS
        for suite in group.suites
        if not suite.load  # Those on market data run with their group.
    ],
)
def test_suite_agrees(group, suite):
    SuiteGolden(group.name, suite, NOTHING).check()
