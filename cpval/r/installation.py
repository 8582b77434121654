"""Whether R and rpy2 are installed, and the remedy if they are not."""

import os
import platform
import shutil
from importlib.util import find_spec
from pathlib import Path

from cpval.core.errors import RUnavailableError

_RPY2 = (
    'RPY2_CFFI_MODE=ABI pip install {}"rpy2>=3.5.17,<3.6", or with R 4.5 or later "rpy2>=3.6.7". '
    "In that mode it needs neither R nor a compiler to install"
)


def check_installed() -> None:
    """Raise `RUnavailableError` if R or rpy2 cannot be found."""
    home = os.environ.get("R_HOME")
    if home and not Path(home, "library", "base").is_dir():
        remedy = "unset it to use the R on the PATH" if shutil.which("R") else "correct or unset it"
        raise RUnavailableError(f"R_HOME is {home}, and there is no R in that folder; {remedy}")
    if not (home or shutil.which("R") or _may_be_registered()):
        raise RUnavailableError(
            "R is not installed, or not on the PATH. On Debian or Ubuntu, `make r` in a "
            "checkout installs it; elsewhere use `make r-latest`, or install it from "
            "https://www.r-project.org"
        )
    if find_spec("rpy2") is None:
        raise RUnavailableError(f"rpy2 is not installed. Run {_RPY2.format('')}")


def unfit_rpy2(cause: str) -> RUnavailableError:
    """The error for an rpy2 that is installed, but could not start R."""
    command = _RPY2.format("--force-reinstall --no-cache-dir ")
    return RUnavailableError(f"rpy2 does not fit the installed R ({cause}). Run {command}")


def _may_be_registered() -> bool:
    """The Windows installer leaves R off the PATH, and notes it in the registry."""
    if platform.system() != "Windows":
        return False
    if find_spec("rpy2") is None:  # Only rpy2 looks there, so its absence is reported first.
        return True
    from rpy2.situation import get_r_home

    return bool(get_r_home())
