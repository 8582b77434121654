"""Change-point detectors for financial time series, and the harness that validates them.

Names are imported on first use, so ``import cpval`` is instant and needs no R.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from cpval.core.errors import (
        CpvalError as CpvalError,
        CpvalWarning as CpvalWarning,
        DataWarning as DataWarning,
        FitWarning as FitWarning,
        InputError as InputError,
    )
    from cpval.core.prices import (
        Split as Split,
        adjust_splits as adjust_splits,
        detect_splits as detect_splits,
        log_returns as log_returns,
    )
    from cpval.garch.fit import GarchFit as GarchFit, fit_garch as fit_garch
    from cpval.retrospective.breaks import find_breaks as find_breaks
    from cpval.retrospective.cusum import (
        cusum_critical_value as cusum_critical_value,
        cusum_test as cusum_test,
        inclan_tiao_test as inclan_tiao_test,
    )
    from cpval.retrospective.icss import IcssRules as IcssRules
    from cpval.retrospective.regimes import Breaks as Breaks, Segment as Segment
    from cpval.retrospective.residual import residual_cusum_test as residual_cusum_test
    from cpval.retrospective.result import BreakTest as BreakTest
    from cpval.simulation.garch import Garch as Garch, simulate_garch as simulate_garch

_MODULES = {
    "core.errors": ["CpvalError", "CpvalWarning", "DataWarning", "FitWarning", "InputError"],
    "core.prices": ["Split", "adjust_splits", "detect_splits", "log_returns"],
    "garch.fit": ["GarchFit", "fit_garch"],
    "retrospective.breaks": ["find_breaks"],
    "retrospective.cusum": ["cusum_critical_value", "cusum_test", "inclan_tiao_test"],
    "retrospective.icss": ["IcssRules"],
    "retrospective.regimes": ["Breaks", "Segment"],
    "retrospective.residual": ["residual_cusum_test"],
    "retrospective.result": ["BreakTest"],
    "simulation.garch": ["Garch", "simulate_garch"],
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'cpval' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"cpval.{_HOME[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
