"""Change-point detectors for financial time series, and the harness that validates them.

Start here
----------
These are the recommended methods, which allow for the heavy tails and the volatility clustering of
daily returns. Each has its own help, such as ``help(cpval.find_regimes)``.

- `read_returns`: read returns from a CSV, Excel or Parquet file of prices or returns.
- `find_regimes`: find whether and when volatility changed in a history.
- `VolatilityMonitor`: raise an alarm when volatility changes, as data arrive.
- `CalibratedBetaMonitor`: raise an alarm when an asset's beta changes.
- `portfolio_regimes`, `portfolio_alarms`, `portfolio_betas`: the same three, for many columns.
- `study`, `twin`: measure a detector's false alarms and power, on series simulated like yours.

>>> import cpval
>>> x = cpval.read_returns("sample:sp500")
>>> [str(date.date()) for date in cpval.find_regimes(x).dates]
['2004-01-29', '2007-02-27', '2012-08-06']

Other everyday tasks
--------------------
- Read prices or a whole table: `read_prices`, `read_table`, `load_sample`.
- Prepare prices: `log_returns`, `detect_splits`, `adjust_splits`.
- Continue monitoring tomorrow: `run_daily_job`, `copy_job`, `load_monitor`.
- Continue a beta monitor after an alarm: `RestartingBetaMonitor`.
- Test mean returns, or backtest alarms, in many columns: `portfolio_drift`, `portfolio_backtest`.
- Check a detector of your own, or its port from R: `RFunction`, `testing`.

Published methods
-----------------
These follow their sources. On daily returns, many of them take volatility clustering for a change.

Novikov (2020), breaks in volatility:
    `cusum_test`, `residual_cusum_test`, `inclan_tiao_test`, `cusum_critical_value`, `find_breaks`,
    `IcssRules`, `portfolio_breaks`, `fit_garch`.
Sivanesan, Dette and Ziggel (2021), variance monitors and a risk overlay:
    `VarianceMonitor`, `monitor_critical_value`, `RestartingMonitor`, `monitor_series`,
    `fluctuation_test`, `retest_series`, `backtest`.
Lee, Kim and Kim (2020), monitors of GARCH and SVR-GARCH residuals:
    `SquaresMonitor`, `GarchMonitor`, `SvrGarchMonitor`, `svr_cusum_test`, `fit_svr_garch`,
    `autocorrelations`.
Chochola, Hušková, Prášková and Steinebach (2012), CAPM betas:
    `BetaMonitor`.
Kohler and Lerche (1997), changes in the mean return:
    `mean_shift_test`, `DriftMonitor`, `simulate_delay`.

Results, models and errors
--------------------------
- A result has ``to_dict()``, and most have ``plot()``. A method's help names its result's class.
- Models to simulate from: `Garch`, `simulate_garch`, `Figarch`, `Capm`, `NullModel`.
- Bad input raises `InputError`. Errors derive from `CpvalError`, and warnings from `CpvalWarning`.

Kept for compatibility
----------------------
These were the defaults of cpval 0.1, and still give the same results.

- `calibrated_cusum_test`, which is the default test of `find_breaks`: use `find_regimes` instead.
- `CalibratedMonitor`: use `VolatilityMonitor` instead.
"""

import lazy_loader

__version__ = "0.3.0"

# The public names are listed in __init__.pyi. Each is imported on first use (SPEC 1), so that
# `import cpval` is instant.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
