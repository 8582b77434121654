"""`twin`, which fits either kind."""

from typing import Any, overload

from cpval.core.arguments import one_of
from cpval.core.sample import as_returns
from cpval.simulation.twins.betas import BetaTwin, beta_twin
from cpval.simulation.twins.twin import FITS, Twin, series_twin


@overload
def twin(x: Any, *, model: str = ..., market: None = ...) -> Twin: ...
@overload
def twin(x: Any, *, model: str = ..., market: Any) -> BetaTwin: ...
def twin(x: Any, *, model: str = "best", market: Any = None) -> Twin | BetaTwin:
    """Fit a model that behaves like `x` and has no change, so that every finding on it is false.

    arch fits the volatility with Student t errors, and the simulation resamples the fit's
    residuals. The twin therefore has the clustering, leverage, tails and skew of `x`. It also keeps
    the mean, the share of stale prices and, if BIC favours it, the autocorrelation.

    A real break in `x` is fitted as persistence. The twin then wanders more than the series would
    without the break, which overstates false alarms and understates power.

    Parameters
    ----------
    x
        From 250 to 100,000 returns. With `market`, a column for each asset.
    model
        ``"garch"``, ``"gjr"``, ``"egarch"`` or ``"figarch"``; or ``"best"``, by BIC, among those
        whose fits converge and do not drift away.
    market
        The returns of the market, or a column for each factor, for a twin with constant betas.

    Returns
    -------
    Twin or BetaTwin
        ``model(n, rng)`` gives `n` returns in the units of `x`, and `study` takes it as a model.

    Raises
    ------
    InputError
        If there are too few returns, the fit does not converge, or its variance drifts away. A
        fit that only lacks a long-run variance gives a `FitWarning`.

    References
    ----------
    Barone-Adesi, Giannopoulos and Vosper (1999) call this filtered historical simulation.

    Examples
    --------
    >>> from cpval import read_returns
    >>> model = twin(read_returns("sample:sp500"))
    >>> model.form, model(2500, rng=1).shape
    ('egarch', (2500,))
    """
    model = one_of("model", model, ["best", *FITS])
    if market is not None:
        return beta_twin(x, market, model)
    sample = as_returns(x, minimum=2)
    return series_twin(sample.values, model, sample.names[0] if sample.names else "x")
