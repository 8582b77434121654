"""Group ``variance``: Sivanesan, Dette and Ziggel (2021), variance monitors and a risk overlay."""

from cpval.validation.claims.variance import changes, design, laws, market, sizes, statistics
from cpval.validation.suites import Group

GROUP = Group(
    "variance",
    "Sivanesan, Dette and Ziggel (2021): variance monitors",
    suites=[*statistics.SUITES, laws.QUANTILES, design.STUDY, market.INDICES],
    claims=[*laws.CLAIMS, *sizes.CLAIMS, *changes.CLAIMS, *market.CLAIMS],
)
