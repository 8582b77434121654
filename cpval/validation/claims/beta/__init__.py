"""Group ``beta``: Chochola, Hušková, Prášková and Steinebach (2012), the robust CAPM monitor."""

from cpval.validation.claims.beta import design, market, statistics, tables, thresholds
from cpval.validation.suites import Group

GROUP = Group(
    "beta",
    "Chochola, Hušková, Prášková and Steinebach (2012): robust monitoring of CAPM betas",
    suites=[*statistics.SUITES, *thresholds.SUITES, design.STUDY, market.SECTORS],
    claims=[tables.tables, thresholds.size, statistics.statsmodels_package, *market.CLAIMS],
)
