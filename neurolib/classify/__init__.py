"""Telling groups apart, scored as the papers do and on subjects held out of every choice."""

from ._anfis import ANFISClassifier
from ._fcbf import FCBF
from ._lda import by_lda
from ._models import PairModel, by_models, fit_pair
from ._results import Classification
from ._split import SplitResult, across_split, split_subjects
from ._threshold import by_threshold

__all__ = [
    "FCBF",
    "ANFISClassifier",
    "Classification",
    "PairModel",
    "SplitResult",
    "across_split",
    "by_lda",
    "by_models",
    "by_threshold",
    "fit_pair",
    "split_subjects",
]
