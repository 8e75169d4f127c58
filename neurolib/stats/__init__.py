"""Statistics on long tables with the columns subject, group, measure and value.

The subject is the unit of every test. ``group`` is an ordered categorical whose first category
is the reference; each other group is compared with it.
"""

from ._balance import balance
from ._comparisons import skipped_comparisons
from ._roc import auc
from ._slope import slope
from ._student import student_t

__all__ = ["auc", "balance", "skipped_comparisons", "slope", "student_t"]
