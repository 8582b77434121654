"""Group ``calibration``: cpval's own methods, whose level holds on daily returns."""

from cpval.validation.claims.calibration import rates, steps
from cpval.validation.suites import Group

GROUP = Group("calibration", "cpval's calibrated methods", steps.SUITES, rates.CLAIMS)
