"""From one subject's stored samples to clean epochs."""

from ._artefacts import FLAT_SECONDS
from ._filtering import apply_filter, design_filter, notched_frequencies
from ._fitting import adapted, check_sampling, fit_bands, fit_recipe
from ._ica import METHOD as ICA_METHOD
from ._memory import Memory
from ._noisy import RULE as NOISY_RULE
from ._preprocess import ICA_REMEDY, Cleaned, Unusable, preprocess
from ._quality import MUSCLE_BAND, MUSCLE_WHOLE, Quality
from ._recipe import Cleaning, Recipe
from ._selection import select_channels
from ._stored import FLAT, MARKED, NOISY
from ._timeline import Comparison, Timeline, before_and_after, timelines
from ._variants import candidates, sharing_order
