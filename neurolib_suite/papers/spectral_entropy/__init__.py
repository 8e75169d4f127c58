"""Notebook 01: spectral entropies and LMC complexities (Bruña et al. 2012)."""

from ._exercises import check
from ._explorer import spectrogram_explorer
from ._lesson import path_on_plane, spectral_playground, window_to_spectrum
from ._plane import complexity_plane
from ._regions import region_boxes, region_map
from ._tables import anova_table, describe_anova, region_table, score_maps
