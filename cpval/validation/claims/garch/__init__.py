"""Group ``garch``: Novikov (2020), breaks in GARCH models."""

from cpval.validation.claims.garch import fits, listing, market, statistics, tables
from cpval.validation.suites import Group

GROUP = Group(
    "garch",
    "Novikov (2020): breaks in GARCH models",
    suites=[*fits.SUITES, *statistics.SUITES, *listing.SUITES, market.STOCKS],
    claims=[
        *tables.CLAIMS,
        fits.fiorentini,
        fits.arch_package,
        *market.CLAIMS,
        listing.search_departures,
    ],
)
