"""Group ``variance``: Sivanesan, Dette and Ziggel (2021), variance monitors and a risk overlay."""

from cpval.validation.claims.power import power_of
from cpval.validation.claims.variance import changes, design, laws, market, sizes, statistics
from cpval.validation.suites import Group

ABOUT = {
    "monitor": "The monitors E, Q and P and the five change estimators, against direct sums.",
    "strucchange": "Q's path against strucchange's monitor.",
    "restart": "The restarting monitor against a loop in R.",
    "fluctuation": "The fluctuation test against direct sums.",
    "retest": "The repeated test of Table 18 against a loop in R.",
    "backtest": "The overlay's equity and key figures against a loop in R.",
    "brownian": "The exact critical values against R's series.",
    "study": "Alarms and estimates against R's, run by run, on the designs that differ.",
    "indices": "Alarms and backtests on three indices against R's.",
}

GROUP = Group(
    "variance",
    "Sivanesan, Dette and Ziggel (2021): variance monitors",
    suites=[*statistics.SUITES, laws.QUANTILES, design.STUDY, market.INDICES],
    claims=[
        *laws.CLAIMS,
        *sizes.CLAIMS,
        *changes.CLAIMS,
        *market.CLAIMS,
        power_of("fluctuation", *"EQP"),
    ],
    about=ABOUT,
)
