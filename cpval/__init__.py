"""Change-point detectors for financial time series, and the harness that validates them.

Names are imported on first use, so ``import cpval`` is instant and needs no R.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from cpval.core.brownian import monitor_critical_value as monitor_critical_value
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
    from cpval.io.read import (
        load_sample as load_sample,
        read_prices as read_prices,
        read_returns as read_returns,
        read_table as read_table,
    )
    from cpval.retrospective.breaks import find_breaks as find_breaks
    from cpval.retrospective.calibrated import calibrated_cusum_test as calibrated_cusum_test
    from cpval.retrospective.cusum import (
        cusum_critical_value as cusum_critical_value,
        cusum_test as cusum_test,
        inclan_tiao_test as inclan_tiao_test,
    )
    from cpval.retrospective.fluctuation import fluctuation_test as fluctuation_test
    from cpval.retrospective.icss import IcssRules as IcssRules
    from cpval.retrospective.mean_shift import (
        MeanShiftTest as MeanShiftTest,
        mean_shift_test as mean_shift_test,
    )
    from cpval.retrospective.regimes import Breaks as Breaks, Segment as Segment
    from cpval.retrospective.residual import residual_cusum_test as residual_cusum_test
    from cpval.retrospective.result import BreakTest as BreakTest
    from cpval.retrospective.svr import svr_cusum_test as svr_cusum_test
    from cpval.risk.backtest import (
        Backtest as Backtest,
        Performance as Performance,
        backtest as backtest,
    )
    from cpval.risk.retest import retest_series as retest_series
    from cpval.sequential.alarms import Alarm as Alarm, Alarms as Alarms
    from cpval.sequential.beta import BetaMonitor as BetaMonitor
    from cpval.sequential.beta_result import BetaResult as BetaResult
    from cpval.sequential.calibrated import CalibratedMonitor as CalibratedMonitor
    from cpval.sequential.drift import DriftMonitor as DriftMonitor
    from cpval.sequential.drift_result import DriftResult as DriftResult
    from cpval.sequential.garch import GarchMonitor as GarchMonitor
    from cpval.sequential.restart import (
        RestartingMonitor as RestartingMonitor,
        monitor_series as monitor_series,
    )
    from cpval.sequential.result import (
        MonitorResult as MonitorResult,
        VolatilityResult as VolatilityResult,
    )
    from cpval.sequential.squares import SquaresMonitor as SquaresMonitor
    from cpval.sequential.state import load_monitor as load_monitor
    from cpval.sequential.svr import SvrGarchMonitor as SvrGarchMonitor
    from cpval.sequential.variance import VarianceMonitor as VarianceMonitor
    from cpval.simulation.drift import DriftDelay as DriftDelay, simulate_delay as simulate_delay
    from cpval.simulation.garch import Garch as Garch, simulate_garch as simulate_garch
    from cpval.simulation.study import study as study
    from cpval.simulation.summary import Study as Study, StudyCell as StudyCell

_MODULES = {
    "core.brownian": ["monitor_critical_value"],
    "core.errors": ["CpvalError", "CpvalWarning", "DataWarning", "FitWarning", "InputError"],
    "core.prices": ["Split", "adjust_splits", "detect_splits", "log_returns"],
    "garch.fit": ["GarchFit", "fit_garch"],
    "io.read": ["load_sample", "read_prices", "read_returns", "read_table"],
    "retrospective.breaks": ["find_breaks"],
    "retrospective.calibrated": ["calibrated_cusum_test"],
    "retrospective.cusum": ["cusum_critical_value", "cusum_test", "inclan_tiao_test"],
    "retrospective.fluctuation": ["fluctuation_test"],
    "retrospective.icss": ["IcssRules"],
    "retrospective.mean_shift": ["MeanShiftTest", "mean_shift_test"],
    "retrospective.regimes": ["Breaks", "Segment"],
    "retrospective.residual": ["residual_cusum_test"],
    "retrospective.result": ["BreakTest"],
    "retrospective.svr": ["svr_cusum_test"],
    "risk.backtest": ["Backtest", "Performance", "backtest"],
    "risk.retest": ["retest_series"],
    "sequential.alarms": ["Alarm", "Alarms"],
    "sequential.beta": ["BetaMonitor"],
    "sequential.beta_result": ["BetaResult"],
    "sequential.calibrated": ["CalibratedMonitor"],
    "sequential.drift": ["DriftMonitor"],
    "sequential.drift_result": ["DriftResult"],
    "sequential.garch": ["GarchMonitor"],
    "sequential.restart": ["RestartingMonitor", "monitor_series"],
    "sequential.result": ["MonitorResult", "VolatilityResult"],
    "sequential.squares": ["SquaresMonitor"],
    "sequential.state": ["load_monitor"],
    "sequential.svr": ["SvrGarchMonitor"],
    "sequential.variance": ["VarianceMonitor"],
    "simulation.drift": ["DriftDelay", "simulate_delay"],
    "simulation.garch": ["Garch", "simulate_garch"],
    "simulation.study": ["study"],
    "simulation.summary": ["Study", "StudyCell"],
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
