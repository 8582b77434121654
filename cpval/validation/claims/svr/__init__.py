"""Group ``svr``: Lee, Kim and Kim (2020), the GARCH and SVR-GARCH volatility monitors."""

from cpval.validation.claims.power import power_of
from cpval.validation.claims.svr import laws, market, monitors, sizes, swarm, table
from cpval.validation.suites import Group

ABOUT = {
    "critical-values": "The exact critical values against R's series.",
    "bridge-law": "The bridge statistic's critical values against R's simulation.",
    "squares": "The four statistics on known variances, against direct sums.",
    "garch-monitor": "The GARCH monitor against one built on fGarch.",
    "known-garch": "The monitor with known parameters, against the recursion in R.",
    "garch-bootstrap": "The GARCH monitor's bootstrap thresholds against R's, draw by draw.",
    "svr-monitor": "The SVR-GARCH monitor against one built on e1071, at given tuning.",
    "svr-bootstrap": "Its bootstrap thresholds against R's, draw by draw.",
    "svr-error": "The error that the swarm minimises, against e1071's.",
    "svr-fit": "The fitted volatilities and residuals against e1071's.",
    "autocorrelations": "The autocorrelations against R's acf, pacf and Box.test.",
    "svr-test": "The retrospective test against one built on e1071.",
    "tuner": "The tuned model's error against e1071's errors throughout the search box.",
    "models": "The asymmetric GARCH simulators against a loop in R.",
    "table-1": "Alarms against R's, on one series of each row of Table 1.",
    "market": "Table 2's figures against R's.",
}

GROUP = Group(
    "svr",
    "Lee, Kim and Kim (2020): the GARCH and SVR-GARCH monitors",
    suites=[*laws.SUITES, *monitors.SUITES, swarm.TUNER, *table.SUITES, market.COLUMNS],
    claims=[
        laws.critical_values,
        table.table_1,
        *market.CLAIMS,
        *sizes.CLAIMS,
        *swarm.CLAIMS,
        power_of("squares-monitor", "garch-monitor", "svr-monitor", "svr"),
    ],
    about=ABOUT,
)
