"""From a dataset's files to clean epochs, one subject at a time."""

from ._channels import channel_key
from ._cleaning.artefacts import FLAT_SECONDS
from ._cleaning.filtering import apply_filter, design_filter, notched_frequencies
from ._cleaning.fitting import check_cleaning
from ._cleaning.ica import METHOD as ICA_METHOD
from ._cleaning.memory import Memory
from ._cleaning.noisy import RULE as NOISY_RULE
from ._cleaning.preprocess import ICA_REMEDY, Cleaned, Unusable, preprocess
from ._cleaning.quality import MUSCLE_BAND, MUSCLE_WHOLE, Quality
from ._cleaning.recipe import Recipe
from ._cleaning.stored import FLAT, MARKED, NOISY
from ._cleaning.timeline import Comparison, Timeline, before_and_after, timelines
from ._cleaning.variants import candidates, sharing_order
from ._cohort import Cohort, Sitting, exclusion_table, nobody_left
from ._datasets.description import describe
from ._datasets.fetch import fetch
from ._datasets.options import CHANNEL_TYPES, OPTION_NAMES, setting
from ._decoding import legible, read_unicode
from ._epochs import Epochs, SubjectEpochs
from ._load import cohort_of, load_cohort, load_for_all
from ._marking import Marks
from ._readers import read_recording
from ._recording import Recording
from ._regions import Regions
from ._simulation import Simulation, write_bids
from ._survey import Survey

__all__ = ["Cohort", "Epochs", "load_cohort", "read_recording"]
