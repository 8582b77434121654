"""Group ``calibration``: cpval's own methods, whose level holds on daily returns."""

from cpval.validation.claims.calibration import (
    alarms,
    beta_errors,
    betas,
    breaks,
    corrections,
    false_discovery,
    laws,
    levels,
    likelihood,
    loadings,
    long_series,
    min_change,
    rates,
    scoreboard,
    shocks,
    steps,
)
from cpval.validation.claims.calibration.versions import about_each_mixture
from cpval.validation.claims.power import power_of
from cpval.validation.suites import Group

_ABOUT_LIKELIHOOD = {
    "volatility": "The likelihood monitor's path, alarms, restarts and storm notices against R's.",
    "unmerged": "Its statistic against the sum over every day of change, without merging.",
    "regimes": "The Bayes factor, the spells, and the place of a break against R's direct sums.",
    "evidence": "The Bayes factor of long series whose dynamics change, with nothing dropped in R.",
    "sp500": "The Bayes factor of the S&P 500 over decades, with nothing dropped in R.",
    "one-break": "The likelihood of one break against the sum over every day, without merging.",
    "one-model": "The place of a break and the best partition under one model, against R's.",
    "large-change": "The same for changes that reach each shortcut in the dating. R has none.",
    "beyond-grid": "The place of a change beyond the grid's limit, against R's unlimited grid.",
    "monitor-law": "The likelihood monitor's thresholds, on, between and beyond the table's.",
    "regimes-law": "The search's p-values, at lengths on, between and beyond the table's.",
    "alarms": "The likelihood monitor's threshold, p-values, alarms, dates and volatilities.",
    "alarm-volatilities": "Its volatilities around a crash, a bad price and stale days.",
    "breaks": "The search's p-values, breaks, dates, intervals, spells and volatilities.",
    "portfolio-regimes": "The columns with a break under each correction, against p.adjust.",
    "portfolio-alarms": "The columns with an alarm under each correction, against p.adjust.",
}
ABOUT = about_each_mixture(_ABOUT_LIKELIHOOD) | {
    "likelihoods": "The likelihoods behind the posterior, against a loop in R.",
    "posterior": "The posterior sample against R's own, by importance sampling.",
    "threshold": "The monitor's simulated threshold against R's own simulation.",
    "path": "The monitor's path and alarm against direct sums.",
    "futures": "The simulated futures against R's, draw by draw.",
    "test": "The test's path, interval and null statistics against R's.",
    "pvalue": "The test's p-value against R's own simulation.",
    "steps": "The removal of clear steps against R's.",
    "bridge-table": "The tabulated thresholds of the statistic T', against R's interpolation.",
    "icss-report": "The p-values, dates and intervals of find_breaks against R's.",
    "portfolio-drift": "The columns whose mean changes under each correction, against p.adjust.",
    "portfolio-betas": "The assets whose beta changes under each correction, against p.adjust.",
    "loadings": "The calibrated beta monitor against rlm and a sum over every day of change.",
    "loadings-min-change": "The same with a least change, whose margins come from lm.wfit.",
    "loading-history": "Its restarts, and the betas between them, against rlm and sandwich.",
    "recursive-residuals": "Its errors, with their bounds off, against strucchange's recresid.",
}

GROUP = Group(
    "calibration",
    "cpval's own methods",
    [
        *likelihood.SUITES,
        *long_series.SUITES,
        *laws.SUITES,
        *alarms.SUITES,
        *breaks.SUITES,
        *corrections.SUITES,
        *steps.SUITES,
        *loadings.SUITES,
    ],
    [
        *levels.CLAIMS,
        *scoreboard.CLAIMS,
        *false_discovery.CLAIMS,
        *shocks.CLAIMS,
        *rates.CLAIMS,
        *betas.CLAIMS,
        *min_change.CLAIMS,
        *beta_errors.CLAIMS,
        power_of(
            "regimes",
            "volatility-monitor",
            "calibrated",
            "calibrated-monitor",
            "calibrated-beta-monitor",
        ),
    ],
    about=ABOUT,
)
