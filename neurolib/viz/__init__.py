"""Figures and tables (data in, something to display out), and the widgets built on them.

A figure with nothing to show is a `Text` that says why, so a notebook needs no branches.
"""

from ._classification import accuracies, classification_table, roc_curves
from ._cohort import banner, demographics, quality, sample_signals
from ._entropy_lesson import coarse_graining, known_signals, template_matches
from ._entropy_playgrounds import coarse_graining_playground, template_playground
from ._explorer import channel_explorer
from ._groups import boxes, profiles
from ._scalp import difference_maps, group_maps
from ._tests import channel_table, means_table
from ._text import Text, bullets, table

__all__ = [
    "Text",
    "accuracies",
    "banner",
    "boxes",
    "bullets",
    "channel_explorer",
    "channel_table",
    "classification_table",
    "coarse_graining",
    "coarse_graining_playground",
    "demographics",
    "difference_maps",
    "group_maps",
    "known_signals",
    "means_table",
    "profiles",
    "quality",
    "roc_curves",
    "sample_signals",
    "table",
    "template_matches",
    "template_playground",
]
