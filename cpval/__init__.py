"""Change-point detectors for financial time series, and the harness that validates them.

The public names are those of ``__init__.pyi``. Each is imported on first use (SPEC 1), so
``import cpval`` is instant and needs no R.
"""

import lazy_loader

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
