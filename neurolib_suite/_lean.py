"""Imported first by a process that only makes reports, which then starts seconds sooner.

jsonschema, which nbformat and plotly bring in, builds a grammar of web addresses if a package for
that is installed, as it is with JupyterLab. No notebook or record has one to check.
"""

import gc
import sys

_SLOW = "rfc3987_syntax"

# At Python's default of 700, a tenth of the imports' time goes into searching them for garbage.
gc.set_threshold(20_000)

if _SLOW not in sys.modules:
    sys.modules[_SLOW] = None  # type: ignore[assignment]
    try:
        import jsonschema  # noqa: F401
    finally:
        del sys.modules[_SLOW]
