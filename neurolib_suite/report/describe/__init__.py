"""Results in words. Each sentence is computed, so it holds for a null result too."""

from neurolib._released import old_names

from ._accuracy import against_chance, classification
from ._tests import (
    SMALL_EFFECT,
    adjusted,
    by_comparison,
    claim_of,
    correlations,
    differences,
    measures,
    sides_of,
    significant,
    tally,
    tally_by,
)

__getattr__ = old_names(__name__)
