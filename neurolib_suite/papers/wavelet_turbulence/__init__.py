"""Notebook 04: wavelet turbulence (Poza et al. 2014)."""

from ._classifiers import ClassOrder, by_significant_sensors, class_order
from ._courses import grand_average, turbulence_histograms
from ._exercises import check
from ._explorer import turbulence_explorer
from ._lesson import example_surface, turbulence_playground, turbulence_steps
from ._surface import roc_surface
from ._surface_figure import surface_figure
from ._tables import areas_table, describe_optimism, describe_sensors, rank_table, sensor_table
