"""Statistics on long tables with the columns subject, group, measure and value.

The subject is the unit of every test. ``group`` is an ordered categorical whose first category
is the reference; each other group is compared with it, unless a test takes every pair.
"""

from ._anova import anova, mixed_anova, tukey
from ._balance import balance
from ._comparisons import skipped_comparisons
from ._correlation import correlations
from ._grid import GridChoice, assumptions, search_grid, settings_grid
from ._max_f import MaxFResult, max_f_test
from ._ranks import kruskal, mann_whitney
from ._roc import auc
from ._sensors import max_f_by_channel
from ._slope import slope
from ._student import student_t
from ._surface import RocSurface, roc_surface, vus

__all__ = [
    "GridChoice",
    "MaxFResult",
    "RocSurface",
    "anova",
    "assumptions",
    "auc",
    "balance",
    "correlations",
    "kruskal",
    "mann_whitney",
    "max_f_by_channel",
    "max_f_test",
    "mixed_anova",
    "roc_surface",
    "search_grid",
    "settings_grid",
    "skipped_comparisons",
    "slope",
    "student_t",
    "tukey",
    "vus",
]
