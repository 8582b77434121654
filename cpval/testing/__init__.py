"""The harness: check any detector, in Python or R, and check a port of one against the other.

- `find_disagreement` searches for an input on which a Python function differs from an R function,
  and `assert_agrees_with_r` compares them on one input.
- `Golden` stores R's outputs, and checks the Python function against them where there is no R.
- `assert_conforms` checks your own version of one of cpval's methods against R's stored outputs.
- `assert_size`, `find_worst_null` and the other assertions take any detector that `cpval.study`
  takes. They are seeded by default, so they repeat exactly.

A failed assertion raises `AssertionError` with the values that it found. `find_disagreement` and
`cpval.testing.strategies` need the hypothesis package.
"""

import lazy_loader

# The public names are listed in __init__.pyi, and each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("strategies")  # ``import *`` must work without Hypothesis.
