"""Group ``calibration``: cpval's own methods, whose level holds on daily returns."""

from cpval.validation.claims.calibration import rates, steps
from cpval.validation.claims.power import power_of
from cpval.validation.suites import Group

ABOUT = {
    "likelihoods": "The likelihoods behind the posterior, against a loop in R.",
    "posterior": "The posterior sample against R's own, by importance sampling.",
    "threshold": "The monitor's simulated threshold against R's own simulation.",
    "path": "The monitor's path and alarm against direct sums.",
    "futures": "The simulated futures against R's, draw by draw.",
    "test": "The test's path, interval and null statistics against R's.",
    "steps": "The removal of clear steps against R's.",
}

GROUP = Group(
    "calibration",
    "cpval's calibrated methods",
    steps.SUITES,
    [*rates.CLAIMS, power_of("calibrated", "calibrated-monitor")],
    about=ABOUT,
)
