"""Notebook 04: wavelet turbulence (Poza et al. 2014)."""

from ._classifiers import by_significant_sensors
from ._courses import grand_average, turbulence_explorer, turbulence_histograms
from ._exercises import check
from ._lesson import example_surface, turbulence_playground, turbulence_steps
from ._tables import areas_table, describe_optimism, describe_sensors, rank_table, sensor_table
from ._three_classes import ClassOrder, best_thresholds, class_order, roc_surface, surface_figure
