"""Notebook 02: sample and multiscale entropy (Gómez et al. 2007)."""

from ._exercises import check
from ._lesson import (
    coarse_graining,
    coarse_graining_playground,
    template_matches,
    template_playground,
)
from ._profiles import describe_profiles
