"""Group ``beta``: Chochola, Hušková, Prášková and Steinebach (2012), the robust CAPM monitor."""

from cpval.validation.claims.beta import design, market, statistics, tables, thresholds
from cpval.validation.claims.power import power_of
from cpval.validation.suites import Group

ABOUT = {
    "estimates": "Least-squares, Huber and L1 lines against lm, rlm and rq.",
    "slow-scale": "Huber's regression against rlm, where its scale takes hundreds of steps.",
    "ties": "The L1 loss against rq's, where ties leave the line open.",
    "monitor": "The monitor's path, alarm and change against direct sums.",
    "limit": "The limit law's threshold against R's solution on a grid.",
    "bootstrap": "The bootstrap threshold against R's, draw by draw.",
    "study": "Each design of the tables against R's, run by run.",
    "sectors": "The monitor on sector funds against R's.",
}

GROUP = Group(
    "beta",
    "Chochola, Hušková, Prášková and Steinebach (2012): robust monitoring of CAPM betas",
    suites=[*statistics.SUITES, *thresholds.SUITES, design.STUDY, market.SECTORS],
    claims=[
        tables.tables,
        thresholds.size,
        statistics.statsmodels_package,
        *market.CLAIMS,
        power_of("beta-monitor"),
    ],
    about=ABOUT,
)
