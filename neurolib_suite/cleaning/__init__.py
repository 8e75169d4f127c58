"""From one subject's stored samples to clean epochs."""

from ._filtering import apply_filter, design_filter
from ._fitting import adapted, check_sampling, fit_bands, fit_recipe
from ._ica import KINDS, Removed, find_components
from ._memory import Memory
from ._methods import cleaning_methods, muscle_methods, shortfall_sentences
from ._noisy import NOISY_RULE, find_noisy
from ._preprocess import ICA_REMEDY, Cleaned, Unusable, preprocess
from ._quality import Quality
from ._recipe import Cleaning, Recipe
from ._selection import select_channels
from ._stored import FLAT, MARKED, NOISY
from ._timeline import Comparison, Timeline, before_and_after, timelines
from ._variants import candidates, sharing_order
