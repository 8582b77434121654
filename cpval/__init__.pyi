from . import testing as testing
from .core.errors import (
    CpvalError as CpvalError,
    CpvalWarning as CpvalWarning,
    DataWarning as DataWarning,
    FitWarning as FitWarning,
    InputError as InputError,
    LevelWarning as LevelWarning,
    RError as RError,
    RUnavailableError as RUnavailableError,
    RWarning as RWarning,
)
from .core.laws.brownian import monitor_critical_value as monitor_critical_value
from .core.prices import (
    Split as Split,
    adjust_splits as adjust_splits,
    detect_splits as detect_splits,
    log_returns as log_returns,
)
from .io.read import (
    load_sample as load_sample,
    read_prices as read_prices,
    read_returns as read_returns,
    read_table as read_table,
)
from .models.autocorrelation import (
    Autocorrelations as Autocorrelations,
    autocorrelations as autocorrelations,
)
from .models.garch.fit import GarchFit as GarchFit, fit_garch as fit_garch
from .models.svr.fit import SvrGarchFit as SvrGarchFit, fit_svr_garch as fit_svr_garch
from .portfolio.backtest import portfolio_backtest as portfolio_backtest
from .portfolio.beta.analysis import portfolio_betas as portfolio_betas
from .portfolio.breaks import (
    portfolio_breaks as portfolio_breaks,
    portfolio_regimes as portfolio_regimes,
)
from .portfolio.comovement import CommonMove as CommonMove
from .portfolio.drift import portfolio_drift as portfolio_drift
from .portfolio.job.store import copy_job as copy_job
from .portfolio.result import Portfolio as Portfolio
from .portfolio.volatility.analysis import (
    portfolio_alarms as portfolio_alarms,
    run_daily_job as run_daily_job,
)
from .retrospective.breaks import find_breaks as find_breaks
from .retrospective.calibrated import calibrated_cusum_test as calibrated_cusum_test
from .retrospective.cusum import (
    cusum_critical_value as cusum_critical_value,
    cusum_test as cusum_test,
    inclan_tiao_test as inclan_tiao_test,
)
from .retrospective.fluctuation import fluctuation_test as fluctuation_test
from .retrospective.icss import IcssRules as IcssRules
from .retrospective.likelihood.result import Regimes as Regimes
from .retrospective.likelihood.search import find_regimes as find_regimes
from .retrospective.mean_shift import (
    MeanShiftTest as MeanShiftTest,
    mean_shift_test as mean_shift_test,
)
from .retrospective.regimes import Breaks as Breaks, Segment as Segment
from .retrospective.residual import residual_cusum_test as residual_cusum_test
from .retrospective.result import BreakTest as BreakTest
from .retrospective.svr import svr_cusum_test as svr_cusum_test
from .risk.backtest import (
    Backtest as Backtest,
    Performance as Performance,
    backtest as backtest,
)
from .risk.retest import retest_series as retest_series
from .sequential.alarms import Alarm as Alarm, Alarms as Alarms
from .sequential.beta.alarms import (
    BetaAlarm as BetaAlarm,
    BetaAlarms as BetaAlarms,
    BetaPeriod as BetaPeriod,
)
from .sequential.beta.calibrated.monitor import CalibratedBetaMonitor as CalibratedBetaMonitor
from .sequential.beta.calibrated.result import CalibratedBetaResult as CalibratedBetaResult
from .sequential.beta.monitor import BetaMonitor as BetaMonitor
from .sequential.beta.restart import RestartingBetaMonitor as RestartingBetaMonitor
from .sequential.beta.result import BetaResult as BetaResult
from .sequential.drift.monitor import DriftMonitor as DriftMonitor
from .sequential.drift.result import DriftResult as DriftResult
from .sequential.restart import (
    RestartingMonitor as RestartingMonitor,
    monitor_series as monitor_series,
)
from .sequential.result import (
    MonitorResult as MonitorResult,
    VolatilityResult as VolatilityResult,
)
from .sequential.squares.garch import GarchMonitor as GarchMonitor
from .sequential.squares.monitor import SquaresMonitor as SquaresMonitor
from .sequential.squares.svr import SvrGarchMonitor as SvrGarchMonitor
from .sequential.state import load_monitor as load_monitor
from .sequential.variance.calibrated import CalibratedMonitor as CalibratedMonitor
from .sequential.variance.monitor import VarianceMonitor as VarianceMonitor
from .sequential.volatility.monitor import VolatilityMonitor as VolatilityMonitor
from .sequential.volatility.result import Jump as Jump, VolatilityAlarms as VolatilityAlarms
from .simulation.capm import Capm as Capm
from .simulation.drift import DriftDelay as DriftDelay, simulate_delay as simulate_delay
from .simulation.figarch import Figarch as Figarch
from .simulation.garch import Garch as Garch, simulate_garch as simulate_garch
from .simulation.nulls.model import NullModel as NullModel
from .simulation.study import study as study
from .simulation.summary import Study as Study, StudyCell as StudyCell
from .simulation.twins.betas import BetaTwin as BetaTwin
from .simulation.twins.fit import twin as twin
from .simulation.twins.twin import Twin as Twin

__version__: str
from .r.function import RFunction as RFunction
