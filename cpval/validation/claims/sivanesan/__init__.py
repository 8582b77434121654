"""Group ``variance``: Sivanesan, Dette and Ziggel (2021), variance monitors and a risk overlay."""

from cpval.validation.claims.sivanesan import changes, laws, market, reference, sizes, study
from cpval.validation.suites import Group

GROUP = Group(
    "variance",
    "Sivanesan, Dette and Ziggel (2021): variance monitors",
    suites=[*reference.SUITES, laws.QUANTILES, study.STUDY, market.INDICES],
    claims=[*laws.CLAIMS, *sizes.CLAIMS, *changes.CLAIMS, *market.CLAIMS],
)
