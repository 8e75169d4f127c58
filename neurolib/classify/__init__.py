"""Telling groups apart, scored as the papers do and on subjects held out of every choice."""

from ._anfis import ANFISClassifier
from ._lda import by_lda
from ._models import PairModel, by_models, fit_pair
from ._results import Classification
from ._threshold import by_threshold

__all__ = [
    "ANFISClassifier",
    "Classification",
    "PairModel",
    "by_lda",
    "by_models",
    "by_threshold",
    "fit_pair",
]
