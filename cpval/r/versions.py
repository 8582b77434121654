"""The versions of R and of its packages, for the record of a run or of a golden file."""

from collections.abc import Iterable

from cpval.core.errors import RUnavailableError
from cpval.r.function import RFunction

_VERSION = RFunction("function() as.character(getRversion())")
_INSTALLED = RFunction(
    """function(names) {
      found <- Filter(function(name) nzchar(system.file(package = name)), names)
      sapply(found, packageDescription, fields = "Version", simplify = FALSE)
    }"""
)
_LOADED = """function() {
  Filter(function(name) !identical(packageDescription(name)$Priority, "base"), loadedNamespaces())
}"""


def r_version() -> str:
    """R's version, or `RUnavailableError` if R cannot be started."""
    return _VERSION()


def package_versions(names: Iterable[str]) -> dict[str, str]:
    """The version of each package, or an error that says how to install the missing ones."""
    names = list(names)
    versions = dict(_INSTALLED(names)) if names else {}
    if missing := [name for name in names if name not in versions]:
        debian = " ".join(f"r-cran-{name.lower()}" for name in missing)
        quoted = ", ".join(f'"{name}"' for name in missing)
        raise RUnavailableError(
            f"R lacks {', '.join(missing)}. On Debian or Ubuntu: apt-get install {debian}. "
            f"Elsewhere, in R: install.packages(c({quoted}))"
        )
    return versions


def loaded_packages(function: RFunction) -> list[str]:
    """The packages beyond R's own that have been loaded in the function's process."""
    names = RFunction(_LOADED, function.scripts)()
    return [names] if isinstance(names, str) else sorted(names)
