"""Where the two packages, the notebooks and data descriptions are, in a wheel or in a checkout."""

from pathlib import Path

import neurolib

LIBRARY, PACKAGE = Path(neurolib.__file__).parent, Path(__file__).parent
PACKAGES = ("neurolib.", "neurolib_suite.")  # how the names of our own modules start
_HOME = PACKAGE if (PACKAGE / "notebooks").is_dir() else PACKAGE.parent
NOTEBOOKS = _HOME / "notebooks"
DATA = _HOME / "data"
