"""Notebook 00: the cohort and the quality of its recordings."""

from ._alike import as_recorded, facts_picture, filter_as_disease, filter_playground, stored_spectra
from ._answer import answer
from ._before_and_after import cleaning_effect, cleaning_explorer, removed_components
from ._browser import signal_browser
from ._exercises import check
from ._overview import balance_table, epochs_kept, recordings, spectra, time_table
from ._quality import heartbeat_boxes, losses, muscle_boxes, muscle_maps
