"""Group ``drift``: Kohler and Lerche (1997), changes in drift."""

from cpval.validation.claims.drift import market, run_lengths, size, statistics, theory
from cpval.validation.suites import Group

GROUP = Group(
    "drift",
    "Kohler and Lerche (1997): changes in drift",
    suites=[*statistics.SUITES, *run_lengths.SUITES, market.DAX],
    claims=[market.dax, *theory.CLAIMS, *size.CLAIMS],
)
