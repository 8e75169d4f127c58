"""Notebook 03: cross-entropy coupling (Ruiz-Gómez et al. 2018)."""

from ._classifiers import SplitResult, across_split, split_subjects
from ._connections import connection_heads, connection_matrices
from ._exercises import check
from ._explorer import connection_explorer
from ._lesson import coupled_oscillators, coupling_playground
from ._settings import GridChoice, assumptions, search_grid, settings_grid
from ._tables import (
    assumptions_sentence,
    choice_sentence,
    describe_connections,
    grid_table,
    selected_table,
    split_table,
)
