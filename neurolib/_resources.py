"""Where the notebooks and data descriptions are, in a wheel or in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parent
_HOME = PACKAGE if (PACKAGE / "notebooks").is_dir() else PACKAGE.parent
NOTEBOOKS = _HOME / "notebooks"
DATA = _HOME / "data"
