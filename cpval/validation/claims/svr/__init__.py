"""Group ``svr``: Lee, Kim and Kim (2020), the GARCH and SVR-GARCH volatility monitors."""

from cpval.validation.claims.svr import laws, market, monitors, sizes, swarm, table
from cpval.validation.suites import Group

GROUP = Group(
    "svr",
    "Lee, Kim and Kim (2020): the GARCH and SVR-GARCH monitors",
    suites=[*laws.SUITES, *monitors.SUITES, *table.SUITES, market.COLUMNS],
    claims=[laws.critical_values, table.table_1, *market.CLAIMS, *sizes.CLAIMS, *swarm.CLAIMS],
)
