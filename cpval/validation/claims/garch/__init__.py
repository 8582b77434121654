"""Group ``garch``: Novikov (2020), breaks in GARCH models."""

from cpval.validation.claims.garch import (
    fits,
    listing,
    market,
    models,
    shortcuts,
    statistics,
    tables,
)
from cpval.validation.claims.power import power_of
from cpval.validation.suites import Group

ABOUT = {
    "benchmark": "The GARCH fit against fGarch's, on the Deutschmark-sterling returns.",
    "fit": "The GARCH fit, its variances and residuals against fGarch's, on awkward series.",
    "errors": "The fit's standard errors against R's numerical derivatives.",
    "orders": "Fits of other orders than (1, 1) against R's.",
    "simulate": "The GARCH simulator against a loop in R, across regimes.",
    "optima": "Our optimum against fGarch's on 900 series, where the likelihood may be flat.",
    "best-optimum": "Our optimum against R's best from a grid of starts, as where a peg ends.",
    "refit": "The bootstrap's quicker fit against the same search.",
    "errors-small-omega": "The standard errors of a persistent series, whose omega is small.",
    "returns": "Log returns against R's.",
    "cusum": "Kokoszka and Leipus's test against direct sums.",
    "strucchange": "The same statistic against strucchange and sandwich.",
    "inclan-tiao": "Inclán and Tiao's test against direct sums.",
    "residual": "The CUSUM of GARCH residuals against fGarch's residuals.",
    "bootstrap": "The residual bootstrap against R's, draw by draw.",
    "icss": "The search for several breaks against R's.",
    "partition": "The same search against strucchange's best partition.",
    "simulate-orders": "GARCH(p, q) and its asymmetric variants against fGarch's simulator.",
    "figarch": "The long-memory simulator against lag polynomials in R.",
    "listing-statistics": "The CUSUM statistics against the thesis's own code.",
    "listing-fit": "The GARCH fit against the thesis's own code.",
    "listing-generators": "The simulators and the split detector against the thesis's own code.",
    "listing-bootstrap": "The bootstrap against the thesis's own code, draw by draw.",
    "listing-icss": "The search against the thesis's own code, test by test.",
    "listing-departures": "Ours against the thesis's code, where that leaves its text.",
    "stocks": "Fit, statistic and break date of 13 stocks against R's.",
}

GROUP = Group(
    "garch",
    "Novikov (2020): breaks in GARCH models",
    suites=[
        *fits.SUITES,
        *shortcuts.SUITES,
        *statistics.SUITES,
        *models.SUITES,
        *listing.SUITES,
        market.STOCKS,
    ],
    claims=[
        *tables.CLAIMS,
        power_of("inclan-tiao", "cusum", "residual", "bootstrap"),
        *models.CLAIMS,
        fits.fiorentini,
        fits.arch_package,
        *market.CLAIMS,
        listing.search_departures,
    ],
    about=ABOUT,
)
